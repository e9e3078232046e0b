package strategy

import (
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// A Question asks for a count of a CNF, in a form that can be the parameters of a job.
type Question struct {
	Variables int
	Literals  resumable.Ints[diagram.Lit]
	Projected bool
	Shown     resumable.Ints[int32]
	Rounded   bool
	// Weighted lists literals, ascending, and Weights has the weight of each and then the default.
	Weighted resumable.Ints[diagram.Lit]
	Weights  []*big.Rat
}

// Ask returns the question for the weight of the models with some given literals, projected on some variables
// unless those are nil. Without weights each model counts 1. A rounded answer has 25 right digits.
func Ask(f *diagram.Formula, given []diagram.Lit, project []int, weights *diagram.Weights, rounded bool) (q *Question, err error) {
	if f == nil || f.DNF {
		return nil, errors.New("only a CNF can be counted without compiling it")
	} else if err := f.Validate(); err != nil {
		return nil, err
	}
	q = &Question{Variables: f.Variables, Literals: slices.Clip(f.Literals), Projected: project != nil, Rounded: rounded && weights != nil}
	if q.Shown, err = Variables(project, f.Variables, "project on"); err != nil {
		return nil, err
	}
	inRange := func(where string, l diagram.Lit) {
		if err == nil && (l == 0 || int(l) > f.Variables || int(l) < -f.Variables) {
			err = fmt.Errorf("%sthe literal %d is outside the formula's %d variables", where, l, f.Variables)
		}
	}
	for _, l := range given {
		inRange("", l)
		q.Literals = append(q.Literals, l, 0)
	}
	if weights != nil {
		for _, l := range slices.Sorted(maps.Keys(weights.Literals)) {
			inRange("among the weights, ", l)
			q.Weighted, q.Weights = append(q.Weighted, l), append(q.Weights, weights.Of(l))
		}
		q.Weights = append(q.Weights, (&diagram.Weights{Default: weights.Default}).Of(1))
	}
	return q, err
}

// Variables checks a list of variables, and returns them ascending, each once.
func Variables(listed []int, variables int, purpose string) (sorted []int32, err error) {
	for _, v := range slices.Compact(slices.Sorted(slices.Values(listed))) {
		if v < 1 || v > variables {
			return nil, fmt.Errorf("cannot %s the variable %d, which is outside the formula's %d variables", purpose, v, variables)
		}
		sorted = append(sorted, int32(v))
	}
	return sorted, nil
}

// Answer counts.
func (q *Question) Answer(j *column.Job) *big.Rat {
	defer j.Scope()()
	defer j.Reserve(int64(12*len(q.Literals)+32*q.Variables+160*len(q.Weights)), "the formula")()
	p, scale := q.problem(j)
	return p.value(count(j, p.Formula, p.roles, p.weights), scale)
}

// problem returns what is to be counted, and the factor for that count.
func (q *Question) problem(j *column.Job) (problem, *big.Rat) {
	f, roles := q.formula()
	weights, scale := q.weigh(f, roles)
	p, shares := restate(j, problem{f, roles, weights})
	return p, p.value(shares, scale)
}

// A problem is a CNF with what a count needs to know of its variables.
type problem struct {
	*diagram.Formula
	roles   []simplify.Role
	weights *number.Weights
}

// value returns a count times a factor.
func (p problem) value(count number.Number, factor *big.Rat) *big.Rat {
	calculator := p.weights.Calculator()
	return new(big.Rat).Mul(factor, calculator.Rat(count))
}

func (q *Question) formula() (*diagram.Formula, []simplify.Role) {
	roles := make([]simplify.Role, q.Variables+1)
	for v := range roles {
		if _, shown := slices.BinarySearch(q.Shown, int32(v)); shown || !q.Projected {
			roles[v] = simplify.Counted
		} else {
			roles[v] = simplify.Hidden
		}
	}
	return &diagram.Formula{Variables: q.Variables, Literals: slices.Clip(q.Literals)}, roles
}

// weigh returns the weights as numbers, and the factor that it has taken out of them: for exact numbers, the
// denominators; and the weight of a variable whose literals weigh the same, which thus may be eliminated. It
// keeps the other variables, and forbids the literals that weigh nothing.
func (q *Question) weigh(f *diagram.Formula, roles []simplify.Role) (*number.Weights, *big.Rat) {
	w := &number.Weights{Pairs: make([]*[2]number.Number, q.Variables+1)}
	if len(q.Weights) == 0 {
		return w, big.NewRat(1, 1)
	}
	// Terms of both signs could cancel every digit of a rounded sum.
	w.Rounded = q.Rounded && !slices.ContainsFunc(q.Weights, func(r *big.Rat) bool { return r.Sign() < 0 })
	of := func(l diagram.Lit) *big.Rat {
		i, listed := slices.BinarySearch(q.Weighted, l)
		if !listed {
			i = len(q.Weighted)
		}
		return q.Weights[i]
	}
	calculator, exact := w.Calculator(), number.Calculator{}
	var above, below []number.Number
	for v := diagram.Lit(1); int(v) <= q.Variables; v++ {
		low, high := of(-v), of(v)
		switch {
		case roles[v] == simplify.Hidden:
			continue
		case low.Cmp(high) == 0:
			above = append(above, calculator.Of(low))
			if !w.Rounded {
				below = append(below, exact.Of(new(big.Rat).SetInt(low.Denom())))
			}
			continue
		case low.Sign() == 0:
			f.Add(v)
		case high.Sign() == 0:
			f.Add(-v)
		}
		if !w.Rounded {
			common := new(big.Int).GCD(nil, nil, low.Denom(), high.Denom())
			scale := new(big.Rat).SetInt(common.Mul(common.Quo(low.Denom(), common), high.Denom()))
			low, high, below = new(big.Rat).Mul(low, scale), new(big.Rat).Mul(high, scale), append(below, exact.Of(scale))
		}
		roles[v], w.Pairs[v] = simplify.Kept, &[2]number.Number{calculator.Of(low), calculator.Of(high)}
	}
	scale := calculator.Rat(calculator.ProductOf(w.One(), above))
	return w, scale.Quo(scale, exact.Rat(exact.ProductOf(number.Number{1}, below)))
}
