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
	var levels *column.Column
	if g.Ors+g.Ands == 0 && (g.Vtree != nil || g.Order != nil) {
		levels = frameLevels(j, g.Nodes, g.Frame)
	}
	if levels == nil || firstStray(j, g.Nodes, levels) != nil {
		j.Free(levels)
		levels = heights(j, g.Nodes)
	}
	l := byLevel(j, g.Nodes, levels)
	root := l.row(j, g.Root)
	j.Free(g.Nodes, l.places)
	return graph.New(j, l.nodes, root, g.Frame, g.Traits)
}

// frameLevels returns each node's level by its place in the order or the vtree, from the constants up.
func frameLevels(j *column.Job, nodes *column.Column, frame diagram.Frame) *column.Column {
	byVariable := variableLevels(frame)
	return j.Map(column.Over(func(t *column.Task) {
		for t.Next() {
			switch node := t.Row(0); graph.Op(node) {
			case diagram.False, diagram.True:
				t.Out.Add(0)
			case diagram.Literal:
				t.Out.Add(1)
			case arcLabel: // the list of roots
				t.Out.Add(maxLevel)
			default:
				t.Out.Add(1 + uint64(byVariable[variableOf(node)]))
			}
		}
	}, nodes))
}

// firstStray returns a node that is not above all its children, or nil.
func firstStray(j *column.Job, nodes, levels *column.Column) column.Row {
	strays := j.Map(column.Pass{In: []*column.Column{nodes, levels}, Via: levels, Skip: 1, Kernel: func(t *column.Task) {
		for t.Next() {
			if highest(t.Found()) >= max(1, t.Row(1)[0]) && t.Out.Len() == 0 {
				t.Out.Add(t.Row(0)...)
			}
		}
	}})
	defer j.Free(strays)
	if strays.Len() == 0 {
		return nil
	}
	return j.Row(strays, 0)
}

// variableLevels numbers the variables in the labels of inner nodes from the bottom up, from 1.
func variableLevels(frame diagram.Frame) []int32 {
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
