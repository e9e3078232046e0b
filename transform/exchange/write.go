package exchange

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// A recorder writes records under consecutive ids.
type recorder struct {
	job    *column.Job
	w      *format.Writer
	record diagram.Record
	next   uint64
}

func (e *exporter) start(f format.Format, header format.Header) *recorder {
	header.Frame = e.g.Frame
	w, err := format.NewWriter(e.out, f, header)
	e.Fail(err)
	return &recorder{job: e.Job, w: w}
}

// put writes a record, and returns its id.
func (r *recorder) put(op diagram.Op, label diagram.Lit, children ...uint64) uint64 {
	r.record = diagram.Record{ID: r.next, Op: op, Label: label, Children: append(r.record.Children[:0], children...)}
	r.job.Fail(r.w.Write(&r.record))
	r.next++
	return r.record.ID
}

// finish shows each row that a pass writes to put, in order, and then completes the file.
func (r *recorder) finish(p column.Pass, put func(column.Row)) {
	r.job.Drain(p, func(t *column.Task) {
		r.job.Report("writing", 0, 0, int(r.next))
		for i := range t.Out.Len() {
			put(t.Out.Row(i))
		}
	})
	r.job.Fail(r.w.Close())
}

// constants says which of false and true a file has. They are its first records.
type constants [2]bool

// below returns how many of them come before a row.
func (c constants) below(row uint64) (n uint64) {
	for _, present := range c[:min(row, 2)] {
		if present {
			n++
		}
	}
	return n
}

func (c constants) put(r *recorder) {
	for op, present := range c {
		if present {
			r.put(diagram.Op(op), 0)
		}
	}
}

// constants returns both, unless the root is false, which must come last.
func (e *exporter) constants() constants { return constants{true, e.g.Root != graph.False} }

// usage is what occurs in a graph. Other tools do not expect nodes that the root does not reach.
type usage struct {
	constants constants
	branches  []bool // by variable: whether a decision tests it
}

func (e *exporter) survey() (u usage) {
	if e.g.Root <= graph.True {
		u.constants[e.g.Root] = true
	}
	if e.g.Decisions > 0 {
		u.branches = make([]bool, e.g.Variables+1)
	}
	e.Report("surveying", 0, 0, e.g.Nodes.Len())
	e.Drain(column.Pass{In: []*column.Column{e.g.Nodes}, Serial: true, Kernel: func(t *column.Task) {
		for t.Next() {
			node := t.Row(0)
			if graph.Op(node) == diagram.Decision {
				u.branches[graph.Var(node)] = true
			}
			for _, child := range node[1:] {
				if child <= graph.True {
					u.constants[child] = true
				}
			}
		}
	}}, func(*column.Task) {})
	return u
}

// asItIs writes a record for each node.
func (e *exporter) asItIs(f format.Format, header format.Header, c constants) {
	left := 2 - c.below(2) // the constants that are left out
	header.Nodes, header.Edges = uint64(e.g.Nodes.Len())-left, uint64(e.g.Edges)
	r := e.start(f, header)
	c.put(r)
	r.finish(column.Pass{In: []*column.Column{e.g.Nodes}, From: 2, Kernel: func(t *column.Task) {
		for t.Next() {
			t.Out.Put(t.Row(0)[0])
			for _, child := range t.Row(0)[1:] {
				if child <= graph.True {
					t.Out.Put(c.below(child))
				} else {
					t.Out.Put(child - left)
				}
			}
			t.Out.End()
		}
	}}, func(node column.Row) { r.put(graph.Op(node), graph.Lit(node), node[1:]...) })
}
