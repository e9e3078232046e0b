package sat

import (
	"cmp"
	"slices"
)

// An Answer is the outcome of a search.
type Answer int

// Unknown means that the budget ran out.
const (
	Unknown Answer = iota
	Satisfiable
	Unsatisfiable
)

// A Budget bounds one search. It ends when either part is spent.
type Budget struct{ Conflicts, Ticks int64 }

// restartUnit times the terms of Luby's sequence gives the conflicts between restarts.
const restartUnit = 32

// Solve looks for a model in which the assumptions hold. What it learns speeds up later calls.
func (s *Solver) Solve(budget Budget, assumptions ...Lit) Answer {
	s.backtrack(0)
	deadline := s.Ticks + budget.Ticks
	var conflicts, run int64
	for round, luby := int64(1), int64(1); !s.refuted; {
		if conflict := s.propagate(); conflict != noRef {
			s.learn(conflict)
			conflicts++
			run++
			continue
		}
		if run >= restartUnit*luby {
			if run, luby = 0, 2*luby; round&-round < luby {
				round, luby = round+1, 1
			}
			s.backtrack(0)
		}
		if s.learned >= s.keep {
			s.reduce()
		}
		switch level := len(s.starts); {
		case level < len(assumptions) && s.value[assumptions[level]] < 0:
			return Unsatisfiable
		case level < len(assumptions):
			s.decide(assumptions[level])
		case len(s.trail) == len(s.level):
			return Satisfiable
		case conflicts > budget.Conflicts || s.Ticks >= deadline:
			return Unknown
		default:
			s.decide(s.choose())
		}
	}
	return Unsatisfiable
}

// choose returns the most recently bumped variable that has no value, in its saved phase.
func (s *Solver) choose() Lit {
	v := s.recent.cursor
	for ; s.value[2*v] != 0; v = s.recent.older[v] {
		s.Ticks++
	}
	if s.recent.cursor = v; s.phase[v] {
		return 2 * v
	}
	return 2*v + 1
}

// learn adds the clause of the conflict's first unique implication point, and jumps back to where
// it is a unit.
func (s *Solver) learn(conflict ref) {
	if len(s.starts) == 0 {
		s.refuted = true
		return
	}
	clause := s.analyse(conflict)
	slices.SortFunc(s.touched, func(a, b int32) int { return cmp.Compare(s.recent.stamp[a], s.recent.stamp[b]) })
	for _, v := range s.touched {
		s.seen[v] = false
		s.recent.bump(v)
	}
	s.Ticks += 8 * int64(len(s.touched))
	if len(clause) == 1 {
		s.backtrack(0)
		s.assign(clause[0], noRef)
		return
	}
	slices.SortStableFunc(clause, func(a, b Lit) int { return cmp.Compare(s.level[b>>1], s.level[a>>1]) })
	glue := int32(1)
	for i, l := range clause[1:] {
		if s.level[l>>1] != s.level[clause[i]>>1] {
			glue++
		}
	}
	s.backtrack(int(s.level[clause[1]>>1]))
	s.assign(clause[0], s.store(clause, glue))
	s.learned++
}

// analyse resolves a conflict until one literal of the current level is left. It leaves the
// variables that it met marked as seen, and listed in touched.
func (s *Solver) analyse(conflict ref) []Lit {
	clause := s.clause[:0]
	s.touched = s.touched[:0]
	at := len(s.trail)
	for open, c := 0, conflict; ; c = s.reason[s.trail[at]>>1] {
		s.Ticks += int64(s.arena[c+sizeField])
		for _, l := range s.literals(c) {
			if v := l >> 1; !s.seen[v] && s.level[v] > 0 {
				s.seen[v], s.touched = true, append(s.touched, v)
				if int(s.level[v]) == len(s.starts) {
					open++
				} else {
					clause = append(clause, l)
				}
			}
		}
		for at--; !s.seen[s.trail[at]>>1]; {
			at--
		}
		if open--; open == 0 {
			break
		}
	}
	s.clause = append(slices.DeleteFunc(clause, s.implied), s.trail[at]^1)
	return s.clause
}

// implied reports whether the other literals of the clause being learned make l redundant.
func (s *Solver) implied(l Lit) bool {
	c := s.reason[l>>1]
	return c != noRef && !slices.ContainsFunc(s.literals(c), func(m Lit) bool {
		s.Ticks++
		return !s.seen[m>>1] && s.level[m>>1] > 0
	})
}

// reduce restarts, and forgets the worse half of the learned clauses: those that span the most
// decision levels.
func (s *Solver) reduce() {
	s.backtrack(0)
	old := s.arena
	var learned []ref
	for c := ref(0); int(c) < len(old); c += header + old[c+sizeField] {
		if old[c+glueField] > 2 {
			learned = append(learned, c)
		}
	}
	slices.SortStableFunc(learned, func(a, b ref) int { return cmp.Compare(old[b+glueField], old[a+glueField]) })
	for _, c := range learned[:len(learned)/2] {
		old[c+glueField] = dropped
	}
	for l := range s.watches {
		s.watches[l] = s.watches[l][:0]
	}
	// Clauses only move towards the start, so the arena is compacted in place. No reason is lost:
	// those of level 0 are never read.
	s.arena = old[:0]
	for c := ref(0); int(c) < len(old); {
		end := c + header + old[c+sizeField]
		if glue := old[c+glueField]; glue != dropped {
			s.clause = append(s.clause[:0], old[c+header:end]...)
			s.store(s.clause, glue)
		}
		c = end
	}
	s.Ticks += int64(len(old))
	s.learned, s.keep = 0, s.keep+100
}
