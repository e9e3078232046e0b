package planner

import (
	"math"
	"slices"

	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/dense"
)

// A solver is the state of the schedule for one problem. The methods that work on clauses take the ladder's best
// candidate, and the others the problem as it was written.
type solver struct {
	*planner
	problem
	ladder // without a candidate until the clauses are tightened

	tightened *candidate            // the first one with a plan, or nil
	effort    int                   // of the next plan
	sought    bool                  // the gates have been looked for
	decode    func(outcome) outcome // from a network's clauses back to the network
	release   func()                // the memory of those clauses
	outcome   *outcome              // nil until there is an answer

	methods     []method // those that can be forecast
	contraction *contraction
	batch       *batches
	looking     *lookingAhead
	search      *learning
	bottomUp    *bottomUp
}

// steadyBytes is the memory of a step that must go the same way under any budget. The least budget can spare it.
const steadyBytes = 16 << 20

func (p *planner) newSolver(of problem) *solver {
	s := &solver{planner: p, problem: of, effort: 1}
	s.decode = func(o outcome) outcome { return o }
	s.release = func() {}
	s.contraction = &contraction{solver: s}
	s.batch = &batches{solver: s, doubt: 1}
	s.looking = &lookingAhead{solver: s, ticks: math.Inf(1)}
	s.search = &learning{solver: s}
	s.bottomUp = &bottomUp{solver: s}
	s.methods = []method{s.batch, &halves{solver: s}, s.contraction, s.looking}
	return s
}

// solve answers a problem. The total is nil if no method applies.
func (p *planner) solve(of problem) outcome { return p.newSolver(of).answer() }

// answer runs the schedule that suits the problem, and then gives the memory back.
func (s *solver) answer() outcome {
	defer func() {
		s.search.close()
		s.looking.close()
		s.release()
	}()
	switch {
	case s.network != nil && s.mixes(s.network):
		s.settle(mostMixed / patience)
	case s.Only != "":
		s.force()
	default:
		s.schedule()
	}
	if s.outcome == nil {
		return outcome{}
	}
	return *s.outcome
}

// mostMixed is the most that contraction may take for a marginal MAP, which no other method here can find.
const mostMixed = 1 << 37

// reproducible reports whether the outcome could show which method has won. A contraction rounds to fewer bits than
// the others, and each method has its own choice among best states.
func (s *solver) reproducible() bool { return s.goal == dense.Best || s.contraction.contends() }

// tighteningTicks returns about what it costs to write and tighten the clauses. Those of tables without zeros
// would tell the searches nothing.
func (s *solver) tighteningTicks() float64 {
	const ticksPerEntry, mostTicks = 1 << 12, 1 << 27
	if s.network == nil {
		return 0
	} else if !s.network.HasZeros() {
		return longestTurn
	}
	return min(ticksPerEntry*float64(s.network.Entries()), mostTicks)
}

// tighten readies the clauses for the methods, and reports whether that is the answer already.
func (s *solver) tighten() (answered bool) {
	if s.last != nil {
		return false
	}
	clauses := s.problem
	if s.network != nil {
		clauses, s.decode = s.encode(s.network)
		s.release = s.Reserve(formulaBytes(clauses.Formula, clauses.Variables), "the network's clauses")
	}
	s.Report("simplifying", 0, 0, 0)
	r := simplify.Reduce(s.Job, clauses.Formula, clauses.roles, simplify.Tightened)
	if r.Refuted() {
		s.say("%s have no model", describeFormula(clauses.Formula))
		s.outcome = &outcome{total: number.Zero}
		return true
	}
	s.say("tightened %s to %s", describeFormula(clauses.Formula), describeFormula(&r.Core))
	if s.goal != dense.Total {
		s.ladder = s.newLadder(r, clauses.weights, s.one)
		return false
	}
	return s.keepLargest(r, clauses.weights)
}

// keepLargest counts all components of tightened clauses but the largest, each by a schedule of its own, and puts
// that one on the ladder. It reports whether there is an answer without it.
func (s *solver) keepLargest(r *simplify.Remainder, weights *number.Weights) (answered bool) {
	w, factor := weigh(r, weights)
	parts := components(r, w)
	slices.SortStableFunc(parts, func(a, b component) int { return len(a.Core.Literals) - len(b.Core.Literals) })
	for i, part := range parts {
		if i == len(parts)-1 {
			s.ladder = s.newLadder(part.Remainder, part.weights, factor)
			if i > 0 {
				s.say("counted %s; the largest remains, with %s", plural(i, "smaller component"), describeFormula(&part.Core))
			}
			return false
		}
		end := s.within(i, len(parts), describeFormula(&part.Core))
		factor = s.times(factor, s.countComponent(part))
		end()
		if factor.IsZero() {
			break
		}
	}
	s.outcome = &outcome{total: factor}
	return true
}

func (p *planner) newLadder(r *simplify.Remainder, w *number.Weights, factor number.Number) ladder {
	l := ladder{job: p.Job, log: p.journal, last: r, literals: w, outside: factor, whole: p.goal != dense.Total}
	l.best = l.unplanned()
	return l
}

// countComponent counts a component of tightened clauses.
func (p *planner) countComponent(c component) number.Number {
	s := p.newSolver(problem{})
	s.ladder = p.newLadder(c.Remainder, c.weights, p.one)
	return s.answer().total
}

// start makes the first plan, and drops the search that has run without one.
func (s *solver) start() {
	s.search.close()
	s.search.searcher = nil
	s.ladder.start()
	s.tightened = s.best
}

// size returns the literals of the clauses, as they are now simplified.
func (s *solver) size() float64 { return float64(len(s.last.Core.Literals)) }

func (s *solver) tiny() bool { return s.size() < tinyFormula }

func (s *solver) wide() bool { return Wide(s.best.Plan) }

// planned reports whether there is a candidate with a plan.
func (s *solver) planned() bool { return s.tightened != nil }
