package query

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/query/internal/semiring"
	"github.com/strata-dd/strata/transform/query/internal/smooth"
	"github.com/strata-dd/strata/transform/query/internal/term"
)

// Heaviest returns a model of the greatest weight, the most probable explanation, and that weight.
// The diagram need only be decomposable. Models are compared by the logarithms of their weights, so
// two whose weights agree in some twelve digits may count as a tie.
//
// With a projection on whole variables of a network, it returns their most probable joint state, the marginal MAP.
func Heaviest(ctx context.Context, s *storage.Store, ref string, o Options) (model []diagram.Lit, weight Number, err error) {
	return stored(s, ref).Heaviest(ctx, o)
}

// Heaviest is the function [Heaviest].
func (d *Diagram) Heaviest(ctx context.Context, o Options) (model []diagram.Lit, weight Number, err error) {
	err = d.ask(ctx, o, func(q *question) {
		if q.states != nil && q.projection() != nil {
			model, weight = q.mostProbable()
			return
		}
		model, weight = q.answerer().heaviest()
		model = q.withoutHelpers(model)
	})
	return model, weight, err
}

// heaviest looks for the positive weight of the greatest magnitude; failing that, for weight 0; and
// failing that, for the negative weight of the least magnitude.
func (q *question) heaviest() ([]diagram.Lit, Number) {
	q.needDecomposable()
	given, t := q.singleWeighted()
	w := q.weighting(t)
	var signed []int32 // even unused, these variables bear on the sign
	for v := range q.variables() {
		if p := w.of(v); min(p.weights[0].Sign(), p.weights[1].Sign()) <= 0 {
			signed = append(signed, int32(v))
		}
	}
	layout := smooth.NewLayout(q.Job, q.g, signed...)
	best, found := q.cheapest(layout, q.prices(w, given, 1), semiring.Positive, semiring.Zero)
	if !found && w.leastSign < 0 {
		best, found = q.cheapest(layout, q.prices(w, given, -1), semiring.Negative)
	}
	if !found {
		q.failNoModel()
	}
	model := q.literals(nil, best)
	return model, q.weightOf(model, q.weights())
}

// prices returns the costs of literals. Of a variable's two, that of the greater magnitude is free if
// direction is 1, and the other if it is -1; the dearer costs the logarithm of their ratio.
func (q *question) prices(w *weighting, given assignment, direction int) func(diagram.Lit) semiring.Costs {
	gaps, total := make([]float64, len(w.pairs)), math.SmallestNonzeroFloat64
	for i, p := range w.pairs {
		gaps[i] = logRatio(p.weights[0], p.weights[1])
	}
	for v := range q.variables() {
		if given[v] == 0 {
			total += gaps[w.Index[v]]
		}
	}
	return func(l diagram.Lit) semiring.Costs {
		if !given.Allows(l) {
			return semiring.CostsOf(semiring.Positive, semiring.Never)
		}
		v, cost := l.Var(), uint64(0)
		own, other := w.of(v).weights[side(l)], w.of(v).weights[side(-l)]
		if given[v] == 0 && own.CmpAbs(other) == -direction {
			cost = 1 + uint64(gaps[w.Index[v]]/total*(semiring.Never/2))
		}
		return semiring.CostsOf([...]semiring.Sign{semiring.Negative, semiring.Zero, semiring.Positive}[own.Sign()+1], cost)
	}
}

// logRatio returns the logarithm of the greater magnitude over the lesser, accurately also where they
// are close, or 0 if one is 0.
func logRatio(x, y *big.Int) float64 {
	lesser, greater := new(big.Int).Abs(x), new(big.Int).Abs(y)
	if lesser.Cmp(greater) > 0 {
		lesser, greater = greater, lesser
	}
	if lesser.Sign() == 0 {
		return 0
	}
	excess := Number{magnitude: semiring.FloatOf(greater.Sub(greater, lesser), lesser)}
	if ratio := excess.Float64(); !math.IsInf(ratio, 0) {
		return math.Log1p(ratio)
	}
	return excess.Log10() * math.Ln10
}

