package diagram

import (
	"fmt"
	"iter"
	"math/big"
)

// MaxVariables is the largest variable count of a formula or a diagram.
const MaxVariables = 10_000_000

// A Lit is a variable, or its negation when negative.
type Lit int32

// Var returns the literal's variable.
func (l Lit) Var() int { return int(max(l, -l)) }

// A Formula is a CNF or a DNF over the variables 1..Variables. Every variable counts, used or not.
type Formula struct {
	Variables int
	// DNF says that the formula is a disjunction of terms and not a conjunction of clauses.
	DNF bool
	// Literals holds the clauses (or terms) one after another, each ended by 0.
	Literals []Lit
	// Names gives some or all of the variables a name. Names are not hashed.
	Names map[int]string
}

// Add appends a clause, or a term to a DNF.
func (f *Formula) Add(clause ...Lit) {
	f.Literals = append(append(f.Literals, clause...), 0)
}

// Clauses yields the clauses, or the terms of a DNF, as slices of f.Literals.
func (f *Formula) Clauses() iter.Seq[[]Lit] {
	return func(yield func([]Lit) bool) {
		start := 0
		for i, l := range f.Literals {
			if l == 0 {
				if !yield(f.Literals[start:i:i]) {
					return
				}
				start = i + 1
			}
		}
	}
}

// Validate reports a variable count or a literal that is out of range, or an unfinished clause.
func (f *Formula) Validate() error {
	if f.Variables < 0 || f.Variables > MaxVariables {
		return fmt.Errorf("the formula has %d variables; the limit is %d", f.Variables, MaxVariables)
	}
	clause := 1
	for _, l := range f.Literals {
		if l == 0 {
			clause++
		} else if int(l) > f.Variables || int(l) < -f.Variables {
			return fmt.Errorf("clause %d has the literal %d, but the formula has %d variables", clause, l, f.Variables)
		}
	}
	if n := len(f.Literals); n > 0 && f.Literals[n-1] != 0 {
		return fmt.Errorf("clause %d does not end in 0", clause)
	}
	return nil
}

// Weights gives literals their weights for weighted counting.
type Weights struct {
	// Literals holds the weights that differ from Default. They may be zero or negative.
	Literals map[Lit]*big.Rat
	// Default is the weight of every other literal; nil means 1.
	Default *big.Rat
}

// Of returns the weight of a literal, which the caller must not change. A nil w weighs all as 1.
func (w *Weights) Of(l Lit) *big.Rat {
	if w != nil {
		if weight := w.Literals[l]; weight != nil {
			return weight
		}
		if w.Default != nil {
			return w.Default
		}
	}
	return big.NewRat(1, 1)
}
