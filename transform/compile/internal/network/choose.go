package network

import (
	"math/rand/v2"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/dtree"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// Work is counted in variables merged, of which compiling a joint state costs about a hundred.
const (
	workPerState = 16      // that the default effort spends on choosing
	mostWork     = 1 << 28 // and its limit
	roundWork    = 1 << 25 // the most between two chances of a checkpoint
	maxSweeps    = 2000    // in a round
	hottest      = 2       // the coldness at which a round begins
	coldest      = 20
)

// A choosing is what a checkpoint keeps of the search for a dtree.
type choosing struct {
	Shape resumable.Ints[int32]
	Cost  float64
	Work  int64
}

// choose returns a cheap dtree: that of greedy elimination, or the best of some rounds of annealing it.
func choose(j *column.Job, n *net, effort int) *dtree.Tree {
	g := n.graph()
	start := column.Memo(j, func() choosing {
		if len(g.Scopes) == 0 {
			return choosing{}
		}
		d := g.Greedy()
		return choosing{d.Shape(), d.Measure(), d.Work}
	})
	best := start
	for round := uint64(0); ; round++ {
		allowance := int64(effort)*int64(min(workPerState*best.Cost, mostWork)) - best.Work
		if allowance <= 0 || len(start.Shape) < 4 {
			return g.Tree(best.Shape)
		}
		best = column.Memo(j, func() choosing {
			d := g.Tree(start.Shape)
			cooling := dtree.Cooling{First: hottest, Last: coldest, Work: min(allowance, roundWork), Sweeps: maxSweeps}
			d.Anneal(j.Context(), cooling, rand.New(rand.NewPCG(round, 0)))
			j.Poll()
			if cost := d.Measure(); cost < best.Cost {
				return choosing{d.Shape(), cost, best.Work + d.Work}
			}
			return choosing{best.Shape, best.Cost, best.Work + d.Work}
		})
	}
}

// graph returns the shape of a network, without its impossible states.
func (n *net) graph() *dtree.Graph {
	g := &dtree.Graph{Sizes: make([]float64, len(n.States))}
	for x := range g.Sizes {
		for _, impossible := range n.impossible[n.first[x]:n.first[x+1]] {
			if !impossible {
				g.Sizes[x]++
			}
		}
		g.Sizes[x] = max(g.Sizes[x], 1)
	}
	for _, t := range n.tables {
		scope := make([]int32, len(t.Scope))
		for k, x := range t.Scope {
			scope[k] = int32(x)
		}
		g.Scopes = append(g.Scopes, scope)
	}
	return g
}
