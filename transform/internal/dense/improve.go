package dense

import (
	"context"
	"math/rand/v2"
	"sync"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/dtree"
)

// Annealing starts warm enough to undo the choices of a greedy order, and not so hot as to forget a good one.
const (
	firstColdness = 6
	lastColdness  = 50
)

// attempts is their number in a round, whatever the threads are.
const attempts = 2

// nextRound returns about what [Network.Improve] would cost: as much as all rounds before.
func (n *Network) nextRound(p Plan) float64 {
	const (
		leastTicks = 1 << 16
		leafTicks  = 2000    // some twenty sweeps for each attempt
		mostTicks  = 1 << 27 // between two checkpoints
	)
	return min(max(leastTicks, float64(leafTicks*len(n.leaves)), p.Spent), mostTicks)
}

// Settled reports whether another round of planning would cost more than it is likely to save. Planning may take
// half as long as the run, and down to an eighth while its rounds gain nothing.
func (n *Network) Settled(p Plan) bool {
	const mostHalvings = 2
	share := 1 / float64(uint(2)<<min(p.Fruitless, mostHalvings))
	return p.Rounds > 0 && (n.hasOneTree() || p.Spent+n.nextRound(p) > share*n.reducible(p))
}

// hasOneTree reports whether there is no choice of trees, so that planning spends nothing.
func (n *Network) hasOneTree() bool { return len(n.leaves) <= 2 }

// reducible returns the ticks of a run that a better tree could save.
func (n *Network) reducible(p Plan) float64 {
	return n.Passes() * (p.Ticks - float64(nodeTicks*len(n.leaves)))
}

// Passes returns how many times the ticks of a plan its run takes. Going down the tree takes more than going up.
func (n *Network) Passes() float64 {
	return [...]float64{Total: 1, Marginals: 4, Best: 2}[n.goal]
}

// Improve returns a plan without slices that is no worse, as a step of a job. The zero plan is the first to improve on.
// The first round drafts trees, and the others anneal the best so far or, now and then, a new draft.
func (n *Network) Improve(j *column.Job, best Plan) Plan {
	const leastGain = 0.05
	if n.hasOneTree() {
		p := n.planOf(n.graph.Along(nil), nil)
		p.Rounds = 1
		return p
	}
	defer j.Reserve(attempts*n.Bytes(), "planning")()
	return column.Memo(j, func() Plan {
		var plans [attempts]Plan
		var others sync.WaitGroup
		for i := range plans {
			attempt := func() { plans[i] = n.attempt(j.Context(), best, uint64(i)) }
			if i+1 < min(attempts, j.Threads()) && best.Rounds > 0 {
				others.Go(attempt)
			} else {
				attempt()
			}
		}
		others.Wait()
		j.Poll()
		next, spent := best, best.Spent
		for _, p := range plans {
			spent += p.Spent
			if next.Ticks == 0 || p.Ticks < next.Ticks {
				next = p
			}
		}
		next.Spent, next.Rounds, next.Fruitless = spent, best.Rounds+1, 0
		if best.Rounds > 0 && next.Ticks > (1-leastGain)*best.Ticks {
			next.Fruitless = best.Fruitless + 1
		}
		return next
	})
}

// attempt returns a plan with what it alone has cost.
func (n *Network) attempt(ctx context.Context, best Plan, i uint64) Plan {
	var t *dtree.Tree
	var drafting int64
	if best.Rounds == 0 || i > 0 && best.Rounds%2 == 0 {
		var order []int32
		order, drafting = decompose.Elimination(ctx, n.graph.Scopes, len(n.Variables), i+best.Rounds/2)
		t = n.graph.Along(order)
	} else {
		t = n.graph.Tree(best.Shape)
	}
	if best.Rounds > 0 {
		anneal(ctx, t, attempts*best.Rounds+i, firstColdness, n.nextRound(best)/attempts)
	}
	p := n.planOf(t, nil)
	p.Spent = float64(draftTicks*drafting) + float64(mergeTicks*float64(t.Work))
	return p
}

// anneal spends about so many ticks on a tree, starting at some coldness.
func anneal(ctx context.Context, t *dtree.Tree, seed uint64, coldness, ticks float64) {
	const mostSweeps = 1 << 16
	cooling := dtree.Cooling{First: coldness, Last: lastColdness, Work: t.Work + 1 + int64(ticks/mergeTicks), Sweeps: mostSweeps}
	t.Anneal(ctx, cooling, rand.New(rand.NewPCG(seed, 0)))
}
