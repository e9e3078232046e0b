package topdown_test

import (
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

// placedQueens has a queen in each row, and none that attack each other. Most of its requests have no model.
func placedQueens(n int) *diagram.Formula {
	f := &diagram.Formula{Variables: n * n}
	for a := range n * n {
		if f.Literals = append(f.Literals, diagram.Lit(a+1)); a%n == n-1 {
			f.Literals = append(f.Literals, 0)
		}
	}
	for a := range n * n {
		for b := range a {
			if rows, columns := a/n-b/n, a%n-b%n; rows == 0 || columns == 0 || rows == columns || rows == -columns {
				f.Add(diagram.Lit(-a-1), diagram.Lit(-b-1))
			}
		}
	}
	return f
}

func TestOutlookIsNearTheKnownSizes(t *testing.T) {
	for name, c := range map[string]struct {
		f     *diagram.Formula
		nodes float64
	}{"grid": {oracle.Grid(18), 1_975_374}, "pairs": {oracle.Pairs(20), 3<<20 - 3}, "queens": {placedQueens(12), 435_170}} {
		vtree := oracle.Must(diagram.RightLinearVtree(diagram.NaturalOrder(c.f.Variables)))
		o, ok := topdown.Outlook(t.Context(), c.f, vtree, 1<<21)
		if !ok || o.Settled || o.Nodes < c.nodes/2 || o.Nodes > 2*c.nodes {
			t.Fatalf("%s: %+v for %v nodes", name, o, c.nodes)
		} else if bound := decompose.Bound(c.f, vtree); bound < c.nodes {
			t.Errorf("%s: the bound is %v", name, bound)
		}
		half := c.f.Variables / 2
		if down, up := o.Done(storage.Progress{Phase: "expanding", Level: half}), o.Done(storage.Progress{Phase: "reducing", Level: half}); down <= 0 || down >= up || up >= 1 {
			t.Errorf("%s: half-way down %v is done, and half-way up %v", name, down, up)
		}
	}
	wide := oracle.Pairs(40)
	if _, ok := topdown.Outlook(t.Context(), wide, oracle.Must(diagram.RightLinearVtree(diagram.NaturalOrder(wide.Variables))), 1<<20); ok {
		t.Error("a level of 2^40 states is taken for sampled")
	}
}
