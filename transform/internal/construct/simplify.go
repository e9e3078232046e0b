package construct

import (
	"cmp"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/ancestry"
)

// simplify returns a decomposable graph as the circuit that the paper assumes: no constant below a
// ∨- or ∧-node, no partitions, and two children to each ∧-node.
//
// Given a vtree, ∧-nodes are split as it says, and ∨- and ∧-nodes are labelled with their vtree node.
// Without one, the first child of an ∧-node is the light one, and no literal.
func simplify(j *column.Job, g *graph.Graph, vtree *diagram.Vtree) *graph.Graph {
	var up ancestry.Index
	if vtree != nil {
		defer j.Reserve(ancestry.Bytes(vtree), "the vtree")()
		up = ancestry.New(vtree)
	}
	// Each node has rows set aside for what it becomes, so that a level is simplified in parallel.
	next := []uint64{0}
	firsts := j.Map(column.Pass{In: []*column.Column{g.Nodes}, Serial: true, State: &next, Kernel: func(t *column.Task) {
		for t.Next() {
			t.Out.Add(next[0])
			next[0] += room(t.Row(0))
		}
	}})
	nodes := j.New()
	root := g.Value(j, graph.Fold{Phase: "simplifying", In: []*column.Column{firsts}, More: []*column.Column{nodes}, Kernel: func(t *column.Task) {
		s := simplifier{vtree: vtree, up: up, out: &t.More[0]}
		for t.Next() {
			s.row = t.Row(1)[0]
			p := s.node(t.Row(0), t.Found())
			for end := t.Row(1)[0] + room(t.Row(0)); s.row < end; s.row++ {
				s.out.Add(graph.Label(diagram.False, 0))
			}
			t.Out.Add(p.ref, uint64(p.lit), uint64(p.at), p.rank, p.height)
		}
	}})[0]
	j.Free(firsts)
	return graph.New(j, nodes, root, g.Frame, g.Traits)
}

// room returns the most nodes that a node becomes.
func room(node column.Row) uint64 {
	switch children := uint64(len(node) - 1); graph.Op(node) {
	case diagram.And:
		return children - 1
	case diagram.Partition:
		return children/2 + 1
	}
	return 1
}

// A part is a node of the simplified circuit, as its parents see it.
type part struct {
	ref    uint64
	lit    diagram.Lit // if it is a literal
	at     int         // its vtree node; without a vtree, its least variable
	rank   uint64      // the most light edges on a path from it
	height uint64
}

type simplifier struct {
	vtree *diagram.Vtree
	up    ancestry.Index
	out   *column.Rows
	row   uint64 // of the next node in out
	parts []part
}

func (s *simplifier) node(node column.Row, children []column.Row) part {
	s.parts = s.parts[:0]
	for _, c := range children {
		s.parts = append(s.parts, part{c[0], diagram.Lit(c[1]), int(c[2]), c[3], c[4]})
	}
	switch parts := s.parts; graph.Op(node) {
	case diagram.Literal:
		return s.literal(graph.Lit(node))
	case diagram.Decision:
		return s.decision(graph.Lit(node), parts[0], parts[1])
	case diagram.Or:
		return s.or(parts)
	case diagram.And:
		return s.and(parts)
	case diagram.Partition:
		for i := range len(parts) / 2 {
			parts[i] = s.and(parts[2*i : 2*i+2])
		}
		return s.or(parts[:len(parts)/2])
	}
	return s.add(node[0], part{})
}

// add writes a node, and returns p as that node.
func (s *simplifier) add(label uint64, p part, children ...part) part {
	s.out.Put(label)
	for _, child := range children {
		s.out.Put(child.ref)
	}
	s.out.End()
	p.ref = s.row
	s.row++
	return p
}

// test returns the part that reads a variable and nothing else.
func (s *simplifier) test(x diagram.Lit) part {
	if s.vtree == nil {
		return part{at: x.Var(), height: 1}
	}
	return part{at: s.vtree.Leaf(x.Var()), height: 1}
}

