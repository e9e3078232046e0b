package plan

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// lists holds many lists of numbers in one block.
type lists struct {
	ends  []int32
	items []int32
}

func (l *lists) len() int { return len(l.ends) }

func (l *lists) at(i int32) []int32 {
	if i == 0 {
		return l.items[:l.ends[0]]
	}
	return l.items[l.ends[i-1]:l.ends[i]]
}

func (l *lists) add(items ...int32) {
	l.items = append(l.items, items...)
	l.ends = append(l.ends, int32(len(l.items)))
}

// transpose returns, for each of the items 0..n-1, the lists that hold it, in increasing order.
func (l *lists) transpose(n int) lists {
	t := lists{ends: make([]int32, n), items: make([]int32, len(l.items))}
	for _, item := range l.items {
		t.ends[item]++
	}
	total := int32(0)
	for i, count := range t.ends {
		t.ends[i], total = total, total+count
	}
	for i := range int32(l.len()) {
		for _, item := range l.at(i) {
			t.items[t.ends[item]] = i
			t.ends[item]++
		}
	}
	return t
}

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
	sorted := identity(all.len())
	slices.SortFunc(sorted, func(a, b int32) int { return slices.Compare(all.at(a), all.at(b)) })
	for i, e := range sorted {
		if i == 0 || !slices.Equal(all.at(e), all.at(sorted[i-1])) {
			h.pins.add(all.at(e)...)
		}
	}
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

// identity returns 0, 1, ..., n-1.
func identity(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// inverse returns the place of each number in a permutation.
func inverse(order []int32) []int32 {
	place := make([]int32, len(order))
	for i, v := range order {
		place[v] = int32(i)
	}
	return place
}

// filled returns n copies of a value.
func filled[T any](n int, value T) []T { return slices.Repeat([]T{value}, n) }
