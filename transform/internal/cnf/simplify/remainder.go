package simplify

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/sat"
)

// A Role says what a question needs of a variable.
type Role uint8

// The roles, from the most needed to the least.
const (
	// Kept variables stay in the function.
	Kept Role = iota
	// Counted variables tell models apart, but one that the other kept and counted ones define may go.
	Counted
	defined // by those, and so as good as either counted or hidden
	// Hidden variables are quantified away.
	Hidden
	// Gone is the role of a variable that has been eliminated.
	Gone
)

func roleOf(roles []Role, v int) Role {
	if roles == nil {
		return Kept
	}
	return roles[v]
}

// Remaining returns the variables that are not gone, ascending.
func Remaining(roles []Role) []int32 {
	variables := []int32{}
	for v := 1; v < len(roles); v++ {
		if roles[v] != Gone {
			variables = append(variables, int32(v))
		}
	}
	return variables
}

// A Remainder is what is left of a formula. On the kept variables its models are those of the formula,
// and each of them has as many extensions to the counted variables as it had.
type Remainder struct {
	// Core has the variables of the formula. No fixed, merged or eliminated variable occurs in it.
	Core diagram.Formula
	// Units are literals that hold in every model.
	Units []diagram.Lit
	// Merged pairs literals with their equals, whose variables are neither fixed, merged nor eliminated.
	Merged [][2]diagram.Lit
	// Roles is by variable, and nil if all are kept.
	Roles []Role
}

// Refuted reports whether the formula is known to have no model.
func (r *Remainder) Refuted() bool { return len(r.Core.Literals) == 1 }

// Formula returns the core with the units and the equivalences.
func (r *Remainder) Formula() *diagram.Formula {
	f := &diagram.Formula{Variables: r.Core.Variables}
	for _, l := range r.Units {
		f.Add(l)
	}
	for _, pair := range r.Merged {
		f.Add(pair[1], -pair[0])
		f.Add(-pair[1], pair[0])
	}
	f.Literals = append(f.Literals, r.Core.Literals...)
	return f
}

// remainder returns the present state in the variables of the formula, whose roles are given.
func (s *simplifier) remainder(roles []Role) *Remainder {
	r := &Remainder{Core: diagram.Formula{Variables: s.variables}, Roles: append([]Role(nil), roles...)}
	if s.Refuted {
		r.Core.Add()
		return r
	}
	outer := func(l sat.Lit) diagram.Lit { return diagram.Lit(s.variable[l>>1] * (1 - 2*(l&1))) }
	for l := sat.Lit(2); int(l) < 2*len(s.Alias); l += 2 {
		equal := s.resolve(l)
		role := s.Role[equal>>1]
		if equal != l && role != Gone {
			role = roleOf(roles, outer(l).Var())
		}
		switch {
		case equal == l || role == Gone:
		case role == Hidden:
			role = Gone
		case equal <= falseLit:
			r.Units = append(r.Units, outer(l^equal))
		default:
			r.Merged = append(r.Merged, [2]diagram.Lit{outer(l), outer(equal)})
		}
		if roles != nil {
			r.Roles[outer(l).Var()] = role
		}
	}
	for clause := range s.Clauses.All() {
		for _, l := range clause {
			r.Core.Literals = append(r.Core.Literals, outer(l))
		}
		r.Core.Add()
	}
	return r
}
