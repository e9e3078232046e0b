package query

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/query/internal/flat"
	"github.com/strata-dd/strata/transform/query/internal/semiring"
	"github.com/strata-dd/strata/transform/query/internal/smooth"
)

// side returns the index of a literal in a pair: 0 if it is negative.
func side(l diagram.Lit) int { return int(uint32(-l) >> 31) }

var one = big.NewRat(1, 1)

const cannotWeighProjection = "cannot weigh a projection of %s, which would drop its own weights: they belong to no variable that can be shown"

// weights returns the diagram's own, with those of the options in their place literal by literal.
func (q *question) weights() *diagram.Weights {
	q.Fail(q.doubt)
	if q.weighsHelpers() && q.projection() != nil {
		q.refuse(ErrKind, cannotWeighProjection, q.ref)
	}
	return overlay(q.own, q.Weights)
}

// weighsHelpers reports whether the diagram has weights that no projection can keep, as a network has.
func (q *question) weighsHelpers() bool { return q.own != nil && q.helpers > 0 }

func overlay(own, other *diagram.Weights) *diagram.Weights {
	if own == nil || other == nil || own == other {
		return cmp.Or(own, other)
	}
	both := &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{}, Default: cmp.Or(other.Default, own.Default)}
	maps.Copy(both.Literals, own.Literals)
	maps.Copy(both.Literals, other.Literals)
	return both
}

// marginalize returns the test for the variables that marginals and samples show. It takes the
// projection off a network, in which hiding a variable means summing it out.
func (q *question) marginalize() (shown func(v int) bool) {
	var hidden []int
	if q.weighsHelpers() || q.states != nil {
		if p := q.projection(); p != nil {
			hidden, q.Project = p.hidden, nil
		}
	}
	return func(v int) bool {
		_, found := slices.BinarySearch(hidden, v)
		return !found && v <= q.visible()
	}
}

// weight returns that of a literal, which must not be changed. The default is not for helpers.
func (q *question) weight(w *diagram.Weights, l diagram.Lit) *big.Rat {
	return weightIn(w, l, q.visible())
}

func weightIn(w *diagram.Weights, l diagram.Lit, visible int) *big.Rat {
	switch {
	case w == nil:
	case w.Literals[l] != nil:
		return w.Literals[l]
	case w.Default != nil && l.Var() <= visible:
		return w.Default
	}
	return one
}

func checkWeights(w *diagram.Weights, variables int) error {
	if w == nil {
		return nil
	}
	var outside []diagram.Lit
	for l := range w.Literals {
		if l == 0 || int(l) > variables || int(l) < -variables {
			outside = append(outside, l)
		}
	}
	if slices.Sort(outside); outside != nil {
		return fmt.Errorf("among the weights, %w", checkRange(outside, variables))
	}
	return nil
}

// A table has the weights of all variables, in pairs with the negative literal first. Those that keep
// the default share pair 0. Its odds are the absolute weights, scaled to sum to 1.
type table struct {
	flat.Odds
	exact     [][2]*big.Rat
	floats    [][2]semiring.Float // of the absolute values
	leastSign int
}

// table returns that of the question's weights.
func (q *question) table() *table {
	if weights := q.weights(); weights != q.own || q.ownTable == nil || q.Project != nil {
		return q.newTable(weights)
	}
	return q.ownTable
}

func (q *question) newTable(w *diagram.Weights) *table {
	q.Fail(checkWeights(w, q.g.Variables))
	t := &table{Odds: flat.Odds{Index: make([]int32, q.g.Variables+1)}, leastSign: 1}
	if w == nil || w.Default == nil {
		t.add(one, one)
	} else {
		t.add(w.Default, w.Default)
	}
	if w != nil {
		for l := range w.Literals {
			t.Index[l.Var()] = -1
		}
	}
	for v, listed := range t.Index {
		if t.Index[v] = 0; (listed != 0 || v > q.visible() && w != nil && w.Default != nil) && q.ranges(v) {
			t.Index[v] = t.add(q.weight(w, -diagram.Lit(v)), q.weight(w, diagram.Lit(v)))
		}
	}
	q.hold(t.bytes(), "the table of weights")
	return t
}

func (t *table) bytes() int64 { return 4*int64(len(t.Index)) + 80*int64(cap(t.exact)) }

func (t *table) add(no, yes *big.Rat) int32 {
	var floats, odds [2]semiring.Float
	for i, w := range [...]*big.Rat{no, yes} {
		floats[i], t.leastSign = semiring.FloatOf(new(big.Int).Abs(w.Num()), w.Denom()), min(t.leastSign, w.Sign())
	}
	if sum := floats[0].Plus(floats[1]); !sum.IsZero() {
		odds = [2]semiring.Float{floats[0].Over(sum), floats[1].Over(sum)}
	}
	t.exact, t.floats, t.Pairs = append(t.exact, [2]*big.Rat{no, yes}), append(t.floats, floats), append(t.Pairs, odds)
	return int32(len(t.exact) - 1)
}

