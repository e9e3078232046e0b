package parity

import (
	"cmp"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
)

// Bytes is the memory that solving takes for each literal of the formula, and LeastBytes what it may take in any case.
const (
	Bytes      = 32
	LeastBytes = 8 * leastRoom
)

// Elimination is given up beyond so much work, or so many variables in all equations at once.
const (
	mostWork  = 1 << 29
	leastRoom = 1 << 20
)

// A Solution is a CNF that has the count of another, given the roles of its variables.
type Solution struct {
	Formula diagram.Formula
	Roles   []simplify.Role
	// Found counts the equations, Solved those that fewer or shorter ones replace, and Derived the values and
	// equalities that follow from the others.
	Found, Solved, Derived int
}

// Solve returns nil unless it has solved an equation or derived something. An equation is solved for a variable
// that is in no other clause, and is hidden or counted: whatever the others are, that one has just one value.
func Solve(f *diagram.Formula, roles []simplify.Role, poll func()) *Solution {
	equations, clauses := find(f)
	if !slices.ContainsFunc(equations, func(e equation) bool { return len(e.variables) > 2 }) {
		return nil // the simplifier sees to equalities
	}
	variables := ragged.Variables(f)
	s := solver{poll: poll, room: leastRoom + 2*len(f.Literals), uses: make([]int32, f.Variables+1), shared: make([]bool, f.Variables+1)}
	s.Solution = &Solution{Formula: diagram.Formula{Variables: f.Variables}, Roles: slices.Clone(roles), Found: len(equations)}
	inEquation, replaced := make([]bool, variables.Len()), make([]bool, variables.Len())
	for _, clause := range clauses.Items {
		inEquation[clause] = true
	}
	for clause := range int32(variables.Len()) {
		for _, v := range variables.At(clause) {
			s.shared[v] = s.shared[v] || !inEquation[clause]
			s.uses[v]++
		}
	}
	var scopes ragged.Lists
	for _, e := range equations {
		scopes.Add(e.variables...)
	}
	for unknowns, numbers := range scopes.Components(f.Variables + 1) {
		var system []equation
		for _, i := range numbers {
			system = append(system, equations[i])
		}
		if len(system) == 0 || !s.replace(unknowns, system) {
			continue
		}
		for _, i := range numbers {
			for _, clause := range clauses.At(i) {
				replaced[clause] = true
			}
		}
	}
	if s.Solved+s.Derived == 0 {
		return nil
	}
	number := 0
	for clause := range f.Clauses() {
		if !replaced[number] {
			s.Formula.Add(clause...)
		}
		number++
	}
	return s.Solution
}

type solver struct {
	*Solution
	poll       func()
	work, room int
	uses       []int32 // by variable: its clauses
	shared     []bool  // by variable: a clause has it that is of no equation
}

// replace solves a connected system. It reports whether it has written what remains of it, which it does only
// if that is no longer, since elimination can make sparse equations dense. Otherwise it writes what it has derived.
func (s *solver) replace(unknowns []int32, system []equation) bool {
	solvable := s.order(unknowns)
	rest, solved, ok := s.eliminate(unknowns, system, solvable)
	if !ok {
		return false
	}
	shorter := length(rest) < length(system)
	for _, e := range rest {
		isNew := func() bool {
			return !slices.ContainsFunc(system, func(old equation) bool { return slices.Equal(old.variables, e.variables) })
		}
		if shorter {
			e.write(&s.Formula)
		} else if len(e.variables) <= 2 && isNew() {
			e.write(&s.Formula)
			s.Derived++
		}
	}
	if !shorter {
		return false
	}
	helper := simplify.Counted
	if slices.ContainsFunc(unknowns[solvable:], func(v int32) bool { return s.Roles[v] == simplify.Hidden }) {
		helper = simplify.Hidden
	}
	for len(s.Roles) <= s.Formula.Variables {
		s.Roles = append(s.Roles, helper)
	}
	for _, v := range solved {
		s.Roles[v] = simplify.Gone
	}
	s.Solved += len(system)
	return true
}

// length returns the links in the chains of some equations.
func length(equations []equation) (links int) {
	for _, e := range equations {
		links += max(len(e.variables)-2, 0)
	}
	return links
}

// order sorts the unknowns of a system as they are to be eliminated, and returns how many of the first may be solved
// for. A counted one must not depend on a hidden one.
func (s *solver) order(unknowns []int32) (solvable int) {
	hiding := slices.ContainsFunc(unknowns, func(v int32) bool { return s.shared[v] && s.Roles[v] == simplify.Hidden })
	const hidden, counted, staying = 0, 1, 2
	rank := func(v int32) int {
		switch role := s.Roles[v]; {
		case !s.shared[v] && role == simplify.Hidden:
			return hidden
		case !s.shared[v] && role == simplify.Counted && !hiding:
			return counted
		}
		return staying
	}
	slices.SortStableFunc(unknowns, func(a, b int32) int { return cmp.Or(rank(a)-rank(b), int(s.uses[a]-s.uses[b])) })
	for solvable < len(unknowns) && rank(unknowns[solvable]) != staying {
		solvable++
	}
	return solvable
}

// eliminate is Gaussian elimination. It returns the equations that have no solvable unknown, fully reduced, and the
// unknowns for which it has solved the others.
func (s *solver) eliminate(unknowns []int32, system []equation, solvable int) (rest []equation, solved []int32, ok bool) {
	place := make(map[int32]int32, len(unknowns))
	for i, v := range unknowns {
		place[v] = int32(i)
	}
	leading, held := make([]equation, len(unknowns)), 0 // by the place of an equation's first unknown
	for _, e := range system {
		e = e.renamed(func(v int32) int32 { return place[v] })
		for len(e.variables) > 0 && leading[e.variables[0]].variables != nil {
			e = s.add(e, leading[e.variables[0]])
		}
		held += cap(e.variables)
		if s.exhausted(held) {
			return nil, nil, false
		}
		if len(e.variables) > 0 {
			leading[e.variables[0]] = e
		} else if e.odd {
			return []equation{e}, nil, true
		}
		s.poll()
	}
	for first, e := range slices.Backward(leading) {
		if e.variables == nil {
			continue
		} else if first < solvable {
			solved = append(solved, unknowns[first])
			continue
		}
		for _, later := range e.variables[1:] {
			if leading[later].variables != nil {
				e = s.add(e, leading[later])
			}
		}
		held += 2 * cap(e.variables) // with its renamed copy
		if s.exhausted(held) {
			return nil, nil, false
		}
		leading[first] = e
		rest = append(rest, e.renamed(func(i int32) int32 { return unknowns[i] }))
	}
	return rest, solved, true
}

// exhausted reports whether elimination is to be given up, with so many variables in its equations.
func (s *solver) exhausted(held int) bool { return s.work > mostWork || held > s.room }

func (s *solver) add(a, b equation) equation {
	s.work += len(a.variables) + len(b.variables)
	return a.plus(b)
}

func (e equation) renamed(rename func(int32) int32) equation {
	variables := make([]int32, len(e.variables))
	for i, v := range e.variables {
		variables[i] = rename(v)
	}
	slices.Sort(variables)
	return equation{variables, e.odd}
}
