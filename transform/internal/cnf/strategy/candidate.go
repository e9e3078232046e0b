// Package strategy chooses how a formula is counted or compiled: how far it is simplified, on which vtree,
// and by which engine. It spends on each choice in proportion to the forecast cost of going on without it.
//
// Work is counted in the ticks of a solver, of which some hundred million take a second.
package strategy

import (
	"math"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
)

// The ticks of a request that is counted or compiled.
const (
	countTicks   = 64
	compileTicks = 128
)

// feasible is the bound on the requests up to which the batch engine may well end, since bounds are far too high.
const feasible = 1 << 36

// A candidate is what simplification has left of a formula, with a plan for that.
type candidate struct {
	*simplify.Remainder
	decompose.Plan
	weights *number.Weights // for the core, if it is to be counted
	factor  number.Number   // for the variables outside it, or nil
}

// scale turns the count of the core, if there is one, into that of the formula.
func (c *candidate) scale(count number.Number) number.Number {
	if count == nil || c.factor == nil {
		return count
	}
	calculator := c.weights.Calculator()
	return calculator.Product(nil, count, c.factor)
}

// A ladder simplifies a formula ever further, and keeps the candidate with the best forecast.
type ladder struct {
	*column.Job
	weights *number.Weights // nil if the formula is to be compiled
	level   simplify.Level
	last    *simplify.Remainder
	best    *candidate
}

// newLadder starts with a tightened formula.
func newLadder(j *column.Job, r *simplify.Remainder, w *number.Weights) *ladder {
	l := &ladder{Job: j, weights: w, last: r}
	l.best = l.plan(l.candidate(), 0)
	return l
}

// candidate returns the last remainder. One that is to be counted is weighed and folded, which the next level
// does not build on, since a variable with weights cannot be eliminated.
func (l *ladder) candidate() candidate {
	if l.weights == nil {
		return candidate{Remainder: l.last}
	}
	defer l.Reserve(foldBytes*int64(len(l.last.Core.Literals)), "simplifying the formula")()
	w, outside := weigh(l.last, l.weights)
	core, factor := fold(&l.last.Core, w)
	c := candidate{Remainder: &simplify.Remainder{Core: core, Roles: l.last.Roles}, weights: w, factor: outside}
	c.factor = c.scale(factor)
	return c
}

func (l *ladder) plan(c candidate, effort int) *candidate {
	l.Report("planning", 0, 0, 0)
	goal := decompose.Goal{Effort: effort, Counting: true}
	if effort > 1 && c.Requests < feasible { // a count does not depend on the plan, so the plan may on the memory
		goal.Wide = column.Memo(l.Job, func() int { return 4 * int(min(1, l.Spare()/(6*topdown.SurveyBytes))) })
	}
	c.Plan = decompose.For(l.Job, &c.Core, goal)
	return &c
}

// climb simplifies by one more level.
func (l *ladder) climb() {
	l.Report("eliminating variables", 0, 0, 0)
	l.level++
	before := len(l.last.Core.Literals)
	l.last = simplify.Reduce(l.Job, l.last.Formula(), l.last.Roles, l.level)
	if len(l.last.Core.Literals) == before {
		return
	}
	next := l.plan(l.candidate(), 0)
	better := next.Requests <= l.best.Requests
	if !next.Surveyed && !l.best.Surveyed { // a bound says little, and overrates a formula with fewer variables the most
		better = next.Requests <= 256*l.best.Requests && 8*len(next.Core.Literals) <= 9*len(l.best.Core.Literals)
	}
	if better {
		l.best = next
	}
}

// nextTicks returns about what the next level costs, or infinity if there is none.
func (l *ladder) nextTicks() float64 {
	size := float64(len(l.last.Core.Literals))
	switch l.level {
	case simplify.Tightened:
		return 200 * size
	case simplify.Bold:
		return math.Inf(1)
	}
	return min(8000*size, 1<<27)
}

// withRole returns the variables of a role that occur in a formula, ascending.
func withRole(f *diagram.Formula, roles []simplify.Role, role simplify.Role) (variables []int) {
	for v, occurs := range occurring(f) {
		if occurs && roles[v] == role {
			variables = append(variables, v)
		}
	}
	return variables
}

// occurring says by variable whether a formula has it.
func occurring(f *diagram.Formula) []bool {
	occurs := make([]bool, f.Variables+1)
	for _, l := range f.Literals {
		occurs[l.Var()] = l != 0
	}
	return occurs
}
