package construct

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/ancestry"
)

// AndOBDD returns a structured decision-DNNF or a decision SDD as an ∧-OBDD of linear size (the Remarks
// of section 1). The order is the induced one, but for vtree nodes whose heavy side has the variable of
// a decision on the light side.
//
// It returns nil if some ∨-node is no decision, or if one vtree node has decisions each way. The paper
// overlooks that case, in which the circuit follows no order.
func AndOBDD(j *column.Job, g *graph.Graph) *graph.Graph {
	source := simplify(j, g, g.Vtree)
	defer j.Free(source.Nodes)
	w, release := weigh(j, source)
	defer release()
	if g.Decision { // splitting its ∧-nodes would only bury the literals
		j.Free(source.Nodes)
		source = g
	}
	for w.flipped = map[int]bool{}; ; {
		order := w.order(g.Variables)
		positions := order.Positions()
		decided := decisions(j, source, func(variable int) int { return int(positions[variable]) })
		program := simplify(j, decided, g.Vtree)
		j.Free(decided.Nodes)
		var wrong []uint64
		if program.Ors == 0 {
			if wrong = misordered(j, program, positions); len(wrong) == 0 {
				return asProgram(j, program, order)
			}
		}
		j.Free(program.Nodes)
		if program.Ors > 0 || slices.ContainsFunc(wrong, func(node uint64) bool { return w.flipped[int(node)] }) {
			return nil
		}
		for _, node := range wrong {
			w.flipped[int(node)] = true
		}
	}
}

// asProgram returns a circuit of decisions as a branching program, and frees it.
func asProgram(j *column.Job, program *graph.Graph, order diagram.Order) *graph.Graph {
	frame := diagram.Frame{Family: diagram.BranchingProgram, Variables: program.Variables, Order: order}
	result := distinct(j, program, frame, diagram.Traits{Decomposable: true, Deterministic: true, Layers: 1})
	if j.Free(program.Nodes); result.Ands > 0 {
		return result
	}
	defer j.Free(result.Nodes)
	return Multiply(j, result)
}

// misordered returns the vtree nodes that part the variable of a decision node from an earlier one
// below that node.
func misordered(j *column.Job, program *graph.Graph, positions []int32) []uint64 {
	vtree := program.Vtree
	defer j.Reserve(ancestry.Bytes(vtree), "the vtree")()
	up, faults := ancestry.New(vtree), j.New()
	// A node's value is its first variable, tagged with its position.
	j.Free(program.Fold(j, graph.Fold{Phase: "ordering", More: []*column.Column{faults}, Kernel: func(t *column.Task) {
		for t.Next() {
			first := tagged(maxTag, 0)
			for _, child := range t.Found() {
				first = min(first, child[0])
			}
			if node := t.Row(0); graph.Op(node) == diagram.Decision || graph.Op(node) == diagram.Literal {
				x := graph.Var(node)
				if own := tagged(uint64(positions[x]), uint64(x)); own < first {
					first = own
				} else {
					t.More[0].Add(uint64(up.Join(vtree.Leaf(x), vtree.Leaf(int(first&column.RowMask)))))
				}
			}
			t.Out.Add(first)
		}
	}}))
	ids, wrong := j.Distinct(column.Over(column.WholeKeys, faults))
	defer j.Free(faults, ids, wrong)
	return j.Remember(func() (nodes []uint64) {
		j.Drain(column.Over(column.Copy, wrong), func(t *column.Task) {
			for i := range t.Out.Len() {
				nodes = append(nodes, t.Out.Row(i)[0])
			}
		})
		return nodes
	})
}
