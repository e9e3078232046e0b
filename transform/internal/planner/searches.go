package planner

import (
	"math"

	"github.com/strata-dd/strata/transform/internal/cnf/lookahead"
	"github.com/strata-dd/strata/transform/internal/dense"
)

// learning is the search that learns clauses. It enters only branches that have a model, and cannot be forecast.
type learning struct {
	*solver
	*searcher
}

func (*learning) name() string { return "search" }

func (l *learning) applies() bool { return l.last != nil }

func (*learning) cost(_, _ float64) forecast { return unforeseeable }

// run goes on with the search. It starts anew with a narrower plan, unless that would lose much.
func (l *learning) run(ticks float64) *outcome {
	if s := l.searcher; s == nil || l.best.Width < s.Width && growth*float64(s.limit) < ticks {
		l.close()
		l.searcher = &searcher{job: l.Job, candidate: l.best}
	}
	l.solver.looking.close() // the method, and not the searcher's field
	return l.runSearch(l.searcher, ticks)
}

// lookingAhead is the search that looks ahead, for small formulas that have no narrow decomposition.
type lookingAhead struct {
	*solver
	*searcher
	ticks   float64 // its forecast
	allowed float64 // the most that making a forecast was allowed to take
}

// patience is that of its forecast, which the next step seldom improves on. Under a projection it more often does,
// since the other search leaves the hidden variables to a solver.
func (l *lookingAhead) patience() float64 {
	const usual, projected = 12, 6
	if l.best.weights.Hidden != nil {
		return projected
	}
	return usual
}

func (*lookingAhead) name() string { return "look-ahead" }

func (l *lookingAhead) applies() bool {
	return l.planned() && (lookahead.Suits(&l.tightened.Core) || lookahead.Suits(&l.best.Core))
}

func (l *lookingAhead) cost(next, rival float64) forecast {
	const (
		leastNext    = 1 << 23 // cheaper steps often make a forecast needless
		leastAllowed = 1 << 24 // less would not do for one
		usualAllowed = 1 << 26
		rivalShare   = 1.0 / 8
	)
	if l.wide() && next >= leastNext || l.search.searcher != nil {
		if allowed := min(max(next, usualAllowed), rivalShare*rival); allowed >= max(leastAllowed, growth*l.allowed) {
			l.allowed = allowed
			l.chooseCandidate()
		}
	}
	return forecast{l.ticks, l.patience()}
}

// chooseCandidate forecasts the search, unless that has begun. Elimination may serve it or not, since it takes away the
// binary clauses along with the variables.
func (l *lookingAhead) chooseCandidate() {
	if l.searcher != nil && (l.limit > 0 || l.allowed > firstTurn) {
		return
	}
	for i, c := range [...]*candidate{l.tightened, l.best} {
		if i > 0 && c.Remainder == l.tightened.Remainder || l.searcher != nil && c.Remainder == l.Remainder {
			continue
		}
		if ticks := forecastLooking(l.Job, c, l.allowed); ticks < l.ticks {
			l.searcher, l.ticks = &searcher{job: l.Job, candidate: c, looking: true}, ticks
			l.say("forecast for looking ahead: %s", describeTicks(ticks))
		}
	}
}

// run goes on for twice the forecast, which then becomes all that it has taken.
func (l *lookingAhead) run(ticks float64) *outcome {
	const least = 1 << 20
	if l.searcher == nil { // it is forced
		l.searcher = &searcher{job: l.Job, candidate: l.best, looking: true}
		if !lookahead.Suits(&l.best.Core) {
			l.candidate = l.tightened
		}
	}
	l.search.close()
	o := l.runSearch(l.searcher, min(ticks, 2*l.ticks)+least)
	l.ticks = float64(l.limit)
	return o
}

// runSearch gives a search so many more ticks.
func (s *solver) runSearch(of *searcher, ticks float64) *outcome {
	if s.planned() {
		s.contraction.challenge()
	}
	of.steady = s.reproducible()
	if s.goal == dense.Total {
		if count := of.count(int64(ticks)); count != nil {
			return &outcome{total: count}
		}
	} else if g := of.record(int64(ticks), math.MaxInt); g != nil {
		defer s.Free(g.Nodes)
		return s.read(g, of.weights, of.Roles)
	}
	return nil
}
