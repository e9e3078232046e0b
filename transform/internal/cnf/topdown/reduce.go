package topdown

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
)

// An answer is the node of a state and, in a negated batch, that of its negation. A refuted request has
// the one word "false" in any batch.
type answer column.Row

func (a answer) node() uint64 { return a[0] }

func (a answer) negation() uint64 {
	if len(a) == 1 {
		return graph.True
	}
	return a[1]
}

func (c *compiler) satisfy(b batch) *column.Column {
	return c.Map(each.Index(b.states.Len(), func(t *column.Task, _ int) {
		if t.Out.Put(graph.True ^ c.sink); b.negated {
			t.Out.Put(graph.False)
		}
		t.Out.End()
	}))
}

// reduce merges nodes and negations in one level, since the negation of one node can equal another.
func (c *compiler) reduce(f frame, below *column.Column) *column.Column {
	left, _ := c.sides(f.node)
	if !c.vtree.IsLeaf(left) {
		return graph.AddLevel(c.Job, c.nodes, each.Lookup(c.asked, conjunction.requests, below, c.conjoin(f)).Range(f.from, f.to))
	}
	x := diagram.Lit(c.vtree.Var(left))
	p := c.choices(f, below, c.decide(f, x))
	if rowByRow, label := p.Kernel, graph.Label(diagram.Decision, x); c.obdd {
		p.Kernel = func(t *column.Task) {
			for found := t.Firsts(); len(found) >= 2; found = found[2:] {
				decision(&t.Out, label, found[0], found[1])
				t.Finish()
			}
			rowByRow(t)
		}
	}
	return graph.AddLevel(c.Job, c.nodes, p)
}

// decision writes the row of an OBDD's answer.
func decision(out *column.Rows, label, low, high uint64) {
	if low == high {
		out.Put(low)
	} else {
		out.KeyTriple(label, low, high)
	}
	out.End()
}

// choices returns the pass that shows body, for each state of a frame, the answers under the two values
// of its variable.
func (c *compiler) choices(f frame, below *column.Column, body func(t *column.Task, low, high answer)) column.Pass {
	left, _ := c.sides(f.node)
	value := c.fixed[c.position(left)]
	if value == free {
		return each.Lookup(c.asked, choice.requests, below, func(t *column.Task, _ choice, found []answer) {
			body(t, found[0], found[1])
		}).Range(f.from, f.to)
	}
	// Under a variable that the formula fixes, the states went down unchanged.
	refuted := answer{graph.False ^ c.sink}
	return each.Row(below, func(t *column.Task, a answer) {
		if value == fixedTrue {
			body(t, refuted, a)
		} else {
			body(t, a, refuted)
		}
	})
}

// decide returns the function that writes the answer "high if x, else low".
func (c *compiler) decide(f frame, x diagram.Lit) func(t *column.Task, low, high answer) {
	if c.obdd {
		label := graph.Label(diagram.Decision, x)
		return func(t *column.Task, low, high answer) { decision(&t.Out, label, low.node(), high.node()) }
	}
	negative := c.Add(c.nodes, column.Row{graph.Label(diagram.Literal, -x)}, column.Row{graph.Label(diagram.Literal, x)})
	label, positive := c.label(f.node), negative+1
	return func(t *column.Task, low, high answer) {
		if partition(&t.Out, label, negative, low.node(), positive, high.node()); f.negated {
			partition(&t.Out, label, negative, low.negation(), positive, high.negation())
		}
		t.Out.End()
	}
}

// conjoin returns the body that writes the answers of a join: p ∧ s has the elements (p, s) and (¬p, false).
func (c *compiler) conjoin(f frame) func(*column.Task, conjunction, []answer) {
	label := c.label(f.node)
	return func(t *column.Task, asked conjunction, found []answer) {
		p, notP, s := asked.prime().node(), asked.prime().negation(), found[0]
		if p == graph.True {
			t.Out.Put(s.node())
		} else {
			partition(&t.Out, label, p, s.node(), notP, graph.False)
		}
		switch {
		case !f.negated:
		case p == graph.True:
			t.Out.Put(s.negation())
		default:
			partition(&t.Out, label, p, s.negation(), notP, graph.True)
		}
		t.Out.End()
	}
}

func (c *compiler) label(node int) uint64 {
	if c.vtree.IsLeaf(node) { // whose subs are constants, so that no partition arises
		return 0
	}
	return graph.Label(diagram.Partition, diagram.Lit(c.vtree.Split(node)))
}

// partition writes the compressed and trimmed form of the elements (p, s) and (q, t), where q is ¬p.
func partition(out *column.Rows, label, p, s, q, t uint64) {
	switch {
	case s == t:
		out.Put(s)
	case s == graph.True && t == graph.False:
		out.Put(p)
	case s == graph.False && t == graph.True:
		out.Put(q)
	case p < q:
		out.Key(label, p, s, q, t)
	default:
		out.Key(label, q, t, p, s)
	}
}
