package planner

import (
	"fmt"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
)

// A folder sums variables out of a CNF, into the weights of others. Most features of a feature model go so.
type folder struct {
	*number.Weights
	calculator number.Calculator
	clauses    [][]diagram.Lit // nil once a variable of it has gone
	occurs     ragged.Lists    // by variable
	summed     []bool          // by variable
}

// foldBytes is what folding takes for each literal.
const foldBytes = 24

// fold returns a CNF without the variables that have a single neighbour, and with one for all that occur
// alike. It changes the weights to match, and returns the factor for the variables that this leaves free.
func fold(f *diagram.Formula, w *number.Weights) (rest diagram.Formula, factor number.Number) {
	const mostRounds, mostClauses = 8, 16
	d := folder{Weights: w, calculator: w.Calculator(), clauses: slices.Collect(f.Clauses()), summed: make([]bool, f.Variables+1)}
	d.occurs = ragged.Variables(f).Transpose(f.Variables + 1)
	for round, more := 0, true; more && round < mostRounds; round++ {
		alike := map[string]diagram.Lit{}
		more = false
		for v := 1; v <= f.Variables; v++ {
			own := slices.DeleteFunc(slices.Clone(d.occurs.At(int32(v))), func(c int32) bool { return d.clauses[c] == nil })
			if len(own) > 0 && len(own) <= mostClauses && !w.Hides(v) && (d.pendant(v, own) || d.twin(v, own, alike)) {
				for _, c := range own {
					d.clauses[c] = nil
				}
				d.summed[v], more = true, true
			}
		}
	}
	rest.Variables = f.Variables
	for _, clause := range d.clauses {
		if clause != nil {
			rest.Add(clause...)
		}
	}
	var factors []number.Number
	for v, stays := range occurring(&rest) {
		if !stays && !d.summed[v] && len(d.occurs.At(int32(v))) > 0 {
			factors = append(factors, w.Both(&d.calculator, v))
		}
	}
	return rest, d.calculator.ProductOf(w.One(), factors)
}

// split returns the literal of a variable in a clause, and the others.
func (d *folder) split(c int32, v int) (own diagram.Lit, others []diagram.Lit) {
	i := slices.IndexFunc(d.clauses[c], func(l diagram.Lit) bool { return l.Var() == v })
	return d.clauses[c][i], slices.Delete(slices.Clone(d.clauses[c]), i, i+1)
}

// reweigh gives a literal and its negation new weights.
func (d *folder) reweigh(l diagram.Lit, holds, fails number.Number) {
	if d.Pairs[l.Var()] = &[2]number.Number{fails, holds}; l < 0 {
		slices.Reverse(d.Pairs[l.Var()][:])
	}
}

// pendant weighs each value of a variable's only neighbour by the values that it allows the variable.
func (d *folder) pendant(v int, own []int32) bool {
	var neighbour diagram.Lit
	var excluded [][2]diagram.Lit
	for _, c := range own {
		l, others := d.split(c, v)
		if len(others) != 1 || neighbour != 0 && others[0].Var() != neighbour.Var() || d.Hides(others[0].Var()) {
			return false
		}
		neighbour, excluded = others[0], append(excluded, [2]diagram.Lit{-others[0], -l})
	}
	under := func(value diagram.Lit) number.Number {
		sum := number.Zero
		for _, l := range [...]diagram.Lit{diagram.Lit(v), diagram.Lit(-v)} {
			if !slices.Contains(excluded, [2]diagram.Lit{value, l}) {
				sum = d.calculator.Sum(nil, sum, d.Of(l))
			}
		}
		return d.calculator.Product(sum, sum, d.Of(value))
	}
	d.reweigh(neighbour, under(neighbour), under(-neighbour))
	return true
}

// twin looks for a literal that stands beside the same others as a variable's only one. Their clauses say no more than
// that both hold, or else those others do, so the first comes to stand for both.
func (d *folder) twin(v int, own []int32, alike map[string]diagram.Lit) bool {
	var pure diagram.Lit
	var beside [][]diagram.Lit
	for _, c := range own {
		l, others := d.split(c, v)
		if l == -pure || len(others) > 8 {
			return false
		}
		slices.Sort(others)
		pure, beside = l, append(beside, others)
	}
	slices.SortFunc(beside, slices.Compare)
	key := fmt.Sprint(beside)
	first := alike[key]
	if first == 0 || d.summed[first.Var()] {
		alike[key] = pure
		return false
	}
	fails := d.calculator.Product(nil, d.Of(-first), d.Both(&d.calculator, v))
	fails = d.calculator.Sum(fails, fails, d.calculator.Product(nil, d.Of(first), d.Of(-pure)))
	d.reweigh(first, d.calculator.Product(nil, d.Of(first), d.Of(pure)), fails)
	return true
}
