package exchange

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// asCircuit writes an SDD or a branching program as an NNF. A partition becomes the ∨ of prime ∧ sub
// over all its elements, and a decision (¬x ∧ low) ∨ (x ∧ high): shapes that show their determinism.
func (e *exporter) asCircuit() {
	g, used := e.g, e.survey()
	defer e.Reserve(5*int64(len(used.branches)), "the literals")()
	negative, nodes := make([]uint32, len(used.branches)), used.constants.below(2) // the id of each ¬x; x follows it
	for v, tested := range used.branches {
		if tested {
			negative[v], nodes = uint32(nodes), nodes+2
		}
	}
	edges := uint64(g.Edges)
	ids := e.Map(column.Pass{In: []*column.Column{g.Nodes}, Serial: true, Kernel: func(t *column.Task) {
		for t.Next() {
			node := t.Row(0)
			switch graph.Op(node) {
			case diagram.False, diagram.True:
				t.Out.Add(used.constants.below(uint64(t.Index())))
				continue
			case diagram.Decision:
				nodes, edges = nodes+2, edges+4
			case diagram.Partition:
				nodes, edges = nodes+uint64(len(node)/2), edges+uint64(len(node)/2)
			}
			t.Out.Add(nodes)
			nodes++
		}
	}})
	r := e.start(format.C2D, format.Header{Nodes: nodes, Edges: edges})
	used.constants.put(r)
	for v, tested := range used.branches {
		if tested {
			r.put(diagram.Literal, diagram.Lit(-v))
			r.put(diagram.Literal, diagram.Lit(v))
		}
	}
	var elements []uint64
	r.finish(column.Pass{In: []*column.Column{g.Nodes}, From: 2, Via: ids, Skip: 1, Kernel: func(t *column.Task) {
		for t.Next() {
			t.Out.Put(t.Row(0)[0])
			for _, id := range t.Found() {
				t.Out.Put(id[0])
			}
			t.Out.End()
		}
	}}, func(node column.Row) {
		switch children := node[1:]; graph.Op(node) {
		case diagram.Decision:
			not := uint64(negative[graph.Var(node)])
			r.put(diagram.Or, graph.Lit(node), r.put(diagram.And, 0, not, children[0]), r.put(diagram.And, 0, not+1, children[1]))
		case diagram.Partition:
			for elements = elements[:0]; len(children) > 0; children = children[2:] {
				elements = append(elements, r.put(diagram.And, 0, children[:2]...))
			}
			r.put(diagram.Or, 0, elements...)
		default:
			r.put(graph.Op(node), graph.Lit(node), children...)
		}
	})
}
