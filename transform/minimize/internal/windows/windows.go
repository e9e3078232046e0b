// Package windows makes an OBDD or an SDD of any size smaller, in batches, by sifting within windows of levels.
//
// A chain is a path of the vtree on which every left child is a leaf. An order is one chain. The nodes of an
// SDD on a chain are decisions on one variable, as in an OBDD, so its variables can trade places without
// apply. A window is a stretch of a chain, and no node above or below it notices a new order within.
package windows

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/levelwise"
)

const (
	// rowsPerEffort is the work that one unit of effort buys, by node. A variable that crosses its whole
	// window costs about one.
	rowsPerEffort = 40
	// roundRows is what a round costs beside its sifting, by node.
	roundRows = 4

	bytesPerVariable = 160 // for the vtree, the ranks and the list of levels
)

// A Search says how to shrink a diagram.
type Search struct {
	Effort int
	// Length is the most levels in a window, from 2 up.
	Length int
	// Enough is the size at which to stop.
	Enough int64
}

// Shrink returns the canonical form of an OBDD or an SDD on a better order, or a better vtree of the same
// shape. It goes in rounds, whose windows overlap those of the last by half, until two gain nothing.
func (s Search) Shrink(j *column.Job, g *graph.Graph) *graph.Graph {
	defer j.Scope()()
	if !g.Canonical || g.Unmerged {
		g = batchapply.Onto(j, g, g.Frame)
	}
	defer j.Reserve(bytesPerVariable*int64(g.Variables), "the levels")()
	l := newLayout(j, g.Frame)
	current := l.encode(g)
	r := round{layout: l, allowance: rowsPerEffort * s.Effort}
	// A decision is two edges of an OBDD, and two elements of an SDD.
	for size, idle := g.Size(), 0; size > s.Enough && idle < 2 && r.allowance > 0; {
		before := current.Nodes.Len()
		r.work = 0
		next := r.run(current, s.Length)
		j.Free(current.Nodes)
		current = next
		gain := before - current.Nodes.Len()
		if size, idle = size-2*int64(gain), idle+1; gain > 0 {
			idle = 0
		}
		r.allowance, r.offset = r.allowance-roundRows-r.work/before, s.Length/2-r.offset
	}
	return l.decode(current).Keep()
}

// A round rebuilds an encoded diagram from the bottom, and sifts each window on the way.
type round struct {
	*layout
	offset    int // by which the lowest window of a chain is shorter
	allowance int // the work that a window may do for each of its nodes
	work      int
}

func (r *round) run(g *graph.Graph, length int) *graph.Graph {
	defer r.Scope()()
	p := levelwise.ByLevel(r.Job, g.Nodes, r.Of(column.Row{g.Root}), func(node graph.Node) int { return int(r.ranks[node.Var()]) })
	levels := p.Levels
	var windows [][]levelwise.Level
	p.Levels = nil
	for i, height := 0, 0; i < len(levels); i, height = i+1, height+1 {
		if i == 0 || r.places[levels[i].Rank].chain != r.places[levels[i-1].Rank].chain {
			height = 0
		}
		if last := len(windows) - 1; height > 0 && (height+r.offset)%length != 0 {
			windows[last], p.Levels[last].To = windows[last][:len(windows[last])+1], levels[i].To
		} else {
			windows, p.Levels = append(windows, levels[i:i+1]), append(p.Levels, levels[i])
		}
	}
	entries := r.entries(p, windows)
	done := 0
	result := p.Rebuild(r.Job, "minimising by windows", func(b *levelwise.Batch) {
		defer r.Scope()()
		if done++; len(windows[done-1]) == 1 {
			first := b.Nodes.Len() // distinct nodes stay so
			r.Append(b.Scan(func(t *column.Task, node graph.Node, children []each.Word) {
				t.Out.Add(each.Rewired(t, node, children)...)
			}), b.Nodes)
			r.Append(each.Index(b.To-b.From, func(t *column.Task, i int) { t.Out.Add(uint64(first + i)) }), b.Answers)
			return
		}
		_, messages := entries.Pop()
		r.reorder(b, p.Nodes, windows[done-1], messages)
	})
	return graph.New(r.Job, result.Nodes, r.Row(result.Roots, 0)[0], g.Frame, g.Traits).Keep()
}

