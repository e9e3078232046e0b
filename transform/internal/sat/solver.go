// Package sat is a small conflict-driven clause-learning solver, for the many easy questions that
// come up while a formula is prepared for compilation.
//
// It counts its work in ticks, roughly one for each clause or variable that it looks at, and is
// deterministic: it uses neither a clock nor floating point.
package sat

import "slices"

// A Lit is twice a variable, plus one if it is negated. Variables are numbered from 0, and l^1 is
// the negation of l.
type Lit = int32

// A ref is the place of a clause in the arena, where a header precedes its literals.
type ref = int32

const (
	sizeField = iota
	glueField // 0 for a given clause, dropped for one that is ignored
	scanField // where the last search for a watch ended
	header

	dropped     = -1
	noRef   ref = -1
)

// A watch stands in the list of one of the first two literals of a clause. While the blocker is
// true the clause need not be looked at.
type watch struct {
	clause  ref
	blocker Lit
}

// A Solver holds a growing set of clauses, and what it has learned about them.
type Solver struct {
	// Ticks is the work done so far.
	Ticks int64

	arena   []int32
	watches [][]watch // by literal
	learned int       // clauses learned since the last reduction
	keep    int       // the value of learned that starts the next one
	refuted bool

	value  []int8  // by literal: 1 if true, -1 if false
	level  []int32 // by variable
	reason []ref   // by variable
	phase  []bool  // by variable: the value to try first
	trail  []Lit
	starts []int32 // by decision level: the length of the trail before it
	head   int     // the first literal of the trail that is not yet propagated

	recent  recency
	seen    []bool // by variable, during analysis
	touched []int32
	clause  []Lit
}

// New returns a solver without clauses over the variables 0..variables-1.
func New(variables int) *Solver {
	return &Solver{
		watches: make([][]watch, 2*variables),
		keep:    2000,
		value:   make([]int8, 2*variables),
		level:   make([]int32, variables),
		reason:  make([]ref, variables),
		phase:   make([]bool, variables),
		recent:  newRecency(variables),
		seen:    make([]bool, variables),
	}
}

// Add adds a clause, in which no variable may occur twice.
func (s *Solver) Add(clause ...Lit) { s.add(clause) }

// add returns the stored clause, or noRef if it is satisfied, a unit or empty.
func (s *Solver) add(clause []Lit) ref {
	s.backtrack(0)
	s.clause = s.clause[:0]
	for _, l := range clause {
		if s.value[l] > 0 {
			return noRef
		}
		if s.value[l] == 0 {
			s.clause = append(s.clause, l)
		}
	}
	switch len(s.clause) {
	case 0:
		s.refuted = true
	case 1:
		s.assign(s.clause[0], noRef)
		s.refuted = s.refuted || s.propagate() != noRef
	default:
		return s.store(s.clause, 0)
	}
	return noRef
}

// Refuted reports whether the clauses are known to be unsatisfiable.
func (s *Solver) Refuted() bool { return s.refuted }

// Fixed reports whether a literal is known to hold in every model.
func (s *Solver) Fixed(l Lit) bool { return s.value[l] > 0 && s.level[l>>1] == 0 }

// Holds reports whether a literal is true in the model that the last call of Solve found.
func (s *Solver) Holds(l Lit) bool { return s.value[l] > 0 }

// Prefer makes the next search try a literal before its negation. It discards the model.
func (s *Solver) Prefer(l Lit) {
	s.backtrack(0)
	s.phase[l>>1] = l&1 == 0
}

// Promote makes the next search decide a variable before all others. It discards the model.
func (s *Solver) Promote(variable int32) {
	s.backtrack(0)
	s.recent.bump(variable)
	s.recent.release(variable)
}

func (s *Solver) literals(c ref) []Lit { return s.arena[c+header : c+header+s.arena[c+sizeField]] }

func (s *Solver) store(clause []Lit, glue int32) ref {
	c := ref(len(s.arena))
	s.arena = append(append(s.arena, int32(len(clause)), glue, 2), clause...)
	s.watches[clause[0]] = append(s.watches[clause[0]], watch{c, clause[1]})
	s.watches[clause[1]] = append(s.watches[clause[1]], watch{c, clause[0]})
	return c
}

func (s *Solver) assign(l Lit, reason ref) {
	s.value[l], s.value[l^1] = 1, -1
	s.level[l>>1], s.reason[l>>1] = int32(len(s.starts)), reason
	s.trail = append(s.trail, l)
}

// decide opens a decision level for a literal that is not false.
func (s *Solver) decide(l Lit) {
	s.starts = append(s.starts, int32(len(s.trail)))
	if s.value[l] == 0 {
		s.assign(l, noRef)
	}
}

func (s *Solver) backtrack(level int) {
	if level >= len(s.starts) {
		return
	}
	start := int(s.starts[level])
	for _, l := range slices.Backward(s.trail[start:]) {
		s.value[l], s.value[l^1] = 0, 0
		s.phase[l>>1] = l&1 == 0
		s.recent.release(l >> 1)
	}
	s.trail, s.starts, s.head = s.trail[:start], s.starts[:level], start
}

// propagate assigns the literals that unit clauses imply, and returns a false clause or noRef.
func (s *Solver) propagate() ref {
	for ; s.head < len(s.trail); s.head++ {
		falsified := s.trail[s.head] ^ 1
		list := s.watches[falsified]
		s.Ticks += int64(len(list)) + 2
		kept := list[:0]
		for i, w := range list {
			if s.value[w.blocker] > 0 || s.arena[w.clause+glueField] == dropped {
				kept = append(kept, w)
				continue
			}
			clause := s.literals(w.clause)
			other := clause[0] ^ clause[1] ^ falsified
			clause[0], clause[1], w.blocker = other, falsified, other
			if s.value[other] <= 0 && s.rewatch(w, clause) {
				continue
			}
			kept = append(kept, w)
			if s.value[other] < 0 {
				s.watches[falsified] = append(kept, list[i+1:]...)
				return w.clause
			}
			if s.value[other] == 0 {
				s.assign(other, w.clause)
			}
		}
		s.watches[falsified] = kept
	}
	return noRef
}

// rewatch moves the second watch of a clause to a literal that is not false, if there is one.
// Resuming where the last search ended keeps a long clause from costing quadratic time.
func (s *Solver) rewatch(w watch, clause []Lit) bool {
	k := int(s.arena[w.clause+scanField])
	for range len(clause) - 2 {
		s.Ticks++
		if l := clause[k]; s.value[l] >= 0 {
			clause[1], clause[k] = l, clause[1]
			s.arena[w.clause+scanField] = int32(k)
			s.watches[l] = append(s.watches[l], w)
			return true
		}
		if k++; k == len(clause) {
			k = 2
		}
	}
	return false
}
