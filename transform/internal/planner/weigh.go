package planner

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
)

// weigh returns the weights for the core of a remainder, and the factor for the variables outside it.
func weigh(r *simplify.Remainder, of *number.Weights) (w *number.Weights, factor number.Number) {
	w = &number.Weights{Rounded: of.Rounded, Pairs: slices.Clone(of.Pairs)}
	calculator, settled := w.Calculator(), occurring(&r.Core)
	for v, occurs := range settled {
		if occurs && r.Roles[v] == simplify.Hidden {
			if w.Hidden == nil {
				w.Hidden = make([]bool, len(settled))
			}
			w.Hidden[v] = true
		}
	}
	var factors []number.Number
	for _, l := range r.Units {
		factors, settled[l.Var()] = append(factors, w.Of(l)), true
	}
	for _, pair := range r.Merged {
		v, equal := pair[1].Var(), pair[0]*ragged.Sign(pair[1])
		settled[equal.Var()] = true
		if w.Pairs[equal.Var()] != nil {
			low := calculator.Product(nil, w.Of(-diagram.Lit(v)), w.Of(-equal))
			high := calculator.Product(nil, w.Of(diagram.Lit(v)), w.Of(equal))
			w.Pairs[v] = &[2]number.Number{low, high}
		}
	}
	for v := 1; v < len(settled); v++ {
		if !settled[v] && r.Roles[v] <= simplify.Counted {
			factors = append(factors, w.Both(&calculator, v))
		}
	}
	return w, calculator.ProductOf(w.One(), factors)
}
