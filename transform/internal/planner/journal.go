package planner

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/tables"
)

type listenerKey struct{}

// WithListener returns a context whose jobs tell a function, a line at a time, what they simplify, forecast, try and choose.
func WithListener(ctx context.Context, listen func(line string)) context.Context {
	return context.WithValue(ctx, listenerKey{}, listen)
}

// Listener returns the function of a context, or nil.
func Listener(ctx context.Context) func(line string) {
	listen, _ := ctx.Value(listenerKey{}).(func(string))
	return listen
}

// A journal tells of the planner's steps.
type journal struct {
	listen func(string) // nil while nobody is to hear
	depth  int
}

func newJournal(j *column.Job) *journal { return &journal{listen: Listener(j.Context())} }

func (l *journal) say(format string, args ...any) {
	if l.listen != nil {
		l.listen(strings.Repeat("  ", l.depth) + fmt.Sprintf(format, args...))
	}
}

// Say tells the listener of a job, if it has one, of a step in compiling.
func Say(j *column.Job, format string, args ...any) { newJournal(j).say(format, args...) }

// mostTold is the number of parts up to which each is told of. Of more, only the last and largest is.
const mostTold = 8

// within begins the lines for part i of so many.
func (l *journal) within(i, parts int, what fmt.Stringer) (end func()) {
	before := *l
	if parts > mostTold && i < parts-1 {
		l.listen = nil
	} else if parts > 1 {
		l.say("part %d of %d, with %s:", i+1, parts, what)
		l.depth++
	}
	return func() { *l = before }
}

// A description is put into words only if someone listens.
type description func() string

func (d description) String() string { return d() }

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(int64(n)) + " " + noun
}

func describeFormula(f *diagram.Formula) description {
	return func() string {
		clauses, variables := 0, 0
		for range f.Clauses() {
			clauses++
		}
		for _, occurs := range occurring(f) {
			if occurs {
				variables++
			}
		}
		return plural(clauses, "clause") + " on " + plural(variables, "variable")
	}
}

func describeNetwork(n *tables.Network) description {
	return func() string {
		states := 0
		for _, x := range n.Variables {
			if len(x.States) > 1 {
				states += len(x.States)
			}
		}
		return plural(len(n.Tables), "table") + " and " + plural(states, "open state")
	}
}

// Planned tells of a plan for compiling, and returns it.
func Planned(j *column.Job, f *diagram.Formula, p decompose.Plan) decompose.Plan {
	Say(j, "forecast for %s: %s", describeFormula(f), describePlan(p))
	return p
}

func describePlan(p decompose.Plan) description {
	return func() string {
		if p.Surveyed {
			return fmt.Sprintf("width %d, about %.2g requests", p.Width, p.Requests)
		}
		return fmt.Sprintf("width %d, at most %.2g requests", p.Width, p.Requests)
	}
}

// describeTicks gives work as the time that it takes on a usual core.
func describeTicks(ticks float64) string {
	const ticksPerSecond = 1e8
	if math.IsInf(ticks, 1) {
		return "no end"
	}
	return fmt.Sprintf("about %.2g s", ticks/ticksPerSecond)
}
