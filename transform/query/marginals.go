package query

import (
	"context"
	"iter"
	"math/big"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query/internal/flat"
	"github.com/strata-dd/strata/transform/query/internal/semiring"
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

// Marginals yields the marginal of every variable, in ascending order. It takes two passes, and two
// more if a weight is zero or negative. It fails with [ErrNoModel] if the total weight is 0.
func Marginals(ctx context.Context, s *storage.Store, ref string, o Options) iter.Seq2[Marginal, error] {
	return stored(s, ref).Marginals(ctx, o)
}

// Marginals is the function [Marginals].
func (d *Diagram) Marginals(ctx context.Context, o Options) iter.Seq2[Marginal, error] {
	return stream(ctx, d, o, func(q *question, yield func(Marginal) bool) {
		shown := q.marginalize()
		q.answerer().marginals(func(m Marginal) bool { return !shown(m.Variable) || yield(m) })
	})
}

func (q *question) marginals(yield func(Marginal) bool) {
	q.needCountable()
	given, t := q.singleWeighted()
	var weighed, plain masses
	var exact func(v int) Marginal
	if q.exactly(t) {
		exact = q.exactMarginals(q.weighting(t), given)
	}
	if exact == nil || t.leastSign <= 0 {
		defer q.load(flat.Marginals)()
	}
	if exact == nil {
		weighed = q.floatMarginals(t, given)
	}
	if t.leastSign <= 0 { // then weighing nothing is not the same as having no model
		plain = q.floatMarginals(q.newTable(nil), given)
	}
	for v := range q.variables() {
		var m Marginal
		if exact != nil {
			m = exact(v)
		} else {
			no, yes := weighed(v)
			m = marginalOf(v, no, yes)
		}
		if plain != nil {
			no, yes := plain(v)
			m.Dead, m.Always = yes.IsZero(), no.IsZero()
		}
		if !yield(m) {
			return
		}
	}
}

func marginalOf(v int, no, yes semiring.Float) Marginal {
	return Marginal{v, Number{magnitude: yes.Over(yes.Plus(no))}, yes.IsZero(), no.IsZero()}
}

// masses are in proportion to the weights of the models with a variable's negative and its positive literal.
type masses func(v int) (no, yes semiring.Float)

func (q *question) floatMarginals(t *table, given assignment) masses {
	if q.circuit.Serves(flat.Marginals) {
		q.hold(32*int64(len(given)), "the table of marginals")
		all := q.circuit.Marginals(q.Context(), &t.Odds, given)
		q.Poll()
		q.needWeight(all != nil, t, given, func(int) bool { return false })
		return func(v int) (no, yes semiring.Float) { return all[v][0], all[v][1] }
	}
	layout := smooth.NewLayout(q.Job, q.g)
	c := q.floatCircuit(layout, t, given)
	defer c.Close()
	literals, total := c.Marginals()
	q.needWeight(!total.IsZero(), t, given, layout.Has)
	return func(v int) (no, yes semiring.Float) {
		if l := diagram.Lit(v); layout.Has(v) {
			return literals[layout.Gate(-l)], literals[layout.Gate(l)]
		}
		return t.float(-diagram.Lit(v), given), t.float(diagram.Lit(v), given)
	}
}

func (q *question) exactMarginals(w *weighting, given assignment) func(v int) Marginal {
	layout := smooth.NewLayout(q.Job, q.g)
	c := q.exactCircuit(layout, w, given)
	defer c.Close()
	literals, total := c.Marginals()
	q.needWeight(total.Big().Sign() != 0, w.table, given, layout.Has)
	return func(v int) Marginal {
		l := diagram.Lit(v)
		no, yes := w.integer(-l, given), w.integer(l, given)
		if layout.Has(v) {
			no, yes = literals[layout.Gate(-l)].Big(), literals[layout.Gate(l)].Big()
		}
		return Marginal{v, q.quotient(yes, new(big.Int).Add(yes, no)), yes.Sign() == 0, no.Sign() == 0}
	}
}
