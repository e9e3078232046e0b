package batchapply

import (
	"slices"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
)

// branch returns the pass that expands a batch at a level that decides a leaf. A request's row has what
// it asks for where the variable is false and where it is true, or one request that serves for both.
func (s *sweep) branch(v visit, leaf int, batch *column.Column) column.Pass {
	node := int(s.spine[v.level])
	quantified := s.quantifies(v)
	cofactors := func(f ref, n graph.Node) (low, high ref) {
		switch home(f) {
		case leaf:
			return bottom | f&sign, top ^ f&sign
		case node:
			return n.Low() ^ f&sign, n.High() ^ f&sign
		}
		return f, f
	}
	return withNodes(s, node, 0, batch, func(t *column.Task, r request, nodes []graph.Node) {
		switch {
		case r.leftmost() > node && v.forwards:
			t.Out.Put(column.Known | hole)
		case r.leftmost() > node:
			t.Out.Key(r...)
		case len(r) == 2 && !quantified:
			f0, f1 := cofactors(r[0], nodes[0])
			g0, g1 := cofactors(r[1], nodes[1])
			ask(&t.Out, r.isXor(), f0, g0)
			ask(&t.Out, r.isXor(), f1, g1)
		default:
			buffer := t.Buffer()
			*buffer = slices.Grow(*buffer, 4*len(r))
			both := (*buffer)[:2*len(r)]
			for i, f := range r {
				both[i], both[len(r)+i] = cofactors(f, nodes[i])
			}
			s.askCofactors(&t.Out, both, quantified)
		}
		t.Out.End()
	})
}

// askCofactors asks for the conjunction of each half of the operands, which have as much spare capacity
// again. For a quantified variable it asks for that of them all, unless those are too many: the
// variable then stays in this node, for a later sweep.
func (s *sweep) askCofactors(out *column.Rows, operands []ref, quantified bool) {
	if quantified {
		if all := simplify(append(operands[len(operands):], operands...)); len(all) <= s.quantifier.maxSubset {
			askAll(out, all)
			return
		}
	}
	askAll(out, operands[:len(operands)/2])
	askAll(out, operands[len(operands)/2:])
}

// reduce makes the nodes of a level that decides a leaf.
func (s *sweep) reduce(v visit, leaf int, below *column.Column) *column.Column {
	label, place := s.decisionLabel(leaf), at(int(s.spine[v.level]))
	pass := func(body func(*column.Task, column.Row, []answer)) column.Pass {
		return unplanned(each.Lookup(s.asked, each.Whole, below, body).Range(v.asked.from, v.asked.to))
	}
	if s.plain == nil {
		return graph.AddLevel(s.Job, s.nodes, pass(func(t *column.Task, _ column.Row, found []answer) {
			switch low, high := found[0].ref(), found[len(found)-1].ref(); {
			case low == high:
				t.Out.Add(low, 0)
			case isConstant(low) && isConstant(high):
				t.Out.Add(at(leaf)|low&sign, 0)
			default:
				t.Out.Put(place | low&sign)
				t.Out.Key(label, low&^sign, high^low&sign)
				t.Out.End()
			}
		}))
	}
	before := s.plain.Len()
	decide := func(out *column.Rows, low, high ref) {
		if low == high {
			out.Put(low)
		} else {
			out.KeyTriple(label, s.plainRow(low), s.plainRow(high))
		}
		out.End()
	}
	p := pass(func(t *column.Task, _ column.Row, found []answer) {
		decide(&t.Out, found[0].ref(), found[len(found)-1].ref())
	})
	rowByRow := p.Kernel
	p.Kernel = func(t *column.Task) { // these answers have one word
		for found := t.Firsts(); len(found) > 0 && t.Next(); {
			n := len(t.Row(0))
			decide(&t.Out, found[0], found[n-1])
			found = found[n:]
		}
		rowByRow(t)
	}
	answers := graph.AddLevel(s.Job, s.plain, p)
	if s.quantifies(v) {
		s.quantifier.leftovers += s.plain.Len() - before
	}
	return answers
}

// plainRow returns the row of an answer in the OBDD.
func (s *sweep) plainRow(f ref) uint64 {
	if isConstant(f) {
		return (f ^ s.sinks) & sign / sign
	}
	return f
}
