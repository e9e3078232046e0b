package decompose

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
)

// eliminationFamilies are those that go by width alone. The first two need no luck.
var eliminationFamilies = []family{(*drafter).minFill, (*drafter).swept, (*drafter).dissected, (*drafter).noisy}

// Elimination returns an order in which to eliminate the variables 0..n-1 of some tables, each of which has one.
// Each draft gives another. It also returns the work done, in the units of a survey.
func Elimination(ctx context.Context, scopes [][]int32, n int, draft uint64) (order []int32, work int64) {
	h := &hypergraph{variable: ragged.Identity(n)}
	for _, scope := range scopes {
		h.pins.Add(slices.Sorted(slices.Values(scope))...)
	}
	h.edges = h.pins.Transpose(n)
	d := &drafter{ctx: ctx, h: h}
	if draft >= 2 {
		d.rng = rand.New(rand.NewPCG(draft, 0))
	}
	order = eliminationFamilies[draft%uint64(len(eliminationFamilies))](d)
	slices.Reverse(order)
	return order, d.work
}
