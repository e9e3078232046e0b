package strategy

import (
	"math"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
)

// Whole plans for compiling a tightened CNF over all its variables. Where the forecast is bad and search
// does not end at once, it tries again with more effort, for few requests, and on the core alone: each merged
// variable then follows its equal.
func Whole(j *column.Job, r *simplify.Remainder, goal decompose.Goal) decompose.Plan {
	f := r.Formula()
	first := decompose.For(j, f, goal)
	if !Hopeless(first) || goal.Effort < 1 || quicklySearched(j, f, first) {
		return first
	}
	goal.Effort, goal.Counting = 2*goal.Effort, true
	second := decompose.For(j, &r.Core, goal)
	if second.Requests >= first.Requests {
		return first
	}
	followers, merged := make([][]int32, f.Variables+1), make([]bool, f.Variables+1)
	for _, pair := range r.Merged {
		followers[pair[1].Var()], merged[pair[0].Var()] = append(followers[pair[1].Var()], int32(pair[0].Var())), true
	}
	var order diagram.Order
	for _, v := range second.Vtree.Order() {
		if !merged[v] {
			order = append(append(order, v), followers[v]...)
		}
	}
	second.Vtree = decompose.Along(j, f, order, goal.Linear)
	return second
}

// Narrow eliminates variables from a CNF that is to be compiled, for as long as the forecast says that it pays.
func Narrow(j *column.Job, f *diagram.Formula, roles []simplify.Role) *simplify.Remainder {
	j.Report("simplifying", 0, 0, 0)
	l := newLadder(j, simplify.Reduce(j, f, roles, simplify.Tightened), nil)
	for l.level < simplify.Gates || l.best.Requests*compileTicks > patience*l.nextTicks() {
		l.climb()
	}
	return l.best.Remainder
}

// Projecting plans for a CNF whose hidden variables are to be quantified away. With few shown variables, it
// puts those first, so that a solver can answer for the rest. With many, each hidden one stays where it suits the formula.
func Projecting(j *column.Job, f *diagram.Formula, hidden []bool, goal decompose.Goal) decompose.Plan {
	const solvedTicks = 1 << 13 // for a request that a solver answers
	first, shown := make([]bool, len(hidden)), 0
	for v, occurs := range occurring(f) {
		if first[v] = !hidden[v]; occurs && first[v] {
			shown++
		}
	}
	solving := math.Ldexp(solvedTicks, shown)
	if solving > 1<<24 {
		if free := decompose.For(j, f, goal); free.Requests*compileTicks < min(solving, hopeless) {
			return free
		}
	}
	goal.First = first
	return decompose.For(j, f, goal)
}

// hopeless is the work beyond which a forecast counts as bad: some hours.
const hopeless = 1 << 40

// Hopeless reports whether compiling by a plan may well not end.
func Hopeless(p decompose.Plan) bool {
	return p.Requests*compileTicks > hopeless
}
