package dense

import (
	"math"
	"slices"

	"github.com/strata-dd/strata/storage/column"
)

// Slice returns a plan with slices, as steps of a job. A slice repeats the contractions that lack its variables,
// which in a long and narrow network are most. So it slices only while that costs little, or while the arrays are
// beyond the memory of most machines.
func (n *Network) Slice(j *column.Job, p Plan) Plan {
	const (
		hugeEntries  = 1 << 28
		overhead     = 1.25 // in all, that slicing may cost
		hugeOverhead = 1.6  // for each halving of huge arrays
		mostSlices   = 1 << 40
		coldness     = 2 * firstColdness
		planShare    = 1.0 / 16 // of the planning so far, to fit the tree to each new slicing
	)
	defer j.Reserve(n.Bytes(), "planning")()
	allowed := overhead * p.Ticks
	for (p.Largest > n.limits.Entries || p.Ticks > n.limits.Ticks*p.Slices) && p.Slices < mostSlices {
		next := column.Memo(j, func() Plan {
			x, found := n.cheapestSlice(p)
			if !found {
				return p
			}
			sliced := append(slices.Clip(p.Sliced), x)
			t := n.sliced(sliced).Tree(p.Shape)
			plain := n.planOf(t, sliced)
			anneal(j.Context(), t, uint64(len(sliced)), coldness, planShare*p.Spent)
			j.Poll()
			if annealed := n.planOf(t, sliced); annealed.Ticks < plain.Ticks {
				return annealed
			}
			return plain
		})
		if p.Largest > hugeEntries {
			allowed = max(allowed, p.Ticks*math.Pow(hugeOverhead, math.Log2(next.Slices/p.Slices)))
		}
		if next.Slices == p.Slices || next.Ticks > allowed && !n.limits.Always {
			break
		}
		next.Spent, next.Rounds = p.Spent, p.Rounds
		p = next
	}
	return p
}

// cheapestSlice returns the variable for which the least work is repeated, for each halving of the rest.
func (n *Network) cheapestSlice(p Plan) (best int32, found bool) {
	t := n.sliced(p.Sliced).Tree(p.Shape)
	total, least := t.Measure(), math.Inf(1)
	for x, share := range t.Shares() {
		size := n.graph.Sizes[x]
		summedFirst := n.goal == Best && !n.Variables[x].Asked // its sum must come before the maximum over the slices
		if share == 0 || size < 2 || summedFirst {
			continue
		}
		if growth := math.Log(size-float64((size-1)*share)/total) / math.Log(size); growth < least {
			best, least, found = int32(x), growth, true
		}
	}
	return best, found
}