// cheapest returns a model of least cost among those of the first sign that any has.
func (q *question) cheapest(layout *smooth.Layout, price func(diagram.Lit) semiring.Costs, signs ...semiring.Sign) (assignment, bool) {
	one := semiring.CostsOf(semiring.Positive, 0)
	c := smooth.New(q.Job, layout, smooth.Weights[semiring.Costs]{
		Zero: semiring.CostsOf(semiring.Positive, semiring.Never), One: one,
		Of: func(z *semiring.Costs, l diagram.Lit) { *z = price(l) },
	})
	defer c.Close()
	defer q.Scope()()
	values := q.g.Fold(q.Job, c.Fold(graph.Fold{Phase: "weighing", Keep: true}, nil))
	root := q.Row(values, q.g.Root)
	total := c.Total(root)
	at := slices.IndexFunc(signs, func(s semiring.Sign) bool { return total[s] < semiring.Never })
	if at < 0 {
		return nil, false
	}
	t := tracer{Circuit: c, node: c.Node(), one: one, model: make(assignment, q.g.Variables+1)}
	t.node.LoadTop(root)
	t.choose(signs[at])
	t.descend(q, values)
	for v := range q.variables() {
		if l := diagram.Lit(v); !layout.Has(v) {
			if price(-l)[semiring.Positive] == 0 {
				l = -l
			}
			t.model.Set(l)
		}
	}
	return t.model, true
}

// A tracer follows the least costs down from the root, and collects their literals.
type tracer struct {
	*smooth.Circuit[semiring.Costs, *semiring.Costs]
	node     *smooth.Node[semiring.Costs, *semiring.Costs]
	one      semiring.Costs
	prefixes []semiring.Costs
	goals    []goal
	model    assignment
}

// A goal is a node, and the sign that its part of the model is to have.
type goal struct {
	row  uint64
	sign semiring.Sign
}

func (t *tracer) descend(q *question, values *column.Column) {
	nodes, costs := q.g.Nodes.Reader(), values.Reader()
	defer nodes.Close()
	defer costs.Close()
	var children []column.Row
	for len(t.goals) > 0 {
		next := t.goals[len(t.goals)-1]
		t.goals, children = t.goals[:len(t.goals)-1], children[:0]
		nodes.Trim()
		costs.Trim()
		node := graph.Node(nodes.Row(next.row))
		for _, child := range node.Children() {
			children = append(children, costs.Row(child))
		}
		if t.node.Load(node, children); !t.node.Constant() {
			t.choose(next.sign)
		}
		q.Poll()
	}
}

// choose takes the node's first term of least cost, and shares the sign out among its factors.
func (t *tracer) choose(sign semiring.Sign) {
	n := t.node
	least := n.Sum()[sign]
	best := slices.IndexFunc(n.Sums[1:1+term.Count(n.Row)], func(sum semiring.Costs) bool { return sum[sign] == least })
	children, _ := n.Expand(best)
	t.prefixes = n.Prefixes(t.prefixes, &t.one)
	for k, factor := range slices.Backward(n.Factors) {
		var own semiring.Sign
		if sign, own = semiring.Split(&t.prefixes[k], factor, sign); k < len(children) {
			t.goals = append(t.goals, goal{children[k], own})
		} else {
			t.open(n.Gates[k-len(children)], own)
		}
	}
}

// open does the same for a gate, down to its literals.
func (t *tracer) open(g smooth.Gate, sign semiring.Sign) {
	switch {
	case t.Lit(g) != 0:
		t.model.Set(t.Lit(g))
	case t.IsProduct(g):
		left, right := semiring.Split(&t.Values[2*g], &t.Values[2*g+1], sign)
		t.open(2*g, left)
		t.open(2*g+1, right)
	case t.Values[2*g][sign] == t.Values[g][sign]:
		t.open(2*g, sign)
	default:
		t.open(2*g+1, sign)
	}
}
