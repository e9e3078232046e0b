package narrow_test

import (
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/narrow"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/internal/property"
)

// band returns random clauses that each lie within four consecutive variables, and leave some unused.
func band(n int) *diagram.Formula {
	rng, f := oracle.Rand(1), &diagram.Formula{Variables: n}
	signed := func(v int) diagram.Lit { return diagram.Lit(v * (1 - 2*rng.IntN(2))) }
	for v := 1; v+3 <= n; v += 1 + rng.IntN(2) {
		f.Add(signed(v), signed(v+1+rng.IntN(2)), signed(v+3))
	}
	return f
}

func TestALongBandMovesBetweenAllShapes(t *testing.T) {
	const n = 600
	f, natural, reversed := band(n), diagram.NaturalOrder(n), diagram.NaturalOrder(n)
	slices.Reverse(reversed)
	var shuffled diagram.Order // both halves at once
	for v := range int32(n / 2) {
		shuffled = append(shuffled, v+1, n-v)
	}
	vtrees := []*diagram.Vtree{
		oracle.Must(diagram.RightLinearVtree(natural)), oracle.Must(diagram.RightLinearVtree(reversed)),
		oracle.Must(diagram.BalancedVtree(natural)), oracle.Must(diagram.LeftLinearVtree(natural)),
		oracle.Must(diagram.RightLinearVtree(shuffled)),
	}
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		var compiled []*graph.Graph
		for _, vtree := range vtrees {
			compiled = append(compiled, batchapply.Compile(j, f, vtree))
		}
		for from, g := range compiled[:4] { // the halves of the last are too finely mixed to be parted
			for to, want := range compiled {
				got := narrow.Onto(j, g, want.Frame, want.Vtree)
				if got == nil || !narrow.Suits(g) {
					t.Errorf("from %d to %d: declined", from, to)
				} else if got.Census != want.Census || !property.Equivalent(j, got, want) {
					t.Errorf("from %d to %d: got %+v, want %+v, or another function", from, to, got.Census, want.Census)
				}
			}
		}
	})
}

func TestAWideResultIsLeftToApply(t *testing.T) {
	const n = 600
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		g := batchapply.Compile(j, band(n), oracle.Must(diagram.RightLinearVtree(diagram.NaturalOrder(n))))
		frame := diagram.Frame{Family: diagram.SDD, Variables: n, Vtree: oracle.RandomVtree(oracle.Rand(1), n)}
		if narrow.Onto(j, g, frame, frame.Vtree) != nil {
			t.Error("a random vtree is taken")
		}
	})
}
