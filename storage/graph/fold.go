package graph

import (
	"cmp"
	"slices"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// stretch is the most nodes in a serial pass, after which dead values are released.
const stretch = 4096

// A Fold computes a value for every node from those of its children, bottom-up.
type Fold struct {
	Phase string // for the progress display
	// Kernel writes one row to Out for each node, the constants included. Row(0) is the node, and
	// Found gives the values of its children.
	Kernel func(*column.Task)
	// In are further inputs, with a row for each node, and More are further outputs.
	In, More []*column.Column
	// State is that of [column.Pass].
	State *[]uint64
	// Keep keeps all values. Otherwise each is released after its last use, and only those of the root
	// and the constants remain.
	Keep bool
}

// Fold returns the column of the nodes' values. It takes a wide level as one parallel pass, with
// lookups by partitions if need be, and the narrow levels between node by node.
func (g *Graph) Fold(j *column.Job, f Fold) *column.Column {
	values := j.New()
	outs := append([]*column.Column{values}, f.More...)
	pass := column.Pass{In: append([]*column.Column{g.Nodes}, f.In...), Via: values, Skip: 1, State: f.State, Kernel: f.Kernel}
	var expiring []sweep.Chunk
	if !f.Keep {
		expiring = slices.SortedFunc(slices.Values(g.layout.Chunks), func(a, b sweep.Chunk) int { return cmp.Compare(a.LastUse, b.LastUse) })
	}
	needed := g.layout.Chunks // from the first that still has parents to come
	for wide, end := g.layout.Wide, g.Nodes.Len(); pass.To < end; {
		pass.From = pass.To
		switch {
		case len(wide) == 0:
			pass.To, pass.Serial = min(pass.From+stretch, end), true
		case pass.From < wide[0].From:
			pass.To, pass.Serial = min(pass.From+stretch, wide[0].From), true
		default:
			pass.To, pass.Serial, wide = wide[0].To, false, wide[1:]
		}
		for len(needed) > 0 && needed[0].LastUse < pass.From {
			pass.Lowest, needed = needed[0].To, needed[1:]
		}
		pass.Direct = pass.Serial
		j.Report(f.Phase, len(g.layout.Wide)-len(wide), len(g.layout.Wide), pass.From)
		j.Append(pass, outs...)
		for ; len(expiring) > 0 && expiring[0].LastUse < pass.To && pass.To < end; expiring = expiring[1:] {
			values.Release(expiring[0].From, expiring[0].To)
		}
	}
	return values
}

// Value returns the root's value in a fold.
func (g *Graph) Value(j *column.Job, f Fold) column.Row {
	values := g.Fold(j, f)
	defer j.Free(values)
	return j.Row(values, g.Root)
}

// Tagged returns a copy of the nodes in which every reference, like the returned root, carries the
// tag of its target above its [column.RowBits]. A tag, such as a level, has at most 26 bits. It may
// depend on the tags of the node's children.
func (g *Graph) Tagged(j *column.Job, tag func(node column.Row, children []column.Row) uint64) (nodes *column.Column, root uint64) {
	nodes = j.New()
	value := g.Value(j, Fold{Phase: "levelling", More: []*column.Column{nodes}, Kernel: func(t *column.Task) {
		for t.Next() {
			node, tags := Node(t.Row(0)), t.Found()
			t.More[0].Put(node.Label())
			for i, child := range node.Children() {
				t.More[0].Put(tags[i][0]<<column.RowBits | child&column.RowMask)
			}
			t.More[0].End()
			t.Out.Add(tag(node, tags))
		}
	}})
	return nodes, value[0]<<column.RowBits | g.Root
}
