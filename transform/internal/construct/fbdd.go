package construct

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// FBDD returns a ∨-FBDD of any decomposable graph: Simulation 2 as Beame and Liew gave it, with a
// light edge chosen at each ∧-node on its own (section 4.1). It is unambiguous if the input is
// deterministic (section 5), and has no ∨-node if those of the input are decisions (section 1).
//
// A state is the paper's pair (u, s): a node, then the heavy children that wait for it, the innermost
// first. Its level comes from the sum of their heights, which is the height of the node it becomes.
func FBDD(j *column.Job, g *graph.Graph) (*graph.Graph, Measure) {
	source := g
	if g.Family == diagram.SDD {
		source = simplify(j, g, g.Vtree)
		defer j.Free(source.Nodes)
	}
	decided := decisions(j, source, byNumber)
	circuit := simplify(j, decided, nil)
	j.Free(decided.Nodes)
	table := circuit.Fold(j, graph.Fold{Phase: "preparing", Keep: true, Kernel: openings})
	j.Free(circuit.Nodes)
	defer j.Free(table)

	root := opening(j.Row(table, circuit.Root))
	top := heightOf(j, root.ref())
	first := func(t *column.Task, refs []uint64) []uint64 { return append(refs, t.Row(0)[0]) }
	frame := diagram.Frame{Family: diagram.BranchingProgram, Variables: g.Variables}
	return machine{
		phase: "simulating", levels: int(top), start: column.Row{circuit.Root},
		step: column.Pass{Via: table, Refs: first, Kernel: func(t *column.Task) {
			var stack column.Row
			for t.Next() {
				u := opening(t.Found()[0])
				t.Out.Put(u.node()[0])
				for _, child := range u.node()[1:] {
					stack = append(append(append(stack[:0], child), u.waiting()...), t.Row(0)[1:]...)
					follow(&t.Out, stateOf(stack, top))
				}
				t.Out.End()
			}
		}},
	}.unfold(j, frame, diagram.Traits{Decomposable: true, Deterministic: g.Deterministic || circuit.Ors == 0}), measure(circuit, root.lightEdges())
}

// stateOf makes a state of a stack of references that are tagged with their heights, in place.
func stateOf(stack column.Row, top uint64) column.Row {
	if stack[0] == graph.True && len(stack) > 1 {
		stack = stack[1:]
	}
	if constant(stack[0]) {
		return stack[:1]
	}
	level := top
	for _, ref := range stack {
		level -= tag(ref)
	}
	stack[0] = tagged(level, stack[0])
	return stack
}

// An opening is how the program for a node begins: the node's reference, the most light edges on a path
// from it, the number of heavy children passed on the way along light edges, those, and the decision
// node or ∨-node in which that way ends. References are tagged with the height of their programs.
type opening column.Row

func (o opening) ref() uint64        { return o[0] }
func (o opening) lightEdges() uint64 { return o[1] }
func (o opening) waiting() []uint64  { return o[3 : 3+o[2]] }
func (o opening) node() column.Row   { return o[3+o[2]:] }

func openings(t *column.Task) {
	for t.Next() {
		node, children, self := t.Row(0), t.Found(), uint64(t.Index())
		switch graph.Op(node) {
		case diagram.False, diagram.True:
			t.Out.Add(self, 0)
		case diagram.Literal:
			test := testOf(graph.Lit(node))
			t.Out.Add(tagged(1, self), 0, 0, test[0], test[1], test[2])
		case diagram.And:
			light, heavy := opening(children[0]), opening(children[1])
			t.Out.Put(tagged(min(tag(light.ref())+tag(heavy.ref()), maxTag), self))
			t.Out.Put(max(light.lightEdges()+1, heavy.lightEdges()))
			t.Out.Put(uint64(len(light.waiting()) + 1))
			t.Out.PutAll(light.waiting())
			t.Out.Put(heavy.ref())
			t.Out.Add(light.node()...)
		default:
			var height, edges uint64
			for _, child := range children {
				height, edges = max(height, tag(opening(child).ref())), max(edges, opening(child).lightEdges())
			}
			t.Out.PutAll(column.Row{tagged(min(height+1, maxTag), self), edges, 0, bare(node)})
			for _, child := range children {
				t.Out.Put(opening(child).ref())
			}
			t.Out.End()
		}
	}
}
