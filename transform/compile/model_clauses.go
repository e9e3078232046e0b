package compile

import (
	"cmp"
	"context"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

// buildClauses compiles a model as a CNF. Helpers take no part in planning. They are laid along the structure
// once it is known, each below the variables that define it, where quantifying it away adds no node.
func buildClauses(w *storage.Work, m *model.Model, target params) *graph.Graph {
	f, _ := m.CNF(nil)
	if target.Literals = f.Literals; f.Variables == m.Variables {
		return build(w, &target)
	} else if !target.Given && target.Project { // which hides the helpers with the rest
		w.Fail(f.Validate())
		target.Variables = f.Variables
		return narrowed(w.Job, build(w, &target), m.Variables)
	}
	defer w.Reserve(16*int64(len(f.Literals)), "the formula")()
	plain, pieces := split(f, m.Variables)
	if !target.Given && hasLongSum(m) { // whose terms are added in the order of their numbers
		target.setVtree(w, nil, diagram.NaturalOrder(m.Variables))
	} else if !target.Given {
		plain = simplify.Equivalent(w.Job, plain, target.Effort).Formula()
		target.setVtree(w, target.plan(w, outline(m, plain, pieces)).Vtree, nil)
	}
	own := target.vtree(w)
	f, after := m.CNF(own.Order())
	for clause := range f.Clauses() {
		if slices.ContainsFunc(clause, func(l diagram.Lit) bool { return l.Var() > m.Variables }) {
			plain.Add(clause...)
		}
	}
	f.Literals = plain.Literals
	w.Fail(f.Validate())
	target.Variables, target.Literals = f.Variables, f.Literals
	target.setVtree(w, withHelpers(own, after), nil)
	g := build(w, &target)
	if !target.Project {
		var helpers []int
		for v := m.Variables + 1; v <= f.Variables; v++ {
			helpers = append(helpers, v)
		}
		whole := g
		g = batchapply.Exists(w.Job, whole, helpers)
		w.Free(whole.Nodes)
	}
	return narrowed(w.Job, g, m.Variables)
}

// eliminating compiles a model of clauses with [Options.Eliminate]. The CNF that is stored with such a diagram has the
// helpers, so here they stay, and the legend hides them.
func eliminating(ctx context.Context, s *storage.Store, m *model.Model, o Options) ([]storage.Result, error) {
	target, err := o.params(&diagram.Formula{Variables: m.Variables})
	if err != nil {
		return nil, err
	}
	own := o.Vtree
	if o.Order != nil {
		own, _ = diagram.RightLinearVtree(o.Order) // which params has validated
	}
	var order diagram.Order
	if target.Given {
		order = own.Order()
	}
	f, after := m.CNF(order)
	if target.Given && o.OBDD {
		o.Order = withHelpers(own, after).Order()
	} else if target.Given {
		o.Vtree, o.Order = withHelpers(own, after), nil
	}
	if len(after) > 0 {
		legend := *cmp.Or(o.Legend, &diagram.Legend{})
		legend.Helpers += len(after)
		o.Legend = &legend
	}
	result, err := Formula(ctx, s, f, o)
	if err != nil {
		return nil, err
	}
	return []storage.Result{result}, nil
}

// withHelpers returns a vtree with further variables, each right below the one that after names, or on top.
// A decision vtree stays one, and so does a right-linear one.
func withHelpers(vtree *diagram.Vtree, after []int32) *diagram.Vtree {
	below := make([][]int32, vtree.Variables()+1)
	for i, v := range after {
		below[v] = append(below[v], int32(vtree.Variables()+1+i))
	}
	postfix, owed := below[0], []int(nil) // by open subtree: the joins that its helpers still need
	for _, v := range vtree.Postfix() {
		if top := len(owed) - 1; v == 0 {
			postfix, owed = append(postfix, make([]int32, owed[top-1]+owed[top]+1)...), append(owed[:top-1], 0)
		} else {
			postfix, owed = append(append(postfix, v), below[v]...), append(owed, len(below[v]))
		}
	}
	// It has each variable once, and as many joins as that takes.
	extended, _ := diagram.NewVtree(append(postfix, make([]int32, 2*(vtree.Variables()+len(after))-1-len(postfix))...))
	return extended
}

// narrowed returns a diagram that mentions no helper on the structure of its own variables alone.
func narrowed(j *column.Job, g *graph.Graph, variables int) *graph.Graph {
	whole, err := memapply.VtreeOf(g.Frame)
	j.Fail(err)
	own, err := memapply.Restrict(whole, func(v int32) int32 {
		if int(v) > variables {
			return 0
		}
		return v
	})
	if j.Fail(err); g.Family == diagram.SDD {
		// A partition is labelled with the first variable to its right, which may have been a helper.
		labels, next := make([]diagram.Lit, g.Variables+1), int32(0)
		for _, v := range slices.Backward(g.Vtree.Order()) {
			if int(v) <= own.Variables() {
				next = v
			}
			labels[v] = diagram.Lit(next)
		}
		stale := g.Nodes
		g = g.With(j.Map(each.Row(stale, func(t *column.Task, node graph.Node) {
			if node.Op() == diagram.Partition {
				t.Out.Put(graph.Label(diagram.Partition, labels[node.Var()]))
			} else {
				t.Out.Put(node.Label())
			}
			t.Out.Add(node.Children()...)
		})))
		j.Free(stale)
	}
	frame, _ := memapply.Form(own, g.Family != diagram.SDD)
	frame.Projection = g.Projection
	g.Frame = frame
	return g
}
