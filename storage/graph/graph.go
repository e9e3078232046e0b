// Package graph is the working form of a diagram: one column of nodes, children before parents.
// Like package column, it serves the algorithms under transform, not programs that only use diagrams.
//
// A [Node] is a row: its label, then the row numbers of its children. Rows 0 and 1 are always the
// constants. An algorithm appends nodes to [NewNodes], best a level at a time, and calls [New].
// It need not avoid unreachable or duplicate nodes: New drops the former, and the store the latter.
package graph

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/merkle"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// Address returns the address in a row of a view's column of addresses.
func Address(row column.Row) diagram.Address { return merkle.Digest(row).Address() }

// A Graph is a diagram in a job. Every node but the constants is reachable from the root, which is
// therefore the last row, or a constant.
type Graph struct {
	diagram.Frame
	diagram.Traits
	diagram.Census
	Nodes *column.Column
	Root  uint64
	// Scope is nil, except in a projected diagram and in the one below a node address. There it lists,
	// in ascending order, the variables that are shown or that occur, and answers range over those alone.
	Scope []int32
	// Unmerged says that a graph is Canonical only once the store has merged its duplicate nodes.
	Unmerged bool

	layout sweep.Layout
}

// NewNodes returns a column that holds the two constants.
func NewNodes(j *column.Job) *column.Column {
	return j.Of(column.Row{Label(diagram.False, 0)}, column.Row{Label(diagram.True, 0)})
}

// AddLevel appends to nodes the distinct keys that a pass writes, each a label and children. It
// returns the pass's rows, with the row numbers of those nodes in place of the keys.
func AddLevel(j *column.Job, nodes *column.Column, p column.Pass) *column.Column {
	refs := j.New()
	j.Intern(p, refs, nodes, nodes.Len())
	return refs
}

// New returns the graph of the nodes that root reaches. It takes over the column, and drops
// any tags from the references. The traits are believed, so they must hold.
func New(j *column.Job, nodes *column.Column, root uint64, frame diagram.Frame, traits diagram.Traits) *Graph {
	root &= column.RowMask
	j.Report("pruning", 0, 0, nodes.Len())
	type swept struct {
		Trace  sweep.Trace
		Tagged bool
	}
	found := column.Memo(j, func() (s swept) {
		s.Trace, s.Tagged = sweep.Column(j, nodes, root)
		return s
	})
	if live := found.Trace.Live; live.Len() < nodes.Len() || found.Tagged {
		defer j.Reserve(live.Bytes(), "the set of live nodes")()
		all := nodes
		nodes = j.Map(column.Over(func(t *column.Task) {
			for t.Next() {
				if node := Node(t.Row(0)); live.Has(uint64(t.Index())) {
					t.Out.Put(node.Label())
					for _, child := range node.Children() {
						t.Out.Put(live.Rank(child & column.RowMask))
					}
					t.Out.End()
				}
			}
		}, all))
		j.Free(all)
	}
	return Traced(nodes, found.Trace, frame, traits)
}

// Traced is New for the store, which knows the layout of its diagrams.
func Traced(nodes *column.Column, trace sweep.Trace, frame diagram.Frame, traits diagram.Traits) *Graph {
	return &Graph{Frame: frame, Traits: traits, Census: trace.Census, Nodes: nodes, Root: trace.Root, layout: trace.Layout}
}

// Layout tells the store how the graph is scanned.
func (g *Graph) Layout() sweep.Layout { return g.layout }

// With returns the same graph on another column, whose rows have the same children, with or without
// tags. The caller corrects the frame, the traits and the census if the labels have changed.
func (g *Graph) With(nodes *column.Column) *Graph {
	other := *g
	other.Nodes = nodes
	return &other
}

// Keep is [column.Column.Keep] for the nodes of a graph, which may be nil.
func (g *Graph) Keep() *Graph {
	if g != nil {
		g.Nodes.Keep()
	}
	return g
}

// Kind returns [diagram.Info.Kind].
func (g *Graph) Kind() string {
	return diagram.Info{Frame: g.Frame, Traits: g.Traits, Census: g.Census}.Kind()
}

// BelowNode reports whether the graph was asked for by a node's address. It then has a scope and no
// projection, whereas the scope of a projected diagram is what its projection shows.
func (g *Graph) BelowNode() bool { return g.Scope != nil && g.Projection == nil }
