package planner

import (
	"math"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
)

// Whole plans for compiling a tightened CNF over all its variables. Where the forecast is bad and search
// does not end at once, it tries again with more effort, for few requests, and on the core alone: each merged
// variable then follows its equal. If search does end, it also returns that function, as an NNF.
func Whole(j *column.Job, r *simplify.Remainder, goal decompose.Goal) (decompose.Plan, *graph.Graph) {
	f, log := r.Formula(), newJournal(j)
	first := Planned(j, f, decompose.For(j, f, goal))
	if !Hopeless(first) || goal.Effort < 1 {
		return first, nil
	} else if g := quickRecord(j, f, first); g != nil {
		log.say("chosen: the record of a short search, converted to the vtree")
		return first, g
	}
	goal.Effort, goal.Counting = 2*goal.Effort, true
	second := decompose.For(j, &r.Core, goal)
	log.say("forecast with more effort: %s", describePlan(second))
	if second.Requests >= first.Requests {
		return first, nil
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
	return second, nil
}

// Narrow eliminates variables from a CNF that is to be compiled, for as long as the forecast says that it pays.
func Narrow(j *column.Job, f *diagram.Formula, roles []simplify.Role) *simplify.Remainder {
	l := compilingLadder(j, f, roles)
	for l.level < simplify.Gates || l.best.Requests*compileTicks > patience*l.nextTicks() {
		l.climb()
	}
	return l.best.Remainder
}

// Projecting plans for a CNF whose hidden variables are to be quantified away. With few shown variables, it
// puts those first, so that a solver can answer for the rest. With many, each hidden one stays where it suits the formula.
// The width is that of the formula, or 0 if it was not needed.
func Projecting(j *column.Job, f *diagram.Formula, hidden []bool, goal decompose.Goal) decompose.Plan {
	const (
		solvedTicks = 1 << 13 // for a request that a solver answers
		quickTicks  = 1 << 24 // less than another plan would take
	)
	first, shown := make([]bool, len(hidden)), 0
	for v, occurs := range occurring(f) {
		if first[v] = !hidden[v]; occurs && first[v] {
			shown++
		}
	}
	var free decompose.Plan
	if solving := math.Ldexp(solvedTicks, shown); solving > quickTicks {
		if free = Planned(j, f, decompose.For(j, f, goal)); free.Requests*compileTicks < min(solving, hopeless) {
			return free
		}
	}
	goal.First = first
	Say(j, "the %d shown variables are to come first", shown)
	constrained := decompose.For(j, f, goal)
	constrained.Width = free.Width
	return constrained
}

// wideFormula is the width above which batches are small only by propagation. That takes long, and surveys overrate it.
const wideFormula = 64

// Wide reports whether a formula has no narrow decomposition.
func Wide(p decompose.Plan) bool { return p.Width > wideFormula }

// Hopeless reports whether compiling by a plan may well not end.
func Hopeless(p decompose.Plan) bool {
	return p.Requests*compileTicks > hopeless
}

// Hidden returns the hidden variables that occur in a formula, ascending.
func Hidden(f *diagram.Formula, roles []simplify.Role) (variables []int32) {
	for _, v := range withRole(f, roles, simplify.Hidden) {
		variables = append(variables, int32(v))
	}
	return variables
}
