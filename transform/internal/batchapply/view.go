package batchapply

import (
	"sort"
	"sync"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// viewRows is the number of rows in a block of a view.
const viewRows = 2730

// operands returns a forest for one sweep over diagrams in the target's frame, and their refs. The
// diagrams must outlive it.
//
// A sweep over OBDDs adds nothing to its forest. So if their rows are grouped by level, as nearly all are,
// the forest is a view that translates a block of them when it is read, and nothing is copied.
func (t target) operands(graphs ...*graph.Graph) (f *forest, roots []ref) {
	f = t.newForest()
	var views []*view
	for i, offset := 0, 0; t.obdd && i == len(views) && i < len(graphs); i++ {
		if v := t.newView(graphs[i], offset); v != nil {
			views, offset = append(views, v), offset+v.nodes.Len()
		}
	}
	if len(views) < len(graphs) {
		for _, g := range graphs {
			roots = append(roots, f.load(g))
		}
		return f, roots
	}
	first := 0
	for i, v := range views {
		var r run
		if r.lacks(graphs[i].Root) {
			r = v.runOf(graphs[i].Root)
		}
		v.firstBlock, roots = first, append(roots, r.ref(graphs[i].Root, v.offset))
		first += (v.nodes.Len() + viewRows - 1) / viewRows
	}
	blocks := func(yield func(rows, words int) bool) {
		for _, v := range views {
			for left := v.nodes.Len(); left > 0; left -= viewRows {
				if !yield(min(left, viewRows), 3*min(left, viewRows)) {
					return
				}
			}
		}
	}
	f.nodes = t.ExternalOf(blocks, func(block int, into *column.Rows) error {
		v := views[sort.Search(len(views), func(i int) bool { return views[i].firstBlock > block })-1]
		v.read((block-v.firstBlock)*viewRows, into)
		return nil
	})
	return f, roots
}

// A view presents the nodes of an OBDD as rows of a forest, from an offset on.
type view struct {
	nodes              *column.Column
	offset, firstBlock int
	// runs has, for each stretch of rows at one level, the first row and the ref without a row number.
	runs    []uint64
	readers sync.Pool
}

// A run is the rows from..to, whose refs are base, plus the row if mask has its bits.
type run struct{ from, to, base, mask uint64 }

// newView returns nil if the OBDD has too many runs to hold them in memory.
func (t target) newView(g *graph.Graph, offset int) *view {
	t.Report("levelling", 0, 0, 0)
	v, limit, last := &view{nodes: g.Nodes, offset: offset}, 2*(4*t.vtree.Variables()+64), 2*t.vtree.Variables()-2
	p := column.Over(func(task *column.Task) {
		for label := uint64(0); task.Next(); {
			node := graph.Node(task.Row(0))
			if node.Label() == label {
				continue
			}
			leaf := t.vtree.Leaf(node.Var())
			base := at(leaf + 1)
			switch label = node.Label(); {
			case leaf < last:
			case node.Low() == node.High(): // the last level has only constants and literals, which need no rows
				base, label = bottom|node.Low()*sign, 0
			default:
				base, label = at(leaf)|node.Low()*sign, 0
			}
			task.Keys = append(task.Keys, uint64(task.Index()), base)
		}
	}, g.Nodes).Range(2, g.Nodes.Len())
	p.State = &v.runs
	t.Drain(p, func(task *column.Task) {
		for runs := task.Keys; len(runs) > 0 && len(v.runs) <= limit; runs = runs[2:] {
			if n := len(v.runs); n == 0 || v.runs[n-1] != runs[1] {
				v.runs = append(v.runs, runs[:2]...)
			}
		}
	})
	if len(v.runs) > limit {
		return nil
	}
	v.readers.New = func() any { return g.Nodes.Reader() }
	return v
}

// lacks reports whether a row is a node of another run.
func (r *run) lacks(row uint64) bool { return row-r.from >= r.to-r.from && row > graph.True }

// ref returns the ref of a constant, or of a row of the run.
func (r *run) ref(row uint64, offset int) ref {
	if row <= graph.True {
		return bottom | row*sign
	}
	return r.base | (row+uint64(offset))&r.mask
}

func (v *view) runOf(row uint64) run {
	next := 2 * sort.Search(len(v.runs)/2, func(i int) bool { return v.runs[2*i] > row })
	r := run{from: v.runs[next-2], to: uint64(v.nodes.Len()), base: v.runs[next-1]}
	if next < len(v.runs) {
		r.to = v.runs[next]
	}
	if !isConstant(r.base) && home(r.base)%2 == 1 {
		r.mask = column.RowMask
	}
	return r
}

// read translates the block that starts at a row.
func (v *view) read(first int, into *column.Rows) {
	reader := v.readers.Get().(*column.Reader)
	defer v.readers.Put(reader)
	defer reader.Close()
	var low, high run
	words := into.Block(min(viewRows, v.nodes.Len()-first), 3)
	row := max(first, graph.True+1)
	for words = words[3*(row-first):]; len(words) > 0; reader.Trim() {
		for nodes := reader.Run(uint64(row), 3); len(nodes) >= 3 && len(words) >= 3; nodes, words, row = nodes[3:], words[3:], row+1 {
			node := graph.Node(nodes)
			if low.lacks(node.Low()) {
				low = v.runOf(node.Low())
			}
			if high.lacks(node.High()) {
				high = v.runOf(node.High())
			}
			words[0], words[1], words[2] = node.Label(), low.ref(node.Low(), v.offset), high.ref(node.High(), v.offset)
		}
	}
}
