package strategy

import (
	"math"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
)

// A portfolio counts one component. The cost of the batch engine can be forecast, and so can that of the search that
// looks ahead. That of the search that learns cannot. So it, simplification and planning take turns with growing
// budgets, until it ends or the better forecast is no longer worth improving.
type portfolio struct {
	*ladder
	tightened *candidate
	searcher  *searcher
	doubt     float64 // by which the batch engine's forecasts have been too low

	looker  *searcher
	looking float64 // its forecast
	looked  float64 // the most that forecasts for it were allowed to take
}

// patience is how many times the cost of the next step the forecast must be, for that step to be taken.
const patience = 3

// lookingPatience is that for the search that looks ahead, where the next step seldom helps.
const lookingPatience = 12

// dense is the width above which batches are small only by propagation. That takes long, and surveys overrate it.
const dense = 64

// firstTurn is about what planning takes at effort 1 where it is hard.
const firstTurn = 1 << 28

func countComponent(j *column.Job, c component) number.Number {
	size := int64(len(c.Core.Literals))
	if size < 1<<10 { // planning would cost more than most of these take
		s := &searcher{Job: j, candidate: &candidate{Remainder: c.Remainder, Plan: decompose.Plan{Depth: make([]int32, c.Core.Variables)}}}
		s.weights, s.factor = weigh(c.Remainder, c.weights)
		count := s.run(256 * size)
		if s.close(); count != nil {
			return count
		}
	}
	p := portfolio{ladder: newLadder(j, c.Remainder, c.weights), doubt: 1, looking: math.Inf(1)}
	p.tightened = p.best
	defer func() { p.searcher.close(); p.looker.close() }()
	for p.level < simplify.Bold && p.roomToClimb() {
		if count := p.settle(p.nextTicks()); count != nil {
			return count
		}
		p.climb()
	}
	// Planning gets a shrinking share unless it is promising.
	for effort, turn := 1, int64(firstTurn); ; turn = min(4*turn, 1<<40) {
		if count := p.settle(float64(turn) / 16); count != nil {
			return count
		}
		if count := p.search(turn / 4); count != nil {
			return count
		}
		lookingIsNext := p.best.Width > dense && p.looking < lookingPatience*float64(4*turn)
		if !lookingIsNext && (p.promising() || turn >= firstTurn*int64(effort*effort)) {
			if next := p.plan(*p.best, effort); next.Requests < p.best.Requests {
				p.best = next
			}
			effort = min(4*effort, 1<<10)
		}
		if count := p.settle(float64(turn)); count != nil {
			return count
		}
		share := 2 * turn
		if p.promising() && p.best.Surveyed && p.best.Width <= dense {
			share = min(share, max(turn/2, 2*firstTurn))
		}
		if count := p.search(share); count != nil {
			return count
		}
		if count := p.settle(float64(4 * turn)); count != nil {
			return count
		}
	}
}

// roomToClimb reports whether the memory allows elimination. The count is the same without it.
func (p *portfolio) roomToClimb() bool {
	need := simplify.Bytes(&p.last.Core, simplify.Gates)
	return column.Memo(p.Job, func() bool { return need <= max(p.Spare(), 1<<20) })
}

// promising reports whether the batch engine is likely to count the best candidate, given a better plan.
func (p *portfolio) promising() bool {
	return (p.best.Surveyed || p.best.Requests < feasible) && p.doubt == 1 && len(withRole(&p.best.Core, p.best.Roles, simplify.Hidden)) == 0
}

// settle runs the engine with the best forecast, unless that warrants a next step of so many ticks. It gives up,
// and returns nil, if the forecast proves far too low.
func (p *portfolio) settle(next float64) number.Number {
	requests, ticks := p.doubt*p.best.Requests, float64(countTicks)
	if !p.best.Surveyed { // bounds run some hundred times too high
		requests = min(requests, max(requests/64, 1<<24))
	}
	if p.best.weights.Hidden != nil {
		ticks = 2 * compileTicks
	}
	rival, allowed := requests*ticks, 0.0
	if p.best.Width > dense {
		rival *= 3
	}
	if p.best.Width > dense && next >= 1<<23 || p.searcher != nil { // cheaper steps often make a forecast needless
		allowed = min(max(next, 1<<26), rival/8)
	}
	if allowed >= max(1<<24, 4*p.looked) {
		p.forecastLooking(allowed)
	}
	for p.looking < min(rival, lookingPatience*next) {
		p.searcher.close()
		if count := p.looker.run(int64(2*p.looking) + 1<<20); count != nil {
			return count
		}
		p.looking = float64(p.looker.limit)
	}
	if p.looker.close(); requests*ticks > patience*next || p.looking < rival {
		return nil
	}
	return p.batch(requests, int(min(16*requests, 2*patience*next/ticks+4*requests))+1<<20)
}

// forecastLooking picks a candidate for the search that looks ahead, unless that has begun. Elimination may serve it or
// not, since it takes away the binary clauses along with the variables.
func (p *portfolio) forecastLooking(allowed float64) {
	if p.looked = allowed; p.looker != nil && (p.looker.limit > 0 || allowed > firstTurn) {
		return
	}
	for i, c := range [...]*candidate{p.tightened, p.best} {
		if i > 0 && c.Remainder == p.tightened.Remainder || p.looker != nil && c.Remainder == p.looker.Remainder {
			continue
		}
		if ticks := forecastLooking(p.Job, c, allowed); ticks < p.looking {
			p.looker, p.looking = &searcher{Job: p.Job, candidate: c, looking: true}, ticks
		}
	}
}

// batch runs the batch engine on the best candidate, up to a limit on the requests.
func (p *portfolio) batch(forecast float64, limit int) (count number.Number) {
	if forecast > 1<<20 { // it needs the memory of the search's cache
		p.searcher.close()
	}
	if c := p.best; c.weights.Hidden == nil {
		count = topdown.Count(p.Job, &c.Core, c.Vtree, c.weights, limit)
	} else {
		count = countQuantified(p.Job, c, limit)
	}
	if count == nil {
		p.doubt *= 256 // a survey that was so far off has met requests that die out, and says little
	}
	return p.best.scale(count)
}

// search gives the search so many more ticks. It starts anew with a narrower plan, unless that would lose much.
func (p *portfolio) search(ticks int64) number.Number {
	if s := p.searcher; s == nil || p.best.Width < s.Width && 4*s.limit < ticks {
		s.close()
		p.searcher = &searcher{Job: p.Job, candidate: p.best}
	}
	return p.searcher.run(ticks)
}
