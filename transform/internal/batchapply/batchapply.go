// Package batchapply computes with diagrams: apply, negation, conditioning, quantification, the change of
// vtree or order, and bottom-up compilation. Results are canonical and have their own column. Operands
// need not be canonical, and are neither freed nor changed.
//
// Each operation first makes an attempt in memory, with package memapply, whose bytes and work are
// bounded. If that fails, it goes on in batches: operands are loaded into a forest, and a sweep takes all
// the requests of a vtree node at once. docs/apply.md describes both.
//
// sweep.go has the sweep. At a level with a leaf on the left it goes through decision.go, and at any other
// through product.go on the way down and compress.go on the way up.
package batchapply

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/memapply"
	"github.com/strata-dd/strata/transform/internal/narrow"
)

// Apply returns f op g, for SDDs on one vtree or OBDDs on one order.
func Apply(j *column.Job, op Op, f, g *graph.Graph) *graph.Graph {
	t, end := newTarget(j, f.Frame)
	defer end()
	if result := t.attempt(patience(t.vtree, 1), nil, op.InMemory, f, g); result != nil {
		return result.Keep()
	}
	return t.apply(op, f, g).Keep()
}

func (t target) apply(op Op, f, g *graph.Graph) *graph.Graph {
	forest, roots := t.operands(f, g)
	xor, x, y, signed := op.on(roots[0], roots[1])
	return forest.result(forest.newSweep(t.vtree.Root()), xor, x, y, signed)
}

// Negate returns the negation of an SDD or an OBDD.
func Negate(j *column.Job, g *graph.Graph) *graph.Graph {
	t, end := newTarget(j, g.Frame)
	defer end()
	return t.copy(g, sign).Keep()
}

// copy returns the canonical form of a diagram in the target's frame, with a sign.
func (t target) copy(g *graph.Graph, signed ref) *graph.Graph {
	if result := t.attempt(patience(t.vtree, 1), nil, func(_ *memapply.Manager, in []memapply.Node) (memapply.Node, error) {
		return withSign(in[0], signed), nil
	}, g); result != nil {
		return result
	}
	forest, roots := t.operands(g)
	return forest.canonical(roots[0] ^ signed)
}

// Condition returns an SDD or an OBDD with literals made true, no two of which may be opposite.
func Condition(j *column.Job, g *graph.Graph, given []diagram.Lit) *graph.Graph {
	t, end := newTarget(j, g.Frame)
	defer end()
	given = slices.Clone(given)
	slices.SortFunc(given, byVariable)
	given = slices.Compact(given)
	for i, l := range given {
		if t.checkVariable(l.Var()); i > 0 && given[i-1] == -l {
			j.Failf("variable %d is given as both true and false", l.Var())
		}
	}
	if result := t.attempt(patience(t.vtree, 1), nil, func(m *memapply.Manager, in []memapply.Node) (memapply.Node, error) {
		return m.Condition(in[0], given)
	}, g); result != nil {
		return result.Keep()
	}
	e := evaluation{forest: t.newForest(), source: g, given: given}
	return e.canonical(e.run()).Keep()
}

// Exists returns an SDD or an OBDD with variables quantified existentially.
func Exists(j *column.Job, g *graph.Graph, variables []int) *graph.Graph {
	t, end := newTarget(j, g.Frame)
	defer end()
	leaves := make([]int, len(variables))
	for i, variable := range variables {
		t.checkVariable(variable)
		leaves[i] = t.vtree.Leaf(variable)
	}
	slices.Sort(leaves)
	if result := t.attempt(patience(t.vtree, 4), nil, func(m *memapply.Manager, in []memapply.Node) (memapply.Node, error) {
		return m.Exists(in[0], variables)
	}, g); result != nil {
		return result.Keep()
	}
	if t.obdd {
		if result := t.subsets(g, newQuantifier(g, leaves)); result != nil {
			return result.Keep()
		}
	}
	return (&evaluation{forest: t.newForest(), source: g, forgotten: leaves}).graph().Keep()
}

// ToVtree returns the canonical SDD of a diagram of any kind.
func ToVtree(j *column.Job, g *graph.Graph, vtree *diagram.Vtree) *graph.Graph {
	if vtree.Variables() < g.Variables {
		j.Failf("the vtree has %d variables, and the diagram %d", vtree.Variables(), g.Variables)
	}
	return Onto(j, g, diagram.Frame{Family: diagram.SDD, Variables: g.Variables, Vtree: vtree})
}

// ToOrder returns the reduced OBDD of a diagram of any kind.
func ToOrder(j *column.Job, g *graph.Graph, order diagram.Order) *graph.Graph {
	if len(order) != g.Variables {
		j.Failf("the order has %d variables, and the diagram %d", len(order), g.Variables)
	}
	return Onto(j, g, diagram.Frame{Family: diagram.BranchingProgram, Variables: g.Variables, Order: order})
}

// Onto is ToVtree or ToOrder for the frame of an SDD or an OBDD, which has all the diagram's variables.
func Onto(j *column.Job, g *graph.Graph, frame diagram.Frame) *graph.Graph {
	t, end := newTarget(j, frame)
	defer end()
	if Aligned(g.Frame, frame) && (g.Family == diagram.SDD || g.Kind() == "obdd") {
		return t.copy(g, 0).Keep()
	}
	if narrow.Suits(g) {
		if result := narrow.Onto(j, g, frame, t.vtree); result != nil {
			return result.Keep()
		}
	}
	return (&evaluation{forest: t.newForest(), source: g}).graph().Keep()
}

// Aligned reports whether two frames have one family, and one vtree or order.
func Aligned(f, g diagram.Frame) bool {
	return f.Family == g.Family && f.Vtree.Equal(g.Vtree) && slices.Equal(f.Order, g.Order)
}

func (t target) checkVariable(variable int) {
	if variable < 1 || variable > t.frame.Variables {
		t.Failf("variable %d is outside the diagram's %d variables", variable, t.frame.Variables)
	}
}