// A pair is a variable's two weights as integers over a common denominator. Scaled so, an exact scan
// needs no fractions.
type pair struct {
	weights [2]*big.Int
	scale   *big.Int
}

func newPair(low, high *big.Rat) pair {
	common := new(big.Int).GCD(nil, nil, low.Denom(), high.Denom())
	p := pair{scale: common.Mul(common.Quo(low.Denom(), common), high.Denom())}
	for i, w := range [...]*big.Rat{low, high} {
		weight := new(big.Int).Quo(p.scale, w.Denom())
		p.weights[i] = weight.Mul(weight, w.Num())
	}
	return p
}

// A weighting is a table with its pairs as integers.
type weighting struct {
	*table
	pairs []pair
}

func (q *question) weighting(t *table) *weighting {
	q.hold(200*int64(len(t.exact)), "the table of weights")
	w := &weighting{table: t}
	for _, p := range t.exact {
		w.pairs = append(w.pairs, newPair(p[0], p[1]))
	}
	return w
}

func (w *weighting) of(v int) *pair { return &w.pairs[w.Index[v]] }

var zero = new(big.Int)

// integer returns the scaled weight of a literal, or 0 if it is contradicted. It must not be changed.
func (w *weighting) integer(l diagram.Lit, given assignment) *big.Int {
	if !given.Allows(l) {
		return zero
	}
	return w.of(l.Var()).weights[side(l)]
}

// sum sets z to the scaled weight of both literals of a variable together.
func (w *weighting) sum(z *big.Int, v int, given assignment) *big.Int {
	return z.Add(w.integer(-diagram.Lit(v), given), w.integer(diagram.Lit(v), given))
}

// float returns the absolute weight of a literal, or 0 if it is contradicted.
func (t *table) float(l diagram.Lit, given assignment) semiring.Float {
	if !given.Allows(l) {
		return semiring.Float{}
	}
	return t.floats[t.Index[l.Var()]][side(l)]
}

// both returns the absolute weight of both literals of a variable together.
func (t *table) both(v int, given assignment) semiring.Float {
	return t.float(-diagram.Lit(v), given).Plus(t.float(diagram.Lit(v), given))
}

// growth bounds the bytes of an exact weight over some variables.
func (w *weighting) growth(variables []int32) int64 {
	var bits int64
	for _, v := range variables {
		p := w.of(int(v))
		bits += int64(max(p.weights[0].BitLen(), p.weights[1].BitLen()))
		if p.weights[0].BitLen()+p.weights[1].BitLen() > 2 {
			bits++
		}
	}
	return bits / 8
}

// intBytes is about what a small big.Int holds on the heap.
const intBytes = 48

func (q *question) floatCircuit(l *smooth.Layout, w *table, given assignment) *smooth.Circuit[semiring.Float, *semiring.Float] {
	return smooth.New(q.Job, l, smooth.Weights[semiring.Float]{
		One: semiring.One(),
		Of:  func(z *semiring.Float, l diagram.Lit) { *z = w.float(l, given) },
	})
}

func (q *question) exactCircuit(l *smooth.Layout, w *weighting, given assignment) *smooth.Circuit[semiring.Int, *semiring.Int] {
	return smooth.New(q.Job, l, smooth.Weights[semiring.Int]{
		One:   semiring.Int(*big.NewInt(1)),
		Of:    func(z *semiring.Int, l diagram.Lit) { z.Big().Set(w.integer(l, given)) },
		Fixed: intBytes, Growth: w.growth(l.Variables),
	})
}

// needWeight fails unless the total weight is other than 0. That of the weighed variables is if weighty
// says so.
func (q *question) needWeight(weighty bool, t *table, given assignment, weighed func(v int) bool) {
	if t.leastSign <= 0 {
		for v := range q.variables() {
			weighty = weighty && (weighed(v) || !t.cancels(v, given))
		}
	}
	if weighty {
		return
	}
	if t.leastSign > 0 || q.count([]assignment{given})[0].Sign() == 0 {
		q.failNoModel()
	}
	q.refuse(ErrNoModel, "the models of %s weigh 0 in all, so they have no probabilities", q.ref)
}

// cancels reports whether the literals of a variable weigh 0 together.
func (t *table) cancels(v int, given assignment) bool {
	p := t.exact[t.Index[v]]
	return t.both(v, given).IsZero() || given[v] == 0 && p[0].Sign()*p[1].Sign() < 0 && new(big.Rat).Add(p[0], p[1]).Sign() == 0
}
