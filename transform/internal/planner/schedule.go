package planner

import (
	"math"
	"slices"

	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
)

// A method is a way to answer a problem.
type method interface {
	name() string
	// applies reports whether it can answer the problem as that now stands.
	applies() bool
	// cost forecasts a run. To find out, it may spend about as much as the schedule's next step costs, and a share
	// of the best forecast so far.
	cost(next, rival float64) forecast
	// run works for about so many ticks, and returns the outcome, or nil. Then its forecast rises.
	run(ticks float64) *outcome
}

// A forecast says what a run will take, and when that is so little that trying to improve on it is not worth while:
// when it is at most patience times what the next step costs.
type forecast struct{ ticks, patience float64 }

// limit returns the ticks at which a run is given up for a next step of so many.
func (f forecast) limit(next float64) float64 {
	return min(mostOverrun*f.ticks, overrun*f.ticks+2*f.patience*next)
}

// unforeseeable is the forecast of a method that only a run can tell about.
var unforeseeable = forecast{ticks: math.Inf(1)}

// The schedule's constants. They were tuned on the public formulas of the 2022 model counting competition, on
// networks of the UAI 2014 competition, and on the Aralia fault trees.
const (
	// patience is the usual one of a forecast. The next step has a fair chance of saving two thirds.
	patience = 3
	// A run is given up at overrun times its forecast, or at more if the next step would cost much, up to mostOverrun.
	overrun, mostOverrun = 4, 16

	// firstTurn is about what planning takes where it is hard. Each turn is longer by growth, up to longestTurn.
	firstTurn, growth, longestTurn = 1 << 28, 4, 1 << 40
	// A turn begins with a glance at the forecasts, and with a probe: a short search, which often ends.
	glance, probe = 1.0 / 16, 1.0 / 4
	// searchShare is how many turns long the main search of a turn is. Where batches are promising it is
	// promisingShare, since better plans are then the likelier way.
	searchShare, promisingShare = 2, 0.5
	// circuitShare is what building a circuit bottom-up gets, of each step of simplifying and of each turn. Where
	// batches hold no promise, and the last try got on well, it is the likeliest way and gets gainingShare.
	circuitShare, gainingShare = 1.0 / 32, 4
	// mostEffort bounds that of planning, which grows as the turns do.
	mostEffort = 1 << 10

	// A formula of fewer literals is tiny, and gets so many ticks of search for each before it is planned for.
	tinyFormula, tinyTicks = 1 << 10, 256
	// hopeless is the work beyond which a forecast counts as bad: some hours.
	hopeless = 1 << 40
)

// schedule returns once a method has answered. Some methods can be forecast, and others cannot. So those others,
// simplifying and planning take turns with growing budgets, until one ends or a forecast is no longer worth improving.
// Each step in a condition reports whether there is an answer.
func (s *solver) schedule() {
	if s.settle(s.tighteningTicks()) || s.tighten() {
		return
	}
	if s.tiny() && s.try(s.search, tinyTicks*s.size()) {
		return
	}
	for s.start(); s.canClimb(); s.climb() {
		next := s.nextTicks()
		if s.settle(next) {
			return
		}
		// Gates are looked for only once that cheap level has left no good forecast.
		if s.level >= simplify.Gates && (s.findGates() || s.try(s.bottomUp, s.circuitTicks(next))) {
			return
		}
	}
	for turn := float64(firstTurn); ; turn = min(growth*turn, longestTurn) {
		if s.settle(glance*turn) || s.try(s.bottomUp, s.circuitTicks(turn)) || s.try(s.search, probe*turn) {
			return
		}
		s.replan(turn)
		if s.settle(turn) || s.try(s.search, s.searchTicks(turn)) || s.settle(growth*turn) {
			return
		}
	}
}

// settle runs the method with the best forecast, unless that warrants a next step of so many ticks. It reports
// whether there is an answer.
func (s *solver) settle(next float64) bool {
	for {
		var chosen method
		best := unforeseeable
		for _, m := range s.methods {
			if !m.applies() {
				continue
			}
			if f := m.cost(next, best.ticks); f.ticks < best.ticks {
				chosen, best = m, f
			}
		}
		if chosen == nil || best.ticks > best.patience*next {
			return false
		}
		if s.try(chosen, best.limit(next)) {
			return true
		}
	}
}

// try runs a method if it applies, and reports whether there is an answer.
func (s *solver) try(m method, ticks float64) bool {
	if !m.applies() {
		return false
	}
	s.say("trying %s", m.name())
	if s.outcome = m.run(ticks); s.outcome != nil {
		s.say("chosen: %s", m.name())
	}
	return s.outcome != nil
}

// replan looks for a better vtree, with more effort each time. Unless batches are promising, it does so ever more
// rarely, and not at all if the search that looks ahead is about to run.
func (s *solver) replan(turn float64) {
	lookingIsNext := s.wide() && s.looking.ticks < s.looking.patience()*growth*turn
	due := s.batch.promising() || turn >= float64(firstTurn*s.effort*s.effort)
	if lookingIsNext || !due {
		return
	}
	s.improve(s.effort, !s.reproducible())
	s.effort = min(growth*s.effort, mostEffort)
}

// searchTicks returns what the main search of a turn gets.
func (s *solver) searchTicks(turn float64) float64 {
	if s.batch.promising() && s.best.Surveyed && !s.wide() {
		return max(promisingShare*turn, searchShare*firstTurn)
	}
	return searchShare * turn
}

// circuitTicks returns what building bottom-up gets, beside a step of so many ticks.
func (s *solver) circuitTicks(step float64) float64 {
	if s.bottomUp.gaining && (s.wide() || !s.batch.promising()) {
		return gainingShare * step
	}
	return circuitShare * step
}

// canClimb reports whether there is a further level of simplifying, and memory for it.
func (s *solver) canClimb() bool {
	if s.level == simplify.Bold {
		return false
	}
	need := simplify.Bytes(&s.last.Core, simplify.Gates)
	if s.reproducible() {
		return need <= steadyBytes
	}
	return roomFor(s.Job, need)
}

// force is the schedule for [Settings.Only]. The search answers where that method does not apply.
func (s *solver) force() {
	forced := func() bool {
		for _, m := range append(slices.Clip(s.methods), s.bottomUp) {
			if m.name() == s.Only {
				return s.try(m, longestTurn)
			}
		}
		return false
	}
	if s.findGates() || forced() || s.tighten() {
		return
	}
	for s.start(); s.canClimb(); {
		s.climb()
	}
	if !forced() {
		s.try(s.search, longestTurn)
	}
}
