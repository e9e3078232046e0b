package query

import (
	"context"
	"math/big"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/query/internal/semiring"
	"github.com/strata-dd/strata/transform/query/internal/smooth"
)

// WeightedCount returns the sum of the models' weights. Negative weights could cancel every digit
// of a floating-point sum, so with them it computes exactly, and rounds at the end.
func WeightedCount(ctx context.Context, s *storage.Store, ref string, o Options) (Number, error) {
	return only(WeightedCountEach(ctx, s, ref, [][]diagram.Lit{nil}, o))
}

// WeightedCountEach returns a weighted count for each case, whose literals are given beside those of
// the options. Many cases share a scan.
func WeightedCountEach(ctx context.Context, s *storage.Store, ref string, cases [][]diagram.Lit, o Options) (sums []Number, err error) {
	err = ask(ctx, s, ref, o, func(q *question) { sums = q.weighEach(cases) })
	return sums, err
}

func (q *question) weighEach(cases [][]diagram.Lit) []Number {
	q.needCountable()
	w := q.weighting(q.Weights)
	sums := make([]Number, len(cases))
	for i := range sums {
		sums[i] = q.quotient(zero, big.NewInt(1))
	}
	if q.Exact || w.leastSign() < 0 {
		eachCase(q, cases, sums, 8*intBytes*int64(min(q.size(), q.g.Nodes.Len())), w.exactSums)
	} else {
		eachCase(q, cases, sums, 0, w.floatSums)
	}
	return sums
}

// floatSums scales each variable's weights to sum to 1, so that skipped variables need no care, and
// multiplies the scales back in at the end.
func (w *weighting) floatSums(q *question, lanes []assignment) []Number {
	odds := make([][2]semiring.Float, len(w.pairs))
	for i, p := range w.pairs {
		if sum := p.floats[0].Plus(p.floats[1]); !sum.IsZero() {
			odds[i] = [2]semiring.Float{p.floats[0].Over(sum), p.floats[1].Over(sum)}
		}
	}
	root := q.g.Value(q.Job, graph.Fold{Phase: "weighing", Kernel: func(t *column.Task) {
		for t.Next() {
			node := t.Row(0)
			op, v := graph.Op(node), graph.Var(node)
			if op == diagram.Decision && len(lanes) == 1 && lanes[0][v] == 0 {
				if children := t.Alike(); len(children) > 0 {
					semiring.Blend(t.Out.Block(len(children)/2, 2), children, odds[w.index[v]])
					continue
				}
			}
			children := t.Found()
			for k, given := range lanes {
				var p semiring.Float
				switch {
				case op == diagram.Decision && given[v] == 0:
					o := &odds[w.index[v]]
					p = semiring.Dot(o[0], lane(children[0], k), o[1], lane(children[1], k))
				case op == diagram.Decision:
					p = lane(children[(given[v]+1)/2], k)
				case op == diagram.Literal && given[v] == 0:
					p = odds[w.index[v]][side(graph.Lit(node))]
				case op != diagram.Literal || given.allows(graph.Lit(node)):
					p = probability(op, children, k)
				}
				p.Put(&t.Out)
			}
			t.Out.End()
		}
	}})
	sums := make([]Number, len(lanes))
	for k, given := range lanes {
		sum := lane(root, k)
		for v := range q.variables() {
			sum = sum.Times(w.float(-diagram.Lit(v), given).Plus(w.float(diagram.Lit(v), given)))
		}
		sums[k].magnitude = sum
	}
	return sums
}

func lane(row column.Row, k int) semiring.Float { return semiring.FloatAt(row[2*k:]) }

// probability returns that of a node that reads no open variable itself.
func probability(op diagram.Op, children []column.Row, k int) (p semiring.Float) {
	switch op {
	case diagram.False, diagram.Or:
		for _, child := range children {
			p = p.Plus(lane(child, k))
		}
	case diagram.Partition:
		for i := 0; i < len(children); i += 2 {
			p = p.Plus(lane(children[i], k).Times(lane(children[i+1], k)))
		}
	default:
		p = semiring.One()
		for _, child := range children {
			p = p.Times(lane(child, k))
		}
	}
	return p
}

// exactSums smooths instead, which also works where a variable's weights sum to 0.
func (w *weighting) exactSums(q *question, lanes []assignment) []Number {
	layout, width := smooth.NewLayout(q.Job, q.g), int64(len(lanes))
	weights := smooth.Weights[semiring.Ints]{
		Zero: make(semiring.Ints, width), One: make(semiring.Ints, width),
		Fixed: 2 * intBytes * width, Growth: w.growth(layout.Variables) * width,
		Of: func(z *semiring.Ints, l diagram.Lit) {
			*z = make(semiring.Ints, width)
			for k, given := range lanes {
				(*z)[k].Big().Set(w.integer(l, given))
			}
		},
	}
	for k := range lanes {
		weights.One[k].Big().SetInt64(1)
	}
	c := smooth.New(q.Job, layout, weights)
	defer c.Close()
	totals := *c.Total(q.g.Value(q.Job, c.Fold(graph.Fold{Phase: "weighing"}, nil)))
	sums, scale, sum := make([]Number, width), w.scale(q), new(big.Int)
	for k, given := range lanes {
		var unused semiring.Product
		for v := range q.variables() {
			if !layout.Has(v) {
				unused.Times(w.sum(sum, v, given))
			}
		}
		sums[k] = q.quotient(sum.Mul(totals[k].Big(), unused.Value()), scale)
	}
	return sums
}

// scale returns the denominator of a model's weight.
func (w *weighting) scale(q *question) *big.Int {
	var scale semiring.Product
	for v := range q.variables() {
		scale.Times(w.of(v).scale)
	}
	return scale.Value()
}
