// Package narrow changes the vtree or order of a long, narrow diagram in time linear in its length.
//
// Apply would build the function of every node on the new structure, where those may share nothing: a
// reversed chain costs the square of its length. This package builds only the nodes of the result.
//
// It evaluates the diagram on a few registers (program.go), and derives from that the least automaton that
// takes one variable after another (automaton.go). Going up the new vtree, it sorts the assignments to each
// subtree into classes by what they do to the automaton (classes.go). Every function in the result is a set
// of such classes, so going down it finds the canonical partitions by comparing sets, and going up again it
// writes them (partitions.go).
//
// Each phase is one step, and streams its tables to a column. It gives up where a table would be large.
package narrow

import (
	"iter"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

const (
	// minLength is the number of variables below which apply is quick enough, whatever the change.
	minLength = 512
	// maxLive bounds the registers, and maxStates the states between two variables.
	maxLive, maxStates = 1024, 256
	// maxSetBytes bounds the classes or the functions of a vtree node, and maxRow the words of its tables.
	maxSetBytes, maxRow = 192 << 10, 1 << 17

	// maxWork bounds the bytes that a vtree node goes through on the way to the automaton.
	maxWork = 1 << 20

	bytesPerVariable = 48
)

// Suits reports whether a diagram is long and narrow enough for [Onto] to be worth a try.
func Suits(g *graph.Graph) bool {
	nodes := g.Nodes.Len()
	return min(g.Variables, nodes) >= minLength && nodes/g.Variables <= min(g.Variables/4, maxLive)
}

// Onto returns the canonical form of a diagram of any kind in the frame of an SDD or an OBDD, or nil if it
// gives up. The vtree is the frame's, or the right-linear one of its order.
func Onto(j *column.Job, g *graph.Graph, frame diagram.Frame, vtree *diagram.Vtree) *graph.Graph {
	bytes := bytesPerVariable * int64(vtree.Variables())
	if g.Root <= graph.True || g.Variables < 2 || !column.Memo(j, func() bool { return bytes <= max(j.Spare(), memapply.MinLease) }) {
		return nil
	}
	defer j.Reserve(bytes, "the vtree or order")()
	if g.Family == diagram.SDD {
		if result := convert(j, g, newTree(g.Vtree), newTree(vtree), frame); result != nil {
			return result
		}
	}
	source, err := diagram.LeftLinearVtree(bottomUp(j, g))
	j.Fail(err)
	return convert(j, g, newTree(source), newTree(vtree), frame)
}

func convert(j *column.Job, g *graph.Graph, source, target tree, frame diagram.Frame) *graph.Graph {
	if len(source.joins) == 0 {
		return nil
	}
	defer j.Scope()()
	tables, obdd := source.schedule(j, g), frame.Family != diagram.SDD
	run := func(phase func(*column.Column, *writer) bool) bool {
		j.Report("following the chain", 0, 0, 0)
		out := &writer{memapply.Appender{Job: j, Column: j.New()}}
		finished := column.Memo(j, func() bool { finished := phase(tables, out); out.Flush(); return finished }, out.Column)
		each.Replace(j, &tables, out.Column)
		return finished
	}
	if !run(source.allocate) || !run(source.simulate) || !run(source.flatten) {
		return nil
	}
	if each.Replace(j, &tables, j.Sort(tables)); !run(target.classify) || !run(target.partition) {
		return nil
	}
	out := &writer{memapply.Appender{Job: j, Column: j.New()}}
	root := column.Memo(j, func() uint64 { return target.write(tables, out, obdd) }, out.Column)
	j.Free(tables)
	return graph.New(j, out.Column, root, frame, memapply.Traits(obdd)).Keep()
}

// A writer takes the rows of a phase.
type writer struct{ memapply.Appender }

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
