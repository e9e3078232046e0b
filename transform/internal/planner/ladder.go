package planner

import (
	"math"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
)

// A candidate is what simplification has left of a formula, with a plan for that.
type candidate struct {
	*simplify.Remainder
	decompose.Plan
	weights *number.Weights // for the core, unless it is to be compiled
	factor  number.Number   // for all outside it, or nil
}

// weighed returns the candidate for counting a remainder.
func weighed(r *simplify.Remainder, w *number.Weights) *candidate {
	c := &candidate{Remainder: r}
	c.weights, c.factor = weigh(r, w)
	return c
}

// scale turns the count of the core, if there is one, into that of the formula.
func (c *candidate) scale(count number.Number) number.Number {
	if count == nil || c.factor == nil {
		return count
	}
	calculator := c.weights.Calculator()
	return calculator.Product(nil, count, c.factor)
}

// hides reports whether the core has a hidden variable.
func (c *candidate) hides() bool { return len(withRole(&c.Core, c.Roles, simplify.Hidden)) > 0 }

// A ladder simplifies a formula ever further, and keeps the candidate with the best forecast.
type ladder struct {
	job      *column.Job
	log      *journal
	literals *number.Weights // nil if the formula is to be compiled
	outside  number.Number   // the factor for its count
	whole    bool            // a candidate's core is to have the fixed and merged variables too
	level    simplify.Level
	last     *simplify.Remainder // what that level has left, on which the next one builds
	best     *candidate
}

// compilingLadder starts with a formula that it tightens.
func compilingLadder(j *column.Job, f *diagram.Formula, roles []simplify.Role) *ladder {
	j.Report("simplifying", 0, 0, 0)
	l := &ladder{job: j, log: newJournal(j), last: simplify.Reduce(j, f, roles, simplify.Tightened)}
	l.log.say("tightened %s to %s", describeFormula(f), describeFormula(&l.last.Core))
	l.start()
	return l
}

// start makes the first plan.
func (l *ladder) start() { l.best = l.plan(l.folded(), decompose.Goal{}) }

// unplanned returns the last remainder as a candidate, in which all variables rank alike.
func (l *ladder) unplanned() (c *candidate) {
	switch {
	case l.whole:
		c = &candidate{Remainder: &simplify.Remainder{Core: *l.last.Formula(), Roles: l.last.Roles}, weights: l.literals}
	case l.literals == nil:
		c = &candidate{Remainder: l.last}
	default:
		c = weighed(l.last, l.literals)
		c.factor = c.scale(l.outside)
	}
	c.Depth = make([]int32, c.Core.Variables)
	return c
}

// folded is unplanned, and folds a candidate that is to be counted. The next level does not build on that, since
// a variable with weights cannot be eliminated.
func (l *ladder) folded() *candidate {
	c := l.unplanned()
	if l.whole || l.literals == nil {
		return c
	}
	defer l.job.Reserve(foldBytes*int64(len(c.Core.Literals)), "simplifying the formula")()
	core, factor := fold(&c.Core, c.weights)
	c.Remainder, c.factor = &simplify.Remainder{Core: core, Roles: c.Roles}, c.scale(factor)
	return c
}

// plan returns a copy of a candidate with a new plan.
func (l *ladder) plan(of *candidate, goal decompose.Goal) *candidate {
	l.job.Report("planning", 0, 0, 0)
	c := *of
	goal.Counting = true
	c.Plan = decompose.For(l.job, &c.Core, goal)
	l.log.say("forecast for %s: %s", describeFormula(&c.Core), describePlan(c.Plan))
	return &c
}

// feasible is the bound on the requests up to which the batch engine may well end, since bounds are far too high.
const feasible = 1 << 36

// improve plans for the best candidate again. With widely, its surveys may use the memory that is spare.
func (l *ladder) improve(effort int, widely bool) {
	const wider, roomNeeded = 4, 6 // both in the usual memory of a survey
	goal := decompose.Goal{Effort: effort}
	if widely && effort > 1 && l.best.Requests < feasible && roomFor(l.job, roomNeeded*topdown.SurveyBytes) {
		goal.Wide = wider
	}
	if next := l.plan(l.best, goal); next.Requests < l.best.Requests {
		l.best = next
	}
}

// levelNames say which variables each level eliminates.
var levelNames = [...]string{
	simplify.Gates:       "that gates define",
	simplify.Definitions: "that a solver finds defined",
	simplify.Bold:        "that cost more clauses",
}

// climb simplifies by one more level.
func (l *ladder) climb() {
	// A bound says little, and overrates a formula with fewer variables the most. So by bounds, a candidate is
	// better unless it is far worse, or longer.
	const boundSlack, lengthSlack = 256, 9.0 / 8
	l.job.Report("eliminating variables", 0, 0, 0)
	l.level++
	before := len(l.last.Core.Literals)
	l.last = simplify.Reduce(l.job, l.last.Formula(), l.last.Roles, l.level)
	if len(l.last.Core.Literals) == before {
		return
	}
	l.log.say("eliminated variables %s, which leaves %s", levelNames[l.level], describeFormula(&l.last.Core))
	next := l.plan(l.folded(), decompose.Goal{})
	better := next.Requests <= l.best.Requests
	if !next.Surveyed && !l.best.Surveyed {
		longer := float64(len(next.Core.Literals)) > lengthSlack*float64(len(l.best.Core.Literals))
		better = next.Requests <= boundSlack*l.best.Requests && !longer
	}
	if better {
		l.best = next
	}
}

// nextTicks returns about what the next level costs, or infinity if there is none.
func (l *ladder) nextTicks() float64 {
	const gatesTicks, solverTicks, mostTicks = 200, 8000, 1 << 27 // the first two for each literal
	size := float64(len(l.last.Core.Literals))
	switch l.level {
	case simplify.Tightened:
		return gatesTicks * size
	case simplify.Bold:
		return math.Inf(1)
	}
	return min(solverTicks*size, mostTicks)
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
