package planner

import (
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// contraction multiplies tables as arrays: the network's own, or else those of the best candidate's clauses.
//
// It alone rounds to 53 bits, so whether it wins must not depend on the budget. While it contends, the other methods
// therefore run in a way that does not either. Once they are let loose, it is out.
type contraction struct {
	*solver
	from   *candidate     // nil for the network
	tables *dense.Network // nil if pruning has left none
	factor number.Number  // for all that is not in the tables
	plan   dense.Plan
	out    bool // it may no longer be chosen
}

const (
	// widestClauses is the width up to which a tree of contractions is worth looking for.
	widestClauses = 56
	// mostEntries is that of an array, 2 TiB.
	mostEntries = 1 << 38
)

func (*contraction) name() string { return "contraction" }

func (c *contraction) applies() bool {
	switch {
	case c.out || !c.calculator.Rounded:
		return false
	case c.network != nil:
		return true
	}
	return c.planned() && c.best.weights.Hidden == nil && c.best.Width <= widestClauses && c.affords(c.bytes())
}

// bytes returns about what the tables of the best candidate take.
func (c *contraction) bytes() int64 {
	const literalBytes = 128
	return literalBytes * int64(len(c.best.Core.Literals))
}

// contends reports whether it may yet be chosen. Once it does not apply to a planned candidate, it is out for good.
func (c *contraction) contends() bool {
	c.out = c.out || c.planned() && !c.applies()
	return !c.out && c.calculator.Rounded
}

// challenge comes before another method's long run, and drops the contraction if that has no real chance.
func (c *contraction) challenge() {
	if !c.applies() || c.plan.Rounds == 0 || c.plan.Ticks > hopeless {
		c.out = true
	} else if c.network == nil {
		c.out = c.plan.Ticks > c.batch.cost(0, 0).ticks
	}
}

// prepare has the tables follow the best candidate.
func (c *contraction) prepare() {
	switch {
	case c.network != nil && c.tables == nil:
		c.tables, c.factor = dense.New(c.network, c.goal, c.Limits), c.one
	case c.network == nil && (c.from == nil || c.from.Remainder != c.best.Remainder):
		c.from, c.plan, c.tables = c.best, dense.Plan{}, nil
		asked := func(v int) bool { return c.goal != dense.Total && c.from.Roles[v] == simplify.Kept }
		n := tables.Decode(&c.from.Core, c.from.weights, asked)
		c.factor = c.from.scale(n.Prune(c.Poll))
		if !c.factor.IsZero() && len(n.Variables) > 0 {
			c.tables = dense.New(n, c.goal, c.Limits)
		}
	}
}

func (c *contraction) cost(next, rival float64) forecast {
	const (
		rivalShare   = 1.0 / 8
		clausesShare = 1.0 / 8 // of the next step, since most formulas are better served by that
		literalTicks = 1 << 8  // for the first round of planning on clauses
	)
	allowed := min(next, rivalShare*rival)
	if c.network == nil {
		allowed = min(clausesShare*next, allowed)
		if allowed < literalTicks*float64(len(c.best.Core.Literals)) {
			return unforeseeable
		}
	}
	c.prepare()
	if c.tables == nil {
		return forecast{0, patience}
	}
	before := c.plan
	for c.plan.Rounds == 0 || !c.tables.Settled(c.plan) && c.plan.Spent < allowed && c.withinReach() {
		c.Report("planning", 0, 0, 0)
		c.plan = c.tables.Improve(c.Job, c.plan)
	}
	ticks := c.tables.Passes() * c.plan.Ticks
	if c.plan.Ticks != before.Ticks {
		c.say("forecast for contraction: %s, with arrays of up to %.3g entries", describeTicks(ticks), c.plan.Largest)
	}
	if c.plan.Largest > mostEntries {
		return unforeseeable
	}
	return forecast{ticks, patience}
}

// withinReach reports whether planning may yet make the contraction feasible. The first rounds of annealing often
// gain a factor of millions, and all later ones rarely a thousand.
func (c *contraction) withinReach() bool {
	const firstRounds, laterGain = 4, 1 << 10
	return c.plan.Rounds <= firstRounds || c.plan.Ticks < laterGain*hopeless
}

// settled returns the plan that a run follows, which depends on the tables alone.
func (c *contraction) settled() dense.Plan {
	for !c.tables.Settled(c.plan) {
		c.plan = c.tables.Improve(c.Job, c.plan)
	}
	p := c.tables.Slice(c.Job, c.plan)
	c.say("contracting %s: %s, with arrays of up to %.3g entries", plural(int(p.Slices), "slice"), describeTicks(p.Ticks), p.Largest)
	return p
}

// run always ends, since its forecast is sure.
func (c *contraction) run(float64) *outcome {
	c.search.close()
	c.looking.close()
	c.prepare()
	if c.tables == nil {
		return &outcome{total: c.factor}
	}
	p := c.settled()
	total, masses := c.tables.Run(c.Job, p, 0, int(p.Slices))
	o := &outcome{c.times(total, c.factor), masses}
	if c.from != nil && masses != nil {
		o.masses = make(tables.Masses, c.from.Core.Variables+1)
		for v := range o.masses {
			o.masses[v] = []number.Number{number.Zero, number.Zero}
		}
		o.masses.Take(c.tables.Network, masses)
	}
	return o
}
