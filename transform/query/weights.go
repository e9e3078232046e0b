package query

import (
	"maps"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/query/internal/semiring"
	"github.com/strata-dd/strata/transform/query/internal/smooth"
)

// A pair is the weights of a variable's two literals, the negative one first, as integers over a
// common denominator. Scaled so, an exact scan needs no fractions.
type pair struct {
	weights [2]*big.Int
	scale   *big.Int
	floats  [2]semiring.Float // of the absolute values
}

// side returns the index of a literal in a pair.
func side(l diagram.Lit) int { return int(uint32(-l) >> 31) }

func newPair(low, high *big.Rat) pair {
	common := new(big.Int).GCD(nil, nil, low.Denom(), high.Denom())
	p := pair{scale: common.Mul(common.Quo(low.Denom(), common), high.Denom())}
	for i, w := range [...]*big.Rat{low, high} {
		weight := new(big.Int).Quo(p.scale, w.Denom())
		p.weights[i] = weight.Mul(weight, w.Num())
		p.floats[i] = semiring.FloatOf(new(big.Int).Abs(w.Num()), w.Denom())
	}
	return p
}

// A weighting has the weights of all variables. Those that keep the default share pair 0.
type weighting struct {
	pairs []pair
	index []int32 // by variable
}

func (q *question) weighting(w *diagram.Weights) *weighting {
	defaults := new(diagram.Weights)
	var listed []diagram.Lit
	if w != nil {
		defaults.Default, listed = w.Default, slices.Sorted(maps.Keys(w.Literals))
	}
	if err := q.checkRange(listed); err != nil {
		q.Failf("among the weights, %w", err)
	}
	table := &weighting{[]pair{newPair(defaults.Of(-1), defaults.Of(1))}, make([]int32, q.g.Variables+1)}
	for _, l := range listed {
		if v := l.Var(); table.index[v] == 0 && q.ranges(v) {
			table.index[v] = int32(len(table.pairs))
			table.pairs = append(table.pairs, newPair(w.Of(-diagram.Lit(v)), w.Of(diagram.Lit(v))))
		}
	}
	q.Reserve(4*int64(len(table.index))+250*int64(len(table.pairs)), "the table of weights")
	return table
}

func (w *weighting) of(v int) *pair { return &w.pairs[w.index[v]] }

// leastSign returns the sign of the least weight.
func (w *weighting) leastSign() int {
	least := 1
	for _, p := range w.pairs {
		least = min(least, p.weights[0].Sign(), p.weights[1].Sign())
	}
	return least
}

var zero = new(big.Int)

// integer returns the scaled weight of a literal, or 0 if it is contradicted. It must not be changed.
func (w *weighting) integer(l diagram.Lit, given assignment) *big.Int {
	if !given.allows(l) {
		return zero
	}
	return w.of(l.Var()).weights[side(l)]
}

// sum sets z to the scaled weight of both literals of a variable together.
func (w *weighting) sum(z *big.Int, v int, given assignment) *big.Int {
	return z.Add(w.integer(-diagram.Lit(v), given), w.integer(diagram.Lit(v), given))
}

// float returns the absolute weight of a literal, or 0 if it is contradicted.
func (w *weighting) float(l diagram.Lit, given assignment) semiring.Float {
	if !given.allows(l) {
		return semiring.Float{}
	}
	return w.of(l.Var()).floats[side(l)]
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

func (q *question) floatCircuit(l *smooth.Layout, w *weighting, given assignment) *smooth.Circuit[semiring.Float, *semiring.Float] {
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

// needWeight fails unless the total weight is other than 0. That of the variables in the layout is
// if weighty says so.
func (q *question) needWeight(weighty bool, l *smooth.Layout, w *weighting, given assignment) {
	sum := new(big.Int)
	for v := range q.variables() {
		weighty = weighty && (l.Has(v) || w.sum(sum, v, given).Sign() != 0)
	}
	if weighty {
		return
	}
	if w.leastSign() > 0 || q.count([]assignment{given})[0].Sign() == 0 {
		q.failNoModel()
	}
	q.refuse(ErrNoModel, "the models of %s weigh 0 in all, so they have no probabilities", q.ref)
}
