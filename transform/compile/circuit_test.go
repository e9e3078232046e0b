package compile

import (
	"fmt"
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/internal/planner"
)

// Circuits of a test's size never need the other way, so it is called directly.
func TestCircuitsCompileBothWays(t *testing.T) {
	defer func(usual int) { clausesTrial = usual }(clausesTrial)
	clausesTrial = 1
	rng, s, recovered := oracle.Rand(41), oracle.Store(t, oracle.Ample), 0
	for i := range 40 {
		m := oracle.RandomCircuit(rng, 3+i%6, 5+i)
		want, f := oracle.OfCircuit(m), planner.Clauses(m)
		check := func(way string, g *graph.Graph) {
			d := oracle.Copy(g)
			if got := oracle.Of(m.Variables, func(a int) bool { return d.Paths(a)[d.Root] > 0 }); !slices.Equal(got, want) {
				t.Errorf("circuit %d has other models %s", i, way)
			}
		}
		oracle.Must(s.Make(t.Context(), storage.Recipe{Op: "compile", Params: fmt.Append(nil, i)}, func(w *storage.Work) *graph.Graph {
			check("top-down", topDown(w, m, *oracle.Must(Options{OBDD: i%2 == 0}.params(&diagram.Formula{Variables: m.Variables}))))
			inputs := make([]int, m.Variables)
			for v := range inputs {
				inputs[v] = v + 1
			}
			clauses := oracle.Must([...]Options{{Project: inputs}, {Eliminate: true, Keep: inputs}}[i%2].params(f))
			if g := clauses.settle(w).asCircuit(w, *clauses); g != nil && g.Projection != nil && len(g.Projection.Shown) == m.Variables {
				check("from its clauses", g)
				recovered++
			}
			return nil
		}))
	}
	if recovered < 15 {
		t.Errorf("only %d circuits were found in their clauses", recovered)
	}
}
