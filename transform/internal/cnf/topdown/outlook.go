package topdown

import (
	"context"
	"math"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
)

// A census is a survey that also asks a solver, here and there, how many of the states have a model. The
// survey alone takes a state that it has stopped following for a node, though most may be dead.
type census struct {
	Forecast
	requests, live []float64 // by inner vtree node
	share          float64   // of live states, as last probed
	ticks          int64     // that the solver may still spend
}

// The solver gets half of a survey's time, and is asked at so many vtree nodes, about so many states.
const (
	ticksPerState = 8
	probedNodes   = 64
	probedStates  = 64
)

func (c *census) visit(s *surveyor, node int, b *sample) {
	if s.vtree.IsLeaf(node) {
		return
	}
	c.ticks += ticksPerState * int64(len(b.captures))
	if setUp := 8 * int64(len(s.literals)+len(s.implied.items)); b.total <= int64(len(b.captures)) && !s.Sampled {
		c.share = 1
	} else if node/2%(1+len(c.live)/probedNodes) == 0 && c.ticks > 2*setUp {
		first, last := s.vtree.Span(node)
		sieve := s.newSieve(b.facts, s.position(first), s.position(last+2))
		asked, live := 0, 0
		for ; asked < probedStates && sieve.solver.Ticks < c.ticks; asked++ {
			if !sieve.dead(b.states.Row(int(s.rng.Uint64() % uint64(len(b.captures))))) {
				live++
			}
		}
		spent := setUp + sieve.solver.Ticks
		c.share, c.ticks, s.Work = (float64(live)+c.share)/float64(asked+1), c.ticks-spent, s.Work+spent/10
	}
	c.requests[node/2], c.live[node/2] = float64(b.total), c.share*float64(b.total)
}

// widestCensus returns that with the largest captures that some work allows, or nil if none were large enough.
func widestCensus(ctx context.Context, f *diagram.Formula, vtree *diagram.Vtree, work int64) (best *census) {
	for capture := 256; work > 0 && capture <= 1<<16; {
		c := &census{requests: make([]float64, vtree.Variables()), live: make([]float64, vtree.Variables()), share: 1}
		c.Forecast = Survey(ctx, f, vtree, Bounds{Capture: capture, Overlap: 2, Work: work, States: math.MaxInt64, visit: c.visit})
		work -= c.Work
		factor := 2
		if c.Nodes != nil {
			best, factor = c, int(min(work/max(c.Work, 1), 8))
		}
		if capture *= factor; factor < 2 || best != nil && !best.Sampled {
			break
		}
	}
	return best
}

// downShare is the part of a level's time that goes to expanding it.
const downShare = 0.6

// Outlook estimates a compilation within some work. It reports false if that is too wide to sample.
func Outlook(ctx context.Context, f *diagram.Formula, vtree *diagram.Vtree, work int64) (o storage.Outlook, ok bool) {
	c := widestCensus(ctx, f, vtree, work)
	if c == nil {
		return o, false
	}
	// Only the nodes on the path from the root to the last leaf need no negations, and are reduced last.
	spine := make([]bool, len(c.Nodes)+1)
	for node := vtree.Root(); node >= 0 && !vtree.IsLeaf(node); node = vtree.Right(node) {
		spine[node/2] = true
	}
	down, up := make([]float64, len(spine)), make([]float64, len(spine)) // the time of the levels before each
	for i, found := range c.Nodes {
		nodes, cost, late := min(float64(found), c.live[i]), c.requests[i]+StepWork, 0.0
		if o.Nodes += nodes; spine[i] {
			late = (1 - downShare) * cost
		} else {
			o.Nodes += nodes
		}
		down[i+1], up[i+1] = down[i]+cost-late, up[i]+late
	}
	o.Requests, o.Settled = float64(c.States), !c.Sampled
	total := max(down[len(c.Nodes)]+up[len(c.Nodes)], 1)
	o.Done = func(p storage.Progress) float64 {
		i := min(max(p.Level-1, 0), len(c.Nodes))
		if p.Phase == "reducing" && spine[i] {
			return 1 - up[i+1]/total
		}
		return down[i] / total
	}
	return o, true
}
