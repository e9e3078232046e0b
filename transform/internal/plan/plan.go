// Package plan prepares a CNF for top-down compilation: it simplifies the formula, and chooses a
// decision vtree or a variable order for it.
//
// Every heuristic is seeded and budgeted in work, so a plan depends on the formula and the effort
// alone.
package plan

import (
	"cmp"
	"context"
	"errors"

	"github.com/strata-dd/strata/diagram"
)

// A Trial compiles f on a decision vtree, gives up beyond limit units of work, and reports the
// work done and the size of the result. It is deterministic and safe for concurrent use.
type Trial func(f *diagram.Formula, t *diagram.Vtree, limit int64) (work, size int64, finished bool)

// Options steer the search for a vtree or an order.
type Options struct {
	// Effort 0 takes one cheap candidate, 1 is the default, and more trades time for size.
	Effort int
	// Threads is the most trials that run at once. It does not affect the outcome.
	Threads int
	// Trial scores the candidates. Without it they are ranked by an estimate.
	Trial Trial
}

// scale returns the factor by which an effort multiplies the budgets.
func scale(effort int) int64 { return 1 << (2 * min(max(effort, 0), 8)) }

// check reports what stands in the way of planning for f.
func check(ctx context.Context, f *diagram.Formula) error {
	if f.DNF {
		return errors.New("only a CNF can be planned for, and the formula is a DNF")
	}
	return cmp.Or(f.Validate(), ctx.Err())
}

// Vtree returns a decision vtree for the CNF f, over all its variables.
func Vtree(ctx context.Context, f *diagram.Formula, o Options) (*diagram.Vtree, error) {
	if err := check(ctx, f); err != nil {
		return nil, err
	}
	h := newHypergraph(f)
	return h.vtree(newForest(h, eliminate(h, greedy{fill: 1, clique: 128}, nil, 1<<28)).postfix(), f.Variables)
}

// Order returns a variable order for the OBDD of the CNF f.
func Order(ctx context.Context, f *diagram.Formula, o Options) (diagram.Order, error) {
	t, err := Vtree(ctx, f, o)
	if err != nil {
		return nil, err
	}
	return t.Order(), nil
}
