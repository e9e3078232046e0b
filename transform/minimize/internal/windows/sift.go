package windows

import (
	"slices"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/each"
)

const (
	// A variable turns back where the window has grown by one part in slack, and by floor.
	slack, floor = 5, 8
	// swapRows is what a swap costs beside its rows.
	swapRows = 256
)

// A level's table has a branch for every function at the cut above it, whether that depends on the variable
// or not. So it refers to the next table alone, and a swap of two levels leaves all others as they are.
type level struct {
	variable int32
	table    *column.Column
	nodes    int // the branches that do depend on the variable
}

// A branch is the rows of its two cofactors in the next table.
type branch column.Row

func (b branch) low() uint64  { return b[0] }
func (b branch) high() uint64 { return b[1] }

// A window is levels, from the top. Tables never change, so going back to an earlier order costs nothing.
type window struct {
	*column.Job
	levels []level
	work   int // in rows
}

func (w *window) level(variable int32, table *column.Column) level {
	nodes := []uint64{0}
	w.Append(each.Row(table, func(_ *column.Task, b branch) {
		if b.low() != b.high() {
			nodes[0]++
		}
	}).Carrying(&nodes))
	return level{variable, table, int(nodes[0])}
}

func size(levels []level) (nodes int) {
	for _, l := range levels {
		nodes += l.nodes
	}
	return nodes
}

// sift moves each variable to its best place, the widest level first, or as many as it takes to do so much
// work for each node. It returns the work.
func (w *window) sift(allowance int) int {
	limit := allowance * size(w.levels)
	for _, l := range slices.SortedStableFunc(slices.Values(w.levels), func(a, b level) int { return b.nodes - a.nodes }) {
		if w.work < limit {
			w.place(slices.IndexFunc(w.levels, func(other level) bool { return other.variable == l.variable }))
		}
	}
	return w.work
}

// place tries the variable of a level at every depth within reach, and leaves it at the best.
func (w *window) place(depth int) {
	home, best := w.levels, w.levels
	for _, step := range [...]int{1, -1} {
		current := home
		for i := depth + min(step, 0); i >= 0 && i+1 < len(home); i += step {
			before, record, least := current, best, size(best)
			current = slices.Clone(before)
			if current[i], current[i+1] = w.swap(before[i], before[i+1]); size(current) < least {
				best = current
				w.drop(record, home, best)
			}
			if w.drop(before[i:i+2], home, best); size(current) > least+least/slack+floor {
				break
			}
		}
		w.drop(current, home, best)
	}
	w.drop(home, best, nil)
	w.levels = best
}

// drop frees the tables of levels, but for those in two others.
func (w *window) drop(levels, kept, alsoKept []level) {
	for _, l := range levels {
		if !slices.Contains(kept, l) && !slices.Contains(alsoKept, l) {
			w.Free(l.table)
		}
	}
}

// swap returns two adjacent levels with their variables exchanged.
func (w *window) swap(upper, lower level) (_, _ level) {
	above, below := w.Distinct(each.Lookup(upper.table, each.Whole, lower.table, func(t *column.Task, _ branch, next []branch) {
		t.Out.Key(next[0].low(), next[1].low())
		t.Out.Key(next[0].high(), next[1].high())
		t.Out.End()
	}))
	w.work += swapRows + above.Len()
	return w.level(lower.variable, above), w.level(upper.variable, below)
}