// above returns p, extended over children.
func (s *simplifier) above(p part, children ...part) part {
	for _, child := range children {
		if constant(child.ref) {
			continue
		} else if s.vtree == nil {
			p.at = min(p.at, child.at)
		} else {
			p.at = s.up.Join(p.at, child.at)
		}
		p.rank, p.height = max(p.rank, child.rank), max(p.height, child.height+1)
	}
	return p
}

func (s *simplifier) literal(l diagram.Lit) part {
	p := s.test(l)
	p.lit = l
	return s.add(graph.Label(diagram.Literal, l), p)
}

// decision returns "high if l, else low".
func (s *simplifier) decision(l diagram.Lit, low, high part) part {
	switch {
	case l < 0:
		return s.decision(-l, high, low)
	case low.ref == high.ref:
		return low
	case low.ref == graph.False && high.ref == graph.True:
		return s.literal(l)
	case low.ref == graph.True && high.ref == graph.False:
		return s.literal(-l)
	}
	return s.add(graph.Label(diagram.Decision, l), s.above(s.test(l), low, high), low, high)
}

func (s *simplifier) or(parts []part) part {
	parts, value, done := propagate(parts, graph.True)
	if done {
		return value
	}
	slices.SortFunc(parts, func(a, b part) int { return cmp.Or(cmp.Compare(a.lit, b.lit), cmp.Compare(a.ref, b.ref)) })
	parts = slices.CompactFunc(parts, func(a, b part) bool { return a.ref == b.ref || a.lit == b.lit && a.lit != 0 })
	if len(parts) == 1 {
		return parts[0]
	} else if len(parts) == 2 && parts[0].lit == -parts[1].lit && parts[0].lit != 0 {
		return part{ref: graph.True}
	}
	p := s.above(part{at: parts[0].at}, parts...)
	return s.add(graph.Label(diagram.Or, diagram.Lit(p.at)), p, parts...)
}

func (s *simplifier) and(parts []part) part {
	parts, value, done := propagate(parts, graph.False)
	if done {
		return value
	} else if s.vtree == nil {
		slices.SortFunc(parts, lighter)
	} else {
		slices.SortFunc(parts, func(a, b part) int { return cmp.Compare(a.at, b.at) })
	}
	stack := parts[:0]
	join := func() {
		top := len(stack) - 2
		stack = append(stack[:top], s.pair(stack[top], stack[top+1]))
	}
	for _, p := range parts {
		for s.vtree != nil && len(stack) > 1 && !covers(s.vtree, s.up.Join(stack[len(stack)-2].at, stack[len(stack)-1].at), p.at) {
			join()
		}
		stack = append(stack, p)
	}
	for len(stack) > 1 {
		join()
	}
	return stack[0]
}

// lighter orders the children of an ∧-node that has no vtree. The paper compares their numbers of
// ∧-nodes, which no scan yields. Comparing ranks gives the least L of any choice; and since the
// children share no variable, a rank of L takes 2^L variables. The last key breaks every tie.
func lighter(a, b part) int {
	return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.height, b.height), cmp.Compare(a.at, b.at))
}

func (s *simplifier) pair(a, b part) part {
	if s.vtree == nil && a.lit != 0 {
		return s.decision(a.lit, part{ref: graph.False}, b)
	}
	p := s.above(part{at: a.at, rank: a.rank + 1, height: a.height + b.height}, b)
	return s.add(graph.Label(diagram.And, diagram.Lit(p.at)), p, a, b)
}

// propagate drops the constant children of a node that the decisive one settles. If fewer than two
// are left, it is done, and gives the node's value.
func propagate(parts []part, decisive uint64) (rest []part, value part, done bool) {
	if slices.ContainsFunc(parts, func(p part) bool { return p.ref == decisive }) {
		return nil, part{ref: decisive}, true
	}
	switch rest = slices.DeleteFunc(parts, func(p part) bool { return constant(p.ref) }); len(rest) {
	case 0:
		return nil, part{ref: decisive ^ 1}, true
	case 1:
		return nil, rest[0], true
	}
	return rest, part{}, false
}

func covers(vtree *diagram.Vtree, node, other int) bool {
	first, last := vtree.Span(node)
	return first <= other && other <= last
}
