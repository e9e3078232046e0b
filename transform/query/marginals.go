package query

import (
	"context"
	"iter"
	"math/big"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query/internal/smooth"
)

// A Marginal says how often a variable is true.
type Marginal struct {
	Variable int
	// Probability is the weight of the models in which it is true, over that of all.
	Probability Number
	// Dead says that it is true in no model, and Always that it is true in every one. Neither depends
	// on the weights or on rounding.
	Dead, Always bool
}

// Marginals yields the marginal of every variable, in ascending order. It takes two scans, and two
// more if a weight is zero or negative. It fails with [ErrNoModel] if the total weight is 0.
func Marginals(ctx context.Context, s *storage.Store, ref string, o Options) iter.Seq2[Marginal, error] {
	return stream(ctx, s, ref, o, (*question).marginals)
}

func (q *question) marginals(yield func(Marginal) bool) {
	q.needCountable()
	given := q.single()
	w, layout := q.weighting(q.Weights), smooth.NewLayout(q.Job, q.g)
	weigh := q.floatMarginals
	if q.Exact || w.leastSign() < 0 {
		weigh = q.exactMarginals
	}
	marginal := weigh(layout, w, given)
	var plain func(int) Marginal
	if w.leastSign() <= 0 { // then weighing nothing is not the same as having no model
		plain = q.floatMarginals(layout, q.weighting(nil), given)
	}
	for v := range q.variables() {
		m := marginal(v)
		if plain != nil {
			unweighted := plain(v)
			m.Dead, m.Always = unweighted.Dead, unweighted.Always
		}
		if !yield(m) {
			return
		}
	}
}

func (q *question) floatMarginals(layout *smooth.Layout, w *weighting, given assignment) func(v int) Marginal {
	c := q.floatCircuit(layout, w, given)
	defer c.Close()
	literals, total := c.Marginals()
	q.needWeight(!total.IsZero(), layout, w, given)
	return func(v int) Marginal {
		l := diagram.Lit(v)
		no, yes := w.float(-l, given), w.float(l, given)
		if layout.Has(v) {
			no, yes = literals[layout.Gate(-l)], literals[layout.Gate(l)]
		}
		return Marginal{v, Number{magnitude: yes.Over(yes.Plus(no))}, yes.IsZero(), no.IsZero()}
	}
}

func (q *question) exactMarginals(layout *smooth.Layout, w *weighting, given assignment) func(v int) Marginal {
	c := q.exactCircuit(layout, w, given)
	defer c.Close()
	literals, total := c.Marginals()
	q.needWeight(total.Big().Sign() != 0, layout, w, given)
	return func(v int) Marginal {
		l := diagram.Lit(v)
		no, yes := w.integer(-l, given), w.integer(l, given)
		if layout.Has(v) {
			no, yes = literals[layout.Gate(-l)].Big(), literals[layout.Gate(l)].Big()
		}
		return Marginal{v, q.quotient(yes, new(big.Int).Add(yes, no)), yes.Sign() == 0, no.Sign() == 0}
	}
}
