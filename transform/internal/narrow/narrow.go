// Package narrow changes the vtree or order of a long, narrow diagram in time linear in its length.
//
// Apply would build the function of every node on the new structure, where those may share nothing: a
// reversed chain costs the square of its length. This package builds only the nodes of the result.
//
// It reads the diagram as an automaton that takes one variable after another (automaton.go). Going up the
// new vtree, it sorts the assignments to each subtree into classes by what they do to the automaton
// (classes.go). Every function in the result is a set of such classes, so going down it finds the canonical
// partitions by comparing sets, and going up again it writes them (partitions.go).
//
// Each phase is one step, and streams its tables to a column. It gives up where a table would be large.
package narrow

import (
	"iter"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

const (
	// minLength is the number of variables below which apply is quick enough, whatever the change.
	minLength = 512
	// maxLive bounds the nodes whose values make up a state, and maxStates the states between two variables.
	maxLive, maxStates = 1024, 256
	// maxSetBytes bounds the classes or the functions of a vtree node, and maxRow the words of its tables.
	maxSetBytes, maxRow = 192 << 10, 1 << 17

	bytesPerVariable = 24
)

// Suits reports whether a diagram is long and narrow enough for [Onto] to be worth a try.
func Suits(g *graph.Graph) bool {
	nodes := g.Nodes.Len()
	return min(g.Variables, nodes) >= minLength && nodes/g.Variables <= min(g.Variables/4, maxLive)
}

// Onto returns the canonical form of a diagram of any kind in the frame of an SDD or an OBDD, or nil if it
// gives up. The vtree is the frame's, or the right-linear one of its order.
func Onto(j *column.Job, g *graph.Graph, frame diagram.Frame, vtree *diagram.Vtree) *graph.Graph {
	if g.Root <= graph.True || vtree.Variables() < 2 {
		return nil
	}
	defer j.Scope()()
	defer j.Reserve(bytesPerVariable*int64(vtree.Variables()), "the vtree or order")()
	t := tree{Vtree: vtree, joins: heavyFirst(vtree), obdd: frame.Family != diagram.SDD}
	tables := schedule(j, g)
	for _, phase := range []func(*column.Column, *writer) bool{allocate, simulate, t.classify, t.partition} {
		j.Report("following the chain", 0, 0, 0)
		out := newWriter(j)
		finished := column.Memo(j, func() bool { defer out.Flush(); return phase(tables, out) }, out.Column)
		if j.Free(tables); !finished {
			return nil
		}
		tables = out.Column
	}
	out := newWriter(j)
	root := column.Memo(j, func() uint64 { defer out.Flush(); return t.write(tables, out) }, out.Column)
	j.Free(tables)
	return graph.New(j, out.Column, root, frame, memapply.Traits(t.obdd)).Keep()
}

// A writer takes the rows of a phase.
type writer struct{ memapply.Appender }

func newWriter(j *column.Job) *writer { return &writer{memapply.Appender{Job: j, Column: j.New()}} }

func (w *writer) write(row ...uint64) {
	w.Add(row...)
	w.Pace(1 + len(row))
	w.Job.Poll()
}

// backward yields the rows of a column from the last to the first. Each is valid until the next.
func backward(c *column.Column) iter.Seq2[int, column.Row] {
	return func(yield func(int, column.Row) bool) {
		r := c.Reader()
		defer r.Close()
		for i := c.Len() - 1; i >= 0 && yield(i, r.Row(uint64(i))); i-- {
			r.Trim()
		}
	}
}

// A set numbers strings in the order of their arrival.
type set struct {
	numbers map[string]uint64
	members []string
	bytes   int
}

func (s *set) number(member []byte) uint64 {
	n, known := s.numbers[string(member)]
	if !known {
		const overhead = 48
		n, s.members, s.bytes = uint64(len(s.members)), append(s.members, string(member)), s.bytes+len(member)+overhead
		if s.numbers == nil {
			s.numbers = map[string]uint64{}
		}
		s.numbers[s.members[n]] = n
	}
	return n
}

func (s *set) full() bool { return s.bytes > maxSetBytes }

// take returns the members, and empties the set.
func (s *set) take() (members []string) {
	clear(s.numbers)
	members, s.members, s.bytes = s.members, nil, 0
	return members
}

// A tree is the new vtree.
type tree struct {
	*diagram.Vtree
	joins []int32 // the inner nodes, by heavyFirst
	obdd  bool
}

// A child is a vtree node, and its side: 0 on the left.
type child struct{ node, side int }

// children returns those of an inner node, the one with more leaves first.
func children(vtree *diagram.Vtree, v int) (heavy, light child) {
	heavy, light = child{vtree.Left(v), 0}, child{vtree.Right(v), 1}
	if first, last := vtree.Span(v); v-first < last-v {
		return light, heavy
	}
	return heavy, light
}

// heavyFirst lists the inner nodes of a vtree in post-order, the heavier child first. A walk in that order
// or its reverse has only logarithmically many subtrees on its stack.
func heavyFirst(vtree *diagram.Vtree) []int32 {
	joins := make([]int32, 0, vtree.Variables())
	for stack := []int{vtree.Root()}; len(stack) > 0; {
		if v := pop(&stack); !vtree.IsLeaf(v) {
			heavy, light := children(vtree, v)
			joins, stack = append(joins, int32(v)), append(stack, heavy.node, light.node)
		}
	}
	slices.Reverse(joins)
	return joins
}

// operands returns, from left to right, what a walk up the vtree has for the children of v. Those of inner
// nodes come off its stack.
func operands[T any](vtree *diagram.Vtree, v int, stack *[]T, leaf func(node int) T) (both [2]T) {
	heavy, light := children(vtree, v)
	for _, c := range [...]child{light, heavy} {
		if vtree.IsLeaf(c.node) {
			both[c.side] = leaf(c.node)
		} else {
			both[c.side] = pop(stack)
		}
	}
	return both
}

func pop[T any](stack *[]T) (top T) {
	last := len(*stack) - 1
	top, *stack = (*stack)[last], (*stack)[:last]
	return top
}
