package narrow

import (
	"bytes"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// A function at a vtree node is its value on each class. No class is empty, so equal functions are equal
// strings. A parent refers to it as a constant, or by its number plus 2; at a leaf, ¬x is 2 and x is 3.

// A splitter finds the elements of the functions at an inner vtree node.
type splitter struct {
	leaf      [2]bool
	functions [2]set // that the elements need of each child
	subs      []uint64
	values    []byte
}

// refer returns the reference to the function in s.values, at the child on one side.
func (s *splitter) refer(side int) uint64 {
	switch first := s.values[0]; {
	case bytes.IndexByte(s.values, 1-first) < 0:
		return uint64(first)
	case s.leaf[side]:
		return 3 - uint64(first)
	}
	return 2 + s.functions[side].number(s.values)
}

// split appends the number of a function's elements, and those. They are compressed, and a function that
// trimming replaces by its prime or its sub has that one element.
func (s *splitter) split(row []uint64, function string, p product) []uint64 {
	s.subs = s.subs[:0]
	for classes := range slices.Chunk(p.classes(), p.columns()) {
		s.values = compound(s.values[:0], function, classes)
		s.subs = append(s.subs, s.refer(1))
	}
	count, trimmed := len(row), slices.Max(s.subs) == graph.True
	row = append(row, 0)
	for i, sub := range s.subs {
		if slices.Index(s.subs, sub) < i || trimmed && sub == graph.False {
			continue
		}
		s.values = s.values[:0]
		for _, other := range s.subs {
			if s.values = append(s.values, 0); other == sub {
				s.values[len(s.values)-1] = 1
			}
		}
		row = append(row, s.refer(0), sub)
		row[count]++
	}
	return row
}

// partition goes down the vtree, and writes for each inner node the elements of all its functions.
func (t tree) partition(products *column.Column, out *writer) bool {
	var (
		stack [][]string
		s     splitter
		row   []uint64
	)
	for i, p := range backward(products) {
		if i == len(t.joins) {
			stack = append(stack, []string{narrowed(p)})
			continue
		}
		v := int(t.joins[i])
		s.leaf, row = [2]bool{t.IsLeaf(t.Left(v)), t.IsLeaf(t.Right(v))}, row[:0]
		for _, function := range pop(&stack) {
			if row = s.split(row, function, p); len(row) > maxRow || s.functions[0].full() || s.functions[1].full() {
				return false
			}
		}
		out.write(row...)
		hand(t.Vtree, v, &stack, [2][]string{s.functions[0].take(), s.functions[1].take()}, func(int, []string) {})
	}
	return true
}

// write goes up the vtree, writes the nodes of the result, and returns the row of its root.
func (t tree) write(partitions *column.Column, out *writer, obdd bool) (root uint64) {
	rows := uint64(0)
	add := func(node ...uint64) uint64 {
		out.write(node...)
		rows++
		return rows - 1
	}
	add(graph.Label(diagram.False, 0))
	add(graph.Label(diagram.True, 0))
	leaf := func(node int) []uint64 {
		x := diagram.Lit(t.Var(node))
		if decision := graph.Label(diagram.Decision, x); obdd {
			return []uint64{graph.False, graph.True, add(decision, graph.True, graph.False), add(decision, graph.False, graph.True)}
		}
		return []uint64{graph.False, graph.True, add(graph.Label(diagram.Literal, -x)), add(graph.Label(diagram.Literal, x))}
	}
	var stack [][]uint64 // the row for each reference
	var node []uint64
	for i, row := range backward(partitions) {
		v, made := int(t.joins[len(t.joins)-1-i]), []uint64{graph.False, graph.True}
		sides := operands(t.Vtree, v, &stack, leaf)
		for ; len(row) > 0; row = row[1+2*row[0]:] {
			elements := row[1:][:2*row[0]]
			node = append(node[:0], graph.Label(diagram.Partition, diagram.Lit(t.Split(v))))
			for k, ref := range elements {
				node = append(node, sides[k%2][ref])
			}
			switch {
			case len(elements) == 2 && node[1] == graph.True:
				made = append(made, node[2])
			case len(elements) == 2:
				made = append(made, node[1])
			case obdd: // the element of ¬x comes first
				made = append(made, add(graph.Label(diagram.Decision, diagram.Lit(t.Var(t.Left(v)))), node[2], node[4]))
			default:
				made = append(made, add(node...))
			}
		}
		stack = append(stack, made)
	}
	out.Flush()
	return stack[0][2]
}
