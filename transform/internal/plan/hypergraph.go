package plan

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// A hypergraph has a vertex for each variable that shares a clause with another, and an edge for
// each distinct set of variables that forms a clause. Vertices are numbered from 0, in the order
// of their variables.
type hypergraph struct {
	variable []int32 // by vertex
	pins     lists   // by edge: its vertices, in increasing order
	edges    lists   // by vertex
}

func (h *hypergraph) vertices() int { return h.edges.len() }

func newHypergraph(f *diagram.Formula) *hypergraph {
	var all lists
	var pins []int32
	for clause := range f.Clauses() {
		pins = pins[:0]
		for _, l := range clause {
			pins = append(pins, int32(l.Var()))
		}
		slices.Sort(pins)
		if pins = slices.Compact(pins); len(pins) > 1 {
			all.add(pins...)
		}
	}
	h := &hypergraph{variable: slices.Clone(all.items)}
	slices.Sort(h.variable)
	h.variable = slices.Clone(slices.Compact(h.variable))
	for i, v := range all.items {
		all.items[i] = h.vertex(int(v))
	}
	// Sorting the edges makes every plan independent of the order of the clauses.
	h.pins = all.distinct(slices.Compare)
	h.edges = h.pins.transpose(len(h.variable))
	return h
}

// vertex returns the vertex of a variable, or -1 if it has none.
func (h *hypergraph) vertex(variable int) int32 {
	if v, ok := slices.BinarySearch(h.variable, int32(variable)); ok {
		return int32(v)
	}
	return -1
}
