package exchange

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// maxLevel is the highest level that fits above a row number.
const maxLevel = 1<<(64-column.RowBits) - 1

// arrange returns a graph with its nodes level by level, and frees the old one. Most tools write
// depth-first, and a scan in that order could neither run in parallel nor look children up in batches.
func arrange(j *column.Job, g *graph.Graph) *graph.Graph {
	j.Report("levelling", 0, 0, g.Nodes.Len())
	var l layout
	if g.Ors+g.Ands == 0 && (g.Vtree != nil || g.Order != nil) {
		l, _ = byFrame(j, g.Nodes, g.Frame)
	}
	if l.nodes == nil {
		levels := heights(j, g.Nodes)
		l = byLevel(j, g.Nodes, levels)
		j.Free(levels)
	}
	root := l.row(j, g.Root)
	j.Free(g.Nodes, l.places)
	return graph.New(j, l.nodes, root, g.Frame, g.Traits)
}

// A layout is nodes in a new order, in which only rows 0 and 1 are referred to as constants.
type layout struct {
	nodes  *column.Column
	places *column.Column // by old row: that, and the new row
}

func (l layout) row(j *column.Job, old uint64) uint64 { return j.Row(l.places, old)[1] }

// byFrame lays nodes out by their place in the order or the vtree. If that would not put children
// first, it returns a node that is at fault instead.
func byFrame(j *column.Job, nodes *column.Column, frame diagram.Frame) (l layout, stray column.Row) {
	byVariable := frameLevels(frame)
	levels := j.Map(column.Over(func(t *column.Task) {
		for t.Next() {
			switch node := t.Row(0); graph.Op(node) {
			case diagram.False, diagram.True:
				t.Out.Add(0)
			case diagram.Literal:
				t.Out.Add(1)
			default:
				t.Out.Add(1 + uint64(byVariable[node[0]&labelMask>>4]))
			}
		}
	}, nodes))
	strays := j.Map(column.Pass{In: []*column.Column{nodes, levels}, Via: levels, Skip: 1, Kernel: func(t *column.Task) {
		for t.Next() {
			if highest(t.Found()) >= max(1, t.Row(1)[0]) && t.Out.Len() == 0 {
				t.Out.Add(t.Row(0)...)
			}
		}
	}})
	defer j.Free(levels, strays)
	if strays.Len() > 0 {
		return layout{}, j.Row(strays, 0)
	}
	return byLevel(j, nodes, levels), nil
}

// frameLevels numbers the variables in the labels of inner nodes from the bottom up, from 1.
func frameLevels(frame diagram.Frame) []int32 {
	if frame.Vtree == nil {
		levels := frame.Order.Positions()
		for v := range levels {
			levels[v] = int32(len(frame.Order)) - levels[v]
		}
		return levels
	}
	levels, level := make([]int32, frame.Vtree.Variables()+1), int32(0)
	var leftmost []int32 // of each finished subtree
	for _, v := range frame.Vtree.Postfix() {
		if top := len(leftmost) - 1; v == 0 {
			level++
			levels[leftmost[top]], leftmost = level, leftmost[:top]
		} else {
			leftmost = append(leftmost, v)
		}
	}
	return levels
}

func highest(levels []column.Row) (most uint64) {
	for _, level := range levels {
		most = max(most, level[0])
	}
	return most
}

// heights returns each node's height above the constants. It takes the nodes in slices whose heights
// fit the cache: children before the slice are looked up in one batch, and those within it one by one.
func heights(j *column.Job, nodes *column.Column) *column.Column {
	all, slice := j.New(), j.Decide(func() int { return max(64, int(j.Spare()/64)) })
	for from := 0; from < nodes.Len(); from += slice {
		to := min(from+slice, nodes.Len())
		j.Report("levelling", 0, 0, from)
		// A row of the slice is the highest of the earlier children, and the others.
		local := j.Map(column.Pass{In: []*column.Column{nodes}, From: from, To: to, Via: all,
			Refs: func(t *column.Task, refs []uint64) []uint64 {
				for _, child := range t.Row(0)[1:] {
					if child < uint64(from) {
						refs = append(refs, child)
					}
				}
				return refs
			},
			Kernel: func(t *column.Task) {
				for t.Next() {
					if graph.Op(t.Row(0)) <= diagram.True {
						t.Out.End()
						continue
					}
					t.Out.Put(highest(t.Found()))
					for _, child := range t.Row(0)[1:] {
						if child >= uint64(from) {
							t.Out.Put(child)
						}
					}
					t.Out.End()
				}
			}})
		j.Append(column.Pass{In: []*column.Column{local}, Via: all, Skip: 1, Serial: true, Direct: true, Kernel: func(t *column.Task) {
			for t.Next() {
				if row := t.Row(0); len(row) == 0 {
					t.Out.Add(0)
				} else { // at the limit, nodes keep the order that they have
					t.Out.Add(min(1+max(row[0], highest(t.Found())), maxLevel))
				}
			}
		}}, all)
		j.Free(local)
	}
	return all
}

// byLevel sorts nodes by their levels, and within a level keeps their order.
func byLevel(j *column.Job, nodes, levels *column.Column) layout {
	sorted := sortedBy(j, column.Over(func(t *column.Task) {
		for t.Next() {
			t.Out.Put(t.Row(1)[0]<<column.RowBits | uint64(t.Index()))
			t.Out.Add(t.Row(0)...)
		}
	}, nodes, levels))
	defer j.Free(sorted)
	return renumber(j, sorted)
}

// renumber lays out nodes that stand in their new order, each after a word with its old row.
func renumber(j *column.Job, moved *column.Column) layout {
	places := sortedBy(j, column.Over(func(t *column.Task) {
		for t.Next() {
			place := uint64(t.Index())
			if op := graph.Op(t.Row(0)[1:]); op <= diagram.True {
				place = uint64(op)
			}
			t.Out.Add(t.Row(0)[0]&column.RowMask, place)
		}
	}, moved))
	nodes := j.Map(column.Pass{In: []*column.Column{moved}, Via: places, Skip: 2, Kernel: func(t *column.Task) {
		for t.Next() {
			t.Out.Put(t.Row(0)[1])
			for _, child := range t.Found() {
				t.Out.Put(child[1])
			}
			t.Out.End()
		}
	}})
	return layout{nodes, places}
}
