package planner

import (
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/resumable"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// A Question asks about a CNF or a network, in a form that can be the parameters of a job.
type Question struct {
	Variables int
	Literals  resumable.Ints[diagram.Lit]
	Projected bool
	Shown     resumable.Ints[int32]
	Rounded   bool
	// Weighted lists literals, ascending, and Weights has the weight of each and then the default.
	Weighted resumable.Ints[diagram.Lit]
	Weights  []*big.Rat

	// Network, if set, takes the place of all the above but Rounded.
	Network *Network `msgpack:",omitempty"`
	// Any Goal but the total needs positive weights that are rounded. It is for so many first variables of a formula.
	Goal  dense.Goal `msgpack:",omitempty"`
	Asked int        `msgpack:",omitempty"`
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

// Clauses returns the CNF of a valid model that is no network. A circuit's output has a variable there, so that
// the clauses are definitions and the gates can be found again.
func Clauses(m *model.Model) *diagram.Formula {
	if len(m.Outputs) > 0 { // the encoder multiplies out the gates that are used once, from the top
		output := m.Outputs[0].Lit
		m = &model.Model{Variables: m.Variables, Gates: m.Gates, Clauses: []diagram.Lit{output, 0, output, 0}}
	}
	f, _ := m.CNF(nil)
	return f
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

// An Answer is that to a question.
type Answer struct {
	// Total is the count, and nil if no method applies. For another goal, it only says by being 0 that there is no model.
	Total *big.Rat
	// Masses go by the variables of a network, or else by those of the formula. State 1 of those is true.
	Masses tables.Masses
}

// Answer plans and computes, as steps of a job.
func (q *Question) Answer(j *column.Job, s Settings) Answer {
	defer j.Scope()()
	defer j.Reserve(q.bytes(), "the formula")()
	p, of, scale := q.problem(j, s)
	var o outcome
	if of.network != nil {
		o = p.answerNetwork(of.network)
	} else {
		o = p.answerFormula(of)
	}
	if o.total == nil {
		return Answer{}
	}
	return Answer{scale.Mul(scale, p.calculator.Rat(o.total)), o.masses}
}

func (q *Question) bytes() int64 {
	return formulaBytes(&diagram.Formula{Variables: q.Variables, Literals: q.Literals}, len(q.Weights)) + q.Network.bytes()
}

// formulaBytes returns the memory of a problem's clauses, with so many weights.
func formulaBytes(f *diagram.Formula, weights int) int64 {
	const literalBytes, variableBytes, weightBytes = 12, 32, 160
	return int64(literalBytes*len(f.Literals) + variableBytes*f.Variables + weightBytes*weights)
}

// problem returns what is to be answered, with its planner, and the factor for its count.
func (q *Question) problem(j *column.Job, s Settings) (p *planner, of problem, scale *big.Rat) {
	if q.Network != nil {
		of.network, scale = q.Network.tables(q.Rounded)
		return newPlanner(j, s, q.Goal, of.network.Rounded), of, scale
	}
	of.Formula, of.roles = q.formula()
	of.weights, scale = q.weigh(of.Formula, of.roles)
	for v := 1; v <= q.Asked; v++ {
		of.roles[v] = simplify.Kept
	}
	return newPlanner(j, s, q.Goal, of.weights.Rounded), of, scale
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
			whole, scale := integers([]*big.Rat{low, high})
			low, high, below = whole[0], whole[1], append(below, exact.Of(scale))
		}
		roles[v], w.Pairs[v] = simplify.Kept, &[2]number.Number{calculator.Of(low), calculator.Of(high)}
	}
	scale := calculator.Rat(calculator.ProductOf(w.One(), above))
	return w, scale.Quo(scale, exact.Rat(exact.ProductOf(number.Number{1}, below)))
}

// integers returns some fractions times the least scale that makes them all whole.
func integers(fractions []*big.Rat) (whole []*big.Rat, scale *big.Rat) {
	multiple := big.NewInt(1)
	for _, r := range fractions {
		common := new(big.Int).GCD(nil, nil, multiple, r.Denom())
		multiple.Mul(multiple, common.Quo(r.Denom(), common))
	}
	scale = new(big.Rat).SetInt(multiple)
	for _, r := range fractions {
		whole = append(whole, new(big.Rat).Mul(r, scale))
	}
	return whole, scale
}
