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

// Options steer the search for a vtree or an order.
type Options struct {
	// Effort 0 takes one cheap candidate, 1 is the default, and more trades time for size.
	Effort int
	// Threads is the most surveys that run at once. It does not affect the outcome.
	Threads int
}

// check reports what stands in the way of planning for f.
func check(ctx context.Context, f *diagram.Formula) error {
	if f.DNF {
		return errors.New("only a CNF can be planned for, and the formula is a DNF")
	}
	return cmp.Or(f.Validate(), ctx.Err())
}

// Vtree returns a decision vtree for the CNF f, over all its variables.
func Vtree(ctx context.Context, f *diagram.Formula, o Options) (*diagram.Vtree, error) {
	return choose(ctx, f, o, false)
}

// Order returns a variable order for the OBDD of the CNF f.
func Order(ctx context.Context, f *diagram.Formula, o Options) (diagram.Order, error) {
	t, err := choose(ctx, f, o, true)
	if err != nil {
		return nil, err
	}
	return t.Order(), nil
}

// choose returns a decision vtree, which is right-linear if linear is set.
func choose(ctx context.Context, f *diagram.Formula, o Options, linear bool) (*diagram.Vtree, error) {
	if err := check(ctx, f); err != nil {
		return nil, err
	}
	h := newHypergraph(f)
	if h.vertices() == 0 {
		return h.vtree(nil, f.Variables)
	}
	s := search{ctx: ctx, Options: o, h: h, linear: linear}
	postfix, err := s.run(f)
	if err != nil {
		return nil, err
	}
	return h.vtree(postfix, f.Variables)
}

// budget returns what an effort allows, given what the default allows.
func budget(effort int, standard int64) int64 {
	if effort < 1 {
		return standard / 4
	}
	return standard * int64(min(effort, 1<<16))
}
