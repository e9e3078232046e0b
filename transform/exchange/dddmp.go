package exchange

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
)

// maxCUDDSupport is the most variables that CUDD's loader takes in a file's support. Up to there,
// all are listed.
const maxCUDDSupport = 65534

// dddmp writes OBDDs as CUDD holds them: sharing their nodes, and with complement edges.
func (e *exporter) dddmp() {
	var header format.Header
	all, roots := graph.NewNodes(e.Job), make([]uint64, len(e.refs))
	for i, ref := range e.refs {
		s := e.subject
		if i > 0 {
			s = e.load(ref)
		}
		if e.require(s.g.Kind() == "obdd", s, "obdd"); !slices.Equal(s.g.Order, e.g.Order) {
			e.Failf("%s and %s differ in their variables or their order; first run `convert.Diagram of %[2]s with Options.To = obdd Options.Like = %[1]s`", e.ref, ref)
		}
		if len(header.Names) == 0 {
			header.Names = e.ClearNames(ref)
		}
		header.Roots = append(header.Roots, format.DDDMPRoot{Root: format.Root{Name: s.name}})
		roots[i] = appendGraph(e.Job, all, s.g)
		e.Free(s.g.Nodes)
	}
	f := reduce(e.Job, all, roots, e.g.Order, true)
	e.Free(all) // to lower the peak
	for i, root := range f.roots {
		header.Roots[i].ID, header.Roots[i].AllTrue = withComplement(root), root&complemented == 0
	}
	if e.g.Variables > maxCUDDSupport && othersAscend(e.g.Order, f.support) {
		header.Support = f.support
	}
	e.write(format.DDDMP, header, listing{nodes: uint64(f.nodes.Len() - 2), passes: []column.Pass{each.Child(f.nodes, withComplement)}})
}

func withComplement(edge uint64) uint64 {
	if edge&complemented != 0 {
		return edge&column.RowMask | format.Complement
	}
	return edge
}

// appendGraph appends the inner nodes of a graph to a column of nodes, and returns the root's row.
func appendGraph(j *column.Job, nodes *column.Column, g *graph.Graph) uint64 {
	shift := uint64(nodes.Len() - 2)
	moved := func(row uint64) uint64 {
		if row <= graph.True {
			return row
		}
		return row + shift
	}
	j.Append(each.Child(g.Nodes, moved).Range(2, g.Nodes.Len()), nodes)
	return moved(g.Root)
}

// othersAscend reports whether a reader finds the order from the support alone. A file gives levels
// only to the variables that it lists, and the others take the free levels in ascending order.
func othersAscend(order diagram.Order, support []int) bool {
	listed := make([]bool, len(order)+1)
	for _, v := range support {
		listed[v] = true
	}
	return slices.IsSorted(slices.DeleteFunc(slices.Clone(order), func(v int32) bool { return listed[v] }))
}
