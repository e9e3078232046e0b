package dense

import (
	"slices"

	"github.com/strata-dd/strata/transform/internal/dtree"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// What things cost, in the ticks of a solver. The unit of a tree's cost is a product.
//
// Here and in package dtree, float64(a*b) keeps a product from being fused with a sum, which only some processors
// would do. So the plan is the same on all.
const (
	productTicks = 1.0 / 100
	traffic      = 24  // products for writing an entry of a result, and reading it again
	nodeTicks    = 400 // for setting a contraction up
	mergeTicks   = 0.7 // for a unit of a tree's work
	draftTicks   = 10  // for one of [decompose.Elimination]
)

// Limits shape a plan. They never follow the budget, since the rounding would then too.
type Limits struct {
	// Slicing aims at arrays of so many Entries, and at slices of so many Ticks.
	Entries, Ticks float64
	// Always has it reach those aims at any cost.
	Always bool
	// Stretch is how many entries may be held for the way down in any case.
	Stretch float64
	// A contraction of up to FineProducts is fine, since tiling it would take longer. In a tree of up to FineCost all
	// are, so that a small network's answer is right to the last digit.
	FineProducts int
	FineCost     float64
}

// Usual are the limits outside tests. Three such arrays fit a budget of 256MiB.
var Usual = Limits{Entries: 1 << 22, Ticks: 1 << 27, Stretch: 1 << 20, FineProducts: 1 << 7, FineCost: 1 << 20}

// A Plan is a tree of contractions, and the variables to slice on.
type Plan struct {
	Shape, Sliced resumable.Ints[int32]
	Slices        float64
	Largest       float64 // the entries of the largest array
	Ticks         float64 // for the total
	// Spent is the ticks of all planning so far, in so many Rounds.
	// The last Fruitless of those have gained next to nothing.
	Spent             float64
	Rounds, Fruitless uint64
}

// Bytes returns the memory that planning takes, and that a run takes beside its large arrays.
func (n *Network) Bytes() int64 {
	const leafBytes, variableBytes, entryBytes = 768, 128, 24
	return int64(leafBytes*len(n.leaves) + variableBytes*len(n.Variables) + entryBytes*min(n.Entries(), smallArray*len(n.leaves)))
}

// sliced returns the graph of a slice.
func (n *Network) sliced(variables []int32) *dtree.Graph {
	g := n.graph
	g.Scopes = slices.Clone(g.Scopes)
	isSliced := func(x int32) bool { return slices.Contains(variables, x) }
	for i, scope := range g.Scopes {
		if slices.ContainsFunc(scope, isSliced) {
			g.Scopes[i] = slices.DeleteFunc(slices.Clone(scope), isSliced)
		}
	}
	return &g
}

func (n *Network) planOf(t *dtree.Tree, sliced []int32) Plan {
	p := Plan{Shape: t.Shape(), Sliced: sliced, Slices: 1, Largest: t.Largest()}
	for _, x := range sliced {
		p.Slices *= n.graph.Sizes[x]
	}
	p.Ticks = p.Slices * (float64(productTicks*t.Measure()) + float64(nodeTicks*len(n.leaves)))
	return p
}
