package construct

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// decisions returns a copy of a graph in which or(x and a, not x and b) is a decision node on x. Where
// several variables would do, it takes the one that rank puts first.
func decisions(j *column.Job, g *graph.Graph, rank func(variable int) int) *graph.Graph {
	plain := chooser{rank: rank}.rewrite(j, g)
	if plain.Ors == 0 || !g.Decision {
		return plain
	}
	// The other literals lie in nested ∧-nodes. Compilers write few such, so they are sought one by one.
	defer j.Free(plain.Nodes)
	return chooser{rank: rank, deep: true}.rewrite(j, plain)
}

// Decides reports whether every ∨-node of a circuit is a decision once constants are propagated.
func Decides(j *column.Job, g *graph.Graph) bool {
	hopeful := *g
	hopeful.Decision = true
	decided := decisions(j, &hopeful, byNumber)
	j.Free(decided.Nodes)
	return decided.Ors == 0
}

func byNumber(variable int) int { return variable }

// A chooser sees references whose tag is 2x for the literal x, 2x+1 for its negation, or conjunction.
type chooser struct {
	rank  func(variable int) int
	deep  bool
	sides [2][]uint64 // the conjuncts of the two children of a ∨-node
	spare []uint64
}

const conjunction = 1

func (c chooser) rewrite(j *column.Job, g *graph.Graph) *graph.Graph {
	nodes := j.New()
	root := g.Value(j, graph.Fold{Phase: "finding decisions", More: []*column.Column{nodes}, Kernel: expose})[0]
	defer j.Free(nodes)
	choices := func(t *column.Task, refs []uint64) []uint64 {
		if node := t.Row(0); graph.Op(node) == diagram.Or && len(node) == 3 {
			return append(refs, node[1:]...)
		}
		return refs
	}
	// Each node moves to make room before it for the two children that it has as a decision node.
	moved := func(ref uint64) uint64 {
		if ref &= column.RowMask; constant(ref) {
			return ref
		}
		return 3*ref - 2
	}
	write := func(out *column.Rows, label uint64, children []uint64) {
		out.Put(label)
		for _, child := range children {
			out.Put(moved(child))
		}
		out.End()
	}
	rewritten := j.Map(column.Pass{In: []*column.Column{nodes}, Via: nodes, Refs: choices, Direct: c.deep, Kernel: func(t *column.Task) {
		c := c
		for t.Next() {
			node, self := t.Row(0), moved(uint64(t.Index()))
			if x := c.choose(t); x != 0 {
				write(&t.Out, graph.Label(diagram.And, 0), c.sides[0])
				write(&t.Out, graph.Label(diagram.And, 0), c.sides[1])
				t.Out.Add(graph.Label(diagram.Decision, diagram.Lit(x)), self-2, self-1)
				continue
			} else if !constant(self) {
				t.Out.Add(graph.Label(diagram.False, 0))
				t.Out.Add(graph.Label(diagram.False, 0))
			}
			write(&t.Out, node[0], node[1:])
		}
	}})
	return graph.New(j, rewritten, moved(root), g.Frame, g.Traits)
}

// expose copies nodes with their references tagged. It propagates constants, which compilers leave
// between a ∨-node and its literals. The value of a node is the reference that replaces it.
func expose(t *column.Task) {
	var node column.Row
	for t.Next() {
		node = append(node[:0], t.Row(0)[0])
		for _, child := range t.Found() {
			node = append(node, child[0])
		}
		ref := uint64(t.Index())
		switch op := graph.Op(node); op {
		case diagram.Literal:
			ref = tagged(uint64(2*graph.Var(node))+uint64(uint32(graph.Lit(node))>>31), ref)
		case diagram.Or, diagram.And:
			decisive := uint64(graph.True)
			if op == diagram.And {
				decisive, ref = graph.False, tagged(conjunction, ref)
			}
			if node = node[:1+len(settle(node[1:], decisive))]; len(node) == 2 {
				ref = node[1]
			}
		}
		t.More[0].Add(node...)
		t.Out.Add(ref)
	}
}

// choose returns the variable on which the current node decides, or 0. It leaves in sides what else
// the node asks when that variable is false, and when it is true.
func (c *chooser) choose(t *column.Task) int {
	children := t.Found()
	if len(children) == 0 {
		return 0
	}
	for i, child := range children {
		if ref := t.Row(0)[1+i]; tag(ref) == conjunction {
			c.sides[i] = append(c.sides[i][:0], child[1:]...)
		} else {
			c.sides[i] = append(c.sides[i][:0], ref)
		}
	}
	for {
		if x := c.split(); x != 0 || !c.deep {
			return x
		}
		if first, second := c.open(t, 0), c.open(t, 1); !first && !second {
			return 0
		}
	}
}

// split looks for opposite literals in the two sides, and takes them out.
func (c *chooser) split() (x int) {
	slices.Sort(c.sides[1])
	var at [2]int
	for i, ref := range c.sides[0] {
		if literal := tag(ref); literal > conjunction && (x == 0 || c.rank(int(literal/2)) < c.rank(x)) {
			if k, _ := slices.BinarySearch(c.sides[1], tagged(literal^1, 0)); k < len(c.sides[1]) && tag(c.sides[1][k]) == literal^1 {
				x, at = int(literal/2), [2]int{i, k}
			}
		}
	}
	if x == 0 {
		return 0
	}
	swap := tag(c.sides[0][at[0]])%2 == 0
	if c.sides[0][at[0]], c.sides[1][at[1]] = graph.True, graph.True; swap {
		c.sides[0], c.sides[1] = c.sides[1], c.sides[0]
	}
	return x
}

// open replaces the ∧-nodes in a side by their children, and reports whether there were any.
func (c *chooser) open(t *column.Task, side int) (opened bool) {
	c.spare = c.spare[:0]
	for _, ref := range c.sides[side] {
		if tag(ref) == conjunction {
			c.spare, opened = append(c.spare, t.Lookup(ref)[1:]...), true
		} else {
			c.spare = append(c.spare, ref)
		}
	}
	c.sides[side], c.spare = c.spare, c.sides[side]
	return opened
}
