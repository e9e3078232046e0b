// Package circuit prepares and-inverter graphs for compiling bottom-up, gate by gate: it cuts out the cones
// of outputs, and chooses a variable order for them.
package circuit

import (
	"cmp"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
)

// IsAIG reports whether a model is a circuit whose gates are all conjunctions.
func IsAIG(m *model.Model) bool {
	return len(m.Outputs) > 0 && !slices.ContainsFunc(m.Gates, func(g model.Gate) bool { return g.Op != model.And })
}

// Cone returns the circuit of some outputs.
func Cone(m *model.Model, outputs []model.Output) *model.Model {
	cone, _ := walk(m, outputs)
	return cone
}

// walk goes through the cones of outputs depth-first, the deepest first (Malik, Wang, Brayton and
// Sangiovanni-Vincentelli, "Logic verification using binary decision diagrams in a logic synthesis
// environment", 1988). It returns their circuit with its gates in that order, and the variables as it met them.
func walk(m *model.Model, outputs []model.Output) (cone *model.Model, met []int32) {
	depth := make([]int32, m.Variables+1+len(m.Gates))
	for i, g := range m.Gates {
		for _, l := range g.Inputs {
			depth[m.Variables+1+i] = max(depth[m.Variables+1+i], depth[l.Var()]+1)
		}
	}
	const entered = -1
	var stack []diagram.Lit
	push := func(literals ...diagram.Lit) {
		stack = append(stack, literals...)
		pushed := stack[len(stack)-len(literals):]
		slices.Reverse(pushed)
		slices.SortStableFunc(pushed, func(a, b diagram.Lit) int { return cmp.Compare(depth[a.Var()], depth[b.Var()]) })
	}
	number := make([]diagram.Lit, len(depth))
	renumbered := func(l diagram.Lit) diagram.Lit { return number[l.Var()] * (l / diagram.Lit(l.Var())) }
	cone = &model.Model{Variables: m.Variables, Names: m.Names, Legend: m.Legend, Outputs: slices.Clone(outputs)}
	var roots []diagram.Lit
	for _, o := range outputs {
		roots = append(roots, o.Lit)
	}
	for push(roots...); len(stack) > 0; {
		switch v := stack[len(stack)-1].Var(); {
		case number[v] > 0:
			stack = stack[:len(stack)-1]
		case v <= m.Variables:
			number[v], met = diagram.Lit(v), append(met, int32(v))
		case number[v] != entered:
			number[v] = entered
			push(m.Gates[v-m.Variables-1].Inputs...)
		default:
			g := m.Gates[v-m.Variables-1]
			g.Inputs = slices.Clone(g.Inputs)
			for i, l := range g.Inputs {
				g.Inputs[i] = renumbered(l)
			}
			cone.Gates = append(cone.Gates, g)
			number[v] = diagram.Lit(m.Variables + len(cone.Gates))
		}
	}
	for i, o := range outputs {
		cone.Outputs[i].Lit = renumbered(o.Lit)
	}
	return cone, met
}

// NNF returns the first output of an and-inverter graph in negation normal form.
func NNF(j *column.Job, m *model.Model) *graph.Graph {
	m = Cone(m, m.Outputs[:1])
	row := func(l diagram.Lit) uint64 { return 2*uint64(l.Var()) + uint64(uint32(l)>>31) }
	nodes := graph.NewNodes(j)
	j.Append(each.Index(m.Variables+len(m.Gates), func(t *column.Task, i int) {
		for _, form := range [...]struct {
			sign    diagram.Lit
			op      diagram.Op
			neutral uint64
		}{{1, diagram.And, graph.True}, {-1, diagram.Or, graph.False}} {
			if i < m.Variables {
				t.Out.Add(graph.Label(diagram.Literal, form.sign*diagram.Lit(i+1)))
				continue
			}
			inputs := m.Gates[i-m.Variables].Inputs
			if t.Out.Put(graph.Label(form.op, 0)); len(inputs) == 0 {
				t.Out.Put(form.neutral)
			}
			for _, l := range inputs {
				t.Out.Put(row(form.sign * l))
			}
			t.Out.End()
		}
	}), nodes)
	return graph.New(j, nodes, row(m.Outputs[0].Lit), diagram.Frame{Family: diagram.NNF, Variables: m.Variables}, diagram.Traits{})
}
