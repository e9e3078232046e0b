// Package combine computes with diagrams: apply, negation, conditioning, quantification, and the
// change of vtree or order. Inputs are neither freed nor changed, and results have their own column.
package combine

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/resident"
)

// Apply returns the canonical form of f op g, for SDDs on one vtree or OBDDs on one order.
func Apply(j *column.Job, op Op, f, g *graph.Graph) *graph.Graph {
	return compute(j, f.Frame, func(m *resident.Manager, in []resident.Node) (resident.Node, error) {
		unary := [...]resident.Node{resident.False, in[1].Not(), in[1], resident.True}
		return m.Ite(in[0], unary[op>>2&3], unary[op&3])
	}, f, g)
}

// Negate returns the canonical negation of an SDD or an OBDD.
func Negate(j *column.Job, g *graph.Graph) *graph.Graph {
	return compute(j, g.Frame, func(_ *resident.Manager, in []resident.Node) (resident.Node, error) { return in[0].Not(), nil }, g)
}

// Condition returns the canonical form of an SDD or an OBDD with the literals made true.
func Condition(j *column.Job, g *graph.Graph, given []diagram.Lit) *graph.Graph {
	return compute(j, g.Frame, func(m *resident.Manager, in []resident.Node) (resident.Node, error) { return m.Condition(in[0], given) }, g)
}

// Exists returns the canonical form of an SDD or an OBDD with the variables quantified.
func Exists(j *column.Job, g *graph.Graph, variables []int) *graph.Graph {
	return compute(j, g.Frame, func(m *resident.Manager, in []resident.Node) (resident.Node, error) { return m.Exists(in[0], variables) }, g)
}

// ToVtree returns the canonical SDD of a diagram of any kind.
func ToVtree(j *column.Job, g *graph.Graph, vtree *diagram.Vtree) *graph.Graph {
	return compute(j, diagram.Frame{Family: diagram.SDD, Variables: g.Variables, Vtree: vtree}, first, g)
}

// ToOrder returns the reduced OBDD of a diagram of any kind.
func ToOrder(j *column.Job, g *graph.Graph, order diagram.Order) *graph.Graph {
	return compute(j, diagram.Frame{Family: diagram.BranchingProgram, Variables: g.Variables, Order: order}, first, g)
}

// Compile returns the canonical SDD of a CNF or a DNF on any vtree.
func Compile(j *column.Job, f *diagram.Formula, vtree *diagram.Vtree) *graph.Graph {
	return compute(j, diagram.Frame{Family: diagram.SDD, Variables: f.Variables, Vtree: vtree},
		func(m *resident.Manager, _ []resident.Node) (resident.Node, error) { return m.Compile(f) })
}

func first(_ *resident.Manager, in []resident.Node) (resident.Node, error) { return in[0], nil }

func compute(j *column.Job, frame diagram.Frame, body func(*resident.Manager, []resident.Node) (resident.Node, error), operands ...*graph.Graph) *graph.Graph {
	vtree, traits := frame.Vtree, diagram.Traits{Decomposable: true, Deterministic: true, Canonical: true}
	if frame.Family == diagram.BranchingProgram {
		var err error
		vtree, err = diagram.RightLinearVtree(frame.Order)
		j.Fail(err)
		traits.Layers = 1
	}
	nodes := j.New()
	root := j.Remember(func() []uint64 {
		bytes := max(j.Spare(), 1<<20)
		defer j.Reserve(bytes, "the diagram")()
		m, err := resident.New(vtree, resident.Limits{Bytes: bytes, Poll: func() error { j.Poll(); return nil }})
		j.Fail(err)
		var in []resident.Node
		for _, g := range operands {
			in = append(in, load(j, m, g))
		}
		f, err := body(m, in)
		j.Fail(err)
		j.Add(nodes, column.Row{graph.Label(diagram.False, 0)}, column.Row{graph.Label(diagram.True, 0)})
		literals := map[uint64]diagram.Lit{}
		id, err := m.Export(f, func(r diagram.Record) error {
			switch {
			case traits.Layers == 0:
				j.Add(nodes, append(column.Row{graph.Label(r.Op, r.Label)}, r.Children...))
			case r.Op == diagram.Literal:
				literals[r.ID] = r.Label
				low := uint64(uint32(r.Label) >> 31)
				j.Add(nodes, column.Row{graph.Label(diagram.Decision, diagram.Lit(r.Label.Var())), low, low ^ 1})
			default:
				x, high, low := literals[r.Children[0]], r.Children[1], r.Children[3]
				if x < 0 {
					x, low, high = -x, high, low
				}
				j.Add(nodes, column.Row{graph.Label(diagram.Decision, x), low, high})
			}
			return nil
		})
		j.Fail(err)
		return []uint64{id}
	}, nodes)[0]
	return graph.New(j, nodes, root, frame, traits)
}

func load(j *column.Job, m *resident.Manager, g *graph.Graph) resident.Node {
	r := g.Nodes.Reader()
	defer r.Close()
	values := make([]resident.Node, g.Nodes.Len())
	var children []resident.Node
	for i := range values {
		r.Trim()
		node := r.Row(uint64(i))
		children = children[:0]
		for _, child := range node[1:] {
			children = append(children, values[child&column.RowMask])
		}
		var err error
		values[i], err = m.Build(graph.Op(node), graph.Lit(node), children)
		j.Fail(err)
	}
	return values[g.Root]
}
