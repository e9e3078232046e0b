package planner

import (
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/dense"
)

// The ticks of a request that is counted or compiled.
const (
	countTicks   = 64
	compileTicks = 128
)

// batches is the top-down compiler, with numbers in place of nodes where the goal is the total. It is many times
// quicker for each request than a search, and goes on from disk.
type batches struct {
	*solver
	doubt float64 // by which its forecasts have been too low
}

func (*batches) name() string { return "batches" }

func (b *batches) applies() bool { return b.planned() }

// promising reports whether it is likely to count the best candidate, given a better plan.
func (b *batches) promising() bool {
	return (b.best.Surveyed || b.best.Requests < feasible) && b.doubt == 1 && !b.best.hides()
}

// requests returns how many it expects.
func (b *batches) requests() float64 {
	// A bound runs some hundred times too high, but is trusted up to a size at which trying costs little.
	const boundExcess, trusted = 64, 1 << 24
	requests := b.doubt * b.best.Requests
	if !b.best.Surveyed {
		return min(requests, max(requests/boundExcess, trusted))
	}
	return requests
}

// slowness is by how much the requests of a wide formula take longer. The next step gains no more for that.
func (b *batches) slowness() float64 {
	const whenWide = 3
	if b.wide() {
		return whenWide
	}
	return 1
}

func (b *batches) requestTicks() float64 {
	switch {
	case b.best.weights.Hidden != nil: // to compile, and to quantify
		return 2 * compileTicks * b.slowness()
	case b.goal != dense.Total:
		return compileTicks * b.slowness()
	}
	return countTicks * b.slowness()
}

func (b *batches) cost(_, _ float64) forecast {
	return forecast{b.requests() * b.requestTicks(), patience * b.slowness()}
}

func (b *batches) run(ticks float64) *outcome {
	// So many requests need none of the searches' memory, and are always allowed.
	const few = 1 << 20
	// A survey that was far off has met requests that die out, and says little.
	const disappointment = 256
	b.looking.close()
	if b.requests() > few {
		b.search.close()
	}
	defer b.Scope()()
	c, limit := b.best, int(ticks/b.requestTicks())+few
	var count number.Number
	switch {
	case b.goal != dense.Total:
		if g := (topdown.Options{Limit: limit}).SDD(b.Job, &c.Core, c.Vtree); g != nil {
			return b.read(g, c.weights, c.Roles)
		}
	case c.weights.Hidden != nil:
		count = countQuantified(b.Job, c, limit)
	default:
		count = topdown.Count(b.Job, &c.Core, c.Vtree, c.weights, limit)
	}
	if count == nil {
		b.doubt *= disappointment
		return nil
	}
	return &outcome{total: c.scale(count)}
}