// An entry is the message that a window is entered from above: its number, and the node.
type entry column.Row

func (e entry) node() uint64 { return e[1] }

// entries returns those of the windows that have several levels.
func (r *round) entries(p levelwise.Program, windows [][]levelwise.Level) *levelwise.Queue {
	q := levelwise.NewQueue(r.Job, len(windows))
	send := func(t *column.Task, rows []uint64, below int) {
		for _, row := range rows {
			if row <= graph.True || int(row) >= below {
				continue
			}
			if w := p.LevelOf(row); len(windows[w]) > 1 {
				q.Send(&t.Out, column.Row{uint64(w), row})
			}
		}
	}
	q.Push(each.Row(p.Roots, func(t *column.Task, root column.Row) { send(t, root, p.Nodes.Len()) }))
	q.Push(each.Row(p.Nodes, func(t *column.Task, node graph.Node) {
		send(t, node.Children(), p.Levels[p.LevelOf(uint64(t.Index()))].From)
	}).Range(2, p.Nodes.Len()))
	return q
}

// reorder rebuilds a window, given its levels from the bottom.
func (r *round) reorder(b *levelwise.Batch, old *column.Column, levels []levelwise.Level, entries *column.Column) {
	numbers, top := r.Distinct(each.Row(entries, func(t *column.Task, e entry) {
		t.Out.Key(e.node())
		t.Out.End()
	}))
	r.Free(numbers, entries)
	leaf := func(depth int) int32 { return r.places[levels[len(levels)-1-depth].Rank].node }
	w, cut := window{Job: r.Job}, top
	for depth := range levels {
		table, below := tabulate(r.Job, cut, old, levels[len(levels)-1-depth])
		if w.levels = append(w.levels, w.level(r.order[leaf(depth)/2], table)); cut != top {
			r.Free(cut)
		}
		cut = below
	}
	r.work += w.sift(r.allowance)
	made := r.Gather(b.Answers, cut)
	for depth := len(levels) - 1; depth >= 0; depth-- {
		l, label := w.levels[depth], graph.Label(diagram.Decision, diagram.Lit(leaf(depth)))
		each.Replace(r.Job, &made, graph.AddLevel(r.Job, b.Nodes, each.Lookup(l.table, each.Whole, made, func(t *column.Task, _ branch, children []each.Word) {
			levelwise.Reduced(t, graph.Node{label}, children)
		})))
		r.order[leaf(depth)/2] = l.variable
		r.Free(l.table)
	}
	// Nothing asks what has become of a node that is no entry.
	found := r.Find(each.Index(b.To-b.From, func(t *column.Task, i int) {
		t.Out.Key(uint64(b.From + i))
		t.Out.End()
	}), top)
	r.Append(each.LookupBy(found, func(number each.Word, refs []uint64) []uint64 {
		if number.Word() == column.Missing {
			return append(refs, column.Known)
		}
		return append(refs, number.Word())
	}, made, func(t *column.Task, _ each.Word, node []each.Word) { t.Out.Add(node[0].Word()) }), b.Answers)
}

// tabulate returns the table of a level, and the nodes at the cut below it, given those at the cut above.
func tabulate(j *column.Job, cut, nodes *column.Column, level levelwise.Level) (table, below *column.Column) {
	return j.Distinct(each.LookupBy(cut, func(row each.Word, refs []uint64) []uint64 {
		if int(row.Word()) < level.From {
			return refs
		}
		return append(refs, row.Word())
	}, nodes, func(t *column.Task, row each.Word, node []graph.Node) {
		low, high := row.Word(), row.Word()
		if len(node) > 0 {
			low, high = node[0].Low(), node[0].High()
		}
		t.Out.Key(low)
		t.Out.Key(high)
		t.Out.End()
	}))
}
