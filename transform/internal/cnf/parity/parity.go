// Package parity finds the clauses of a CNF that say an exclusive or, and solves those as linear equations.
package parity

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/splitmix"
)

// An equation says whether an odd number of some variables is true. They ascend.
type equation struct {
	variables []int32
	odd       bool
}

// longest is the most variables of an equation that is looked for. It takes 2^(n-1) clauses.
const longest = 12

// find returns the equations of two variables or more, and the numbers of the clauses that each stands for.
func find(f *diagram.Formula) (equations []equation, clauses ragged.Lists) {
	type entry struct {
		key           uint64 // a hash of the variables, and in its lowest bit the parity of the signs
		clause, start int32
	}
	var entries []entry
	number, start := int32(0), 0
	for clause := range f.Clauses() {
		if len(clause) > 1 && len(clause) <= longest {
			key := uint64(0)
			for _, l := range clause {
				key += splitmix.At(0, l.Var()) << 1
				if l < 0 {
					key ^= 1
				}
			}
			entries = append(entries, entry{key, number, int32(start)})
		}
		number, start = number+1, start+len(clause)+1
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.clause, b.clause)) })
	for len(entries) > 0 {
		n := 1
		for n < len(entries) && entries[n].key == entries[0].key {
			n++
		}
		var alike [][]diagram.Lit
		var numbers []int32
		for i := 0; n > 1 && i < n; i++ {
			rest := f.Literals[entries[i].start:]
			alike, numbers = append(alike, rest[:slices.Index(rest, 0)]), append(numbers, entries[i].clause)
		}
		if e, ok := equationOf(alike); ok {
			equations = append(equations, e)
			clauses.Add(numbers...)
		}
		entries = entries[n:]
	}
	return equations, clauses
}

// equationOf reports whether some clauses exclude just the assignments of one parity.
func equationOf(clauses [][]diagram.Lit) (e equation, ok bool) {
	if len(clauses) == 0 || len(clauses) < 1<<(len(clauses[0])-1) {
		return e, false
	}
	for _, l := range clauses[0] {
		e.variables = append(e.variables, int32(l.Var()))
	}
	slices.Sort(e.variables)
	var excluded []uint
	for _, clause := range clauses {
		var seen, assignment uint
		for _, l := range clause {
			k, found := slices.BinarySearch(e.variables, int32(l.Var()))
			if !found {
				return e, false
			}
			seen |= 1 << k
			if l < 0 {
				assignment |= 1 << k
			}
		}
		if bits.OnesCount(seen) != len(e.variables) || len(clause) != len(e.variables) {
			return e, false
		}
		excluded = append(excluded, assignment)
	}
	e.odd = bits.OnesCount(excluded[0])%2 == 0 // their keys say that all have one parity
	slices.Sort(excluded)
	return e, len(slices.Compact(excluded)) == 1<<(len(e.variables)-1)
}

// plus returns the sum of two equations.
func (e equation) plus(other equation) equation {
	a, b := e.variables, other.variables
	sum := equation{make([]int32, 0, len(a)+len(b)), e.odd != other.odd}
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			sum.variables, a = append(sum.variables, a[0]), a[1:]
		case b[0] < a[0]:
			sum.variables, b = append(sum.variables, b[0]), b[1:]
		default:
			a, b = a[1:], b[1:]
		}
	}
	sum.variables = append(append(sum.variables, a...), b...)
	return sum
}

// write adds the clauses of an equation to a formula. A long one becomes a chain, for which it adds variables.
func (e equation) write(f *diagram.Formula) {
	const link = 3
	variables := slices.Clone(e.variables)
	for len(variables) > link {
		f.Variables++
		equation{[]int32{variables[0], variables[1], int32(f.Variables)}, false}.write(f)
		variables = variables[1:]
		variables[0] = int32(f.Variables)
	}
	for assignment := range uint(1) << len(variables) {
		if odd := bits.OnesCount(assignment)%2 == 1; odd == e.odd {
			continue
		}
		for k, v := range variables { // the clause that excludes it
			l := diagram.Lit(v)
			if assignment>>k&1 == 1 {
				l = -l
			}
			f.Literals = append(f.Literals, l)
		}
		f.Add()
	}
}
