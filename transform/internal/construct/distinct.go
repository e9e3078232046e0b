package construct

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// Circuit returns an SDD as a structured d-DNNF on its vtree: a ∨-node of ∧-nodes for each decision
// node, with the constants propagated (section 2.2).
func Circuit(j *column.Job, g *graph.Graph) *graph.Graph {
	circuit := simplify(j, g, g.Vtree)
	defer j.Free(circuit.Nodes)
	frame := diagram.Frame{Family: diagram.NNF, Variables: g.Variables, Vtree: g.Vtree}
	return distinct(j, circuit, frame, diagram.Traits{Decomposable: true, Deterministic: true})
}

// distinct returns a copy of a graph in which equal nodes are one, and ∨- and ∧-nodes have no label.
// In a branching program, literals become decision nodes.
func distinct(j *column.Job, g *graph.Graph, frame diagram.Frame, traits diagram.Traits) *graph.Graph {
	nodes, root := g.Tagged(j, func(node column.Row, children []column.Row) (height uint64) {
		if op := graph.Op(node); op == diagram.False || op == diagram.True {
			return 0
		}
		for _, child := range children {
			height = max(height, child[0])
		}
		return min(height+1, maxTag)
	})
	defer j.Free(nodes)
	top := heightOf(j, root)
	state := func(ref uint64) uint64 {
		if constant(ref) {
			return ref
		}
		return tagged(top-tag(ref), ref)
	}
	return machine{
		phase: "merging", levels: int(top), start: column.Row{state(root)},
		step: column.Pass{Via: nodes, Kernel: func(t *column.Task) {
			for t.Next() {
				node := t.Found()[0]
				if frame.Family == diagram.BranchingProgram && graph.Op(node) == diagram.Literal {
					test := testOf(graph.Lit(node))
					node = test[:]
				}
				t.Out.Put(bare(node))
				for _, child := range node[1:] {
					follow(&t.Out, column.Row{state(child)})
				}
				t.Out.End()
			}
		}},
	}.unfold(j, frame, traits)
}

// heightOf returns the tag of a root, where tags are heights that stop at maxTag.
func heightOf(j *column.Job, root uint64) uint64 {
	if tag(root) == maxTag {
		j.Failf("the diagram would have a path of %d nodes or more, which is the limit", maxTag)
	}
	return tag(root)
}

// testOf returns a literal as a decision node.
func testOf(l diagram.Lit) [3]uint64 {
	if l < 0 {
		return [3]uint64{graph.Label(diagram.Decision, -l), graph.True, graph.False}
	}
	return [3]uint64{graph.Label(diagram.Decision, l), graph.False, graph.True}
}

// bare returns the label of a node without the vtree node that simplify may have put there.
func bare(node column.Row) uint64 {
	if op := graph.Op(node); op == diagram.Or || op == diagram.And {
		return graph.Label(op, 0)
	}
	return node[0]
}
