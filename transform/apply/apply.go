// Package apply computes new diagrams from stored ones: Boolean operators, negation, conditioning and
// quantification. Each call is a resumable job that keeps the memory budget.
//
// On SDDs and OBDDs the result is canonical: the compressed and trimmed SDD on the operands' vtree, or
// the reduced OBDD on their order. It has the operands' variable count, and their variables' names.
package apply

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// An Op is a Boolean operator.
type Op string

// The operators.
const (
	And     Op = "and"
	Or      Op = "or"
	Xor     Op = "xor"
	Iff     Op = "iff"
	Implies Op = "implies"
	Diff    Op = "diff" // f ∧ ¬g
)

// Ops returns all the operators.
func Ops() []Op { return []Op{And, Or, Xor, Iff, Implies, Diff} }

var tables = map[Op]batchapply.Op{
	And: batchapply.And, Or: batchapply.Or, Xor: batchapply.Xor, Iff: batchapply.Iff, Implies: batchapply.Implies, Diff: batchapply.Diff,
}

// Options are those of every operation.
type Options struct {
	// Name, if set, is given to the result.
	Name string
}

type applyParams struct {
	Table  batchapply.Op
	Inputs []diagram.Hash
}

var applyOp = resumable.Define("apply", func(w *storage.Work, p *applyParams) *graph.Graph {
	result := w.Load(p.Inputs[0])
	for _, hash := range p.Inputs[1:] {
		end, f := w.Scope(), result
		result = batchapply.Apply(w.Job, p.Table, f, w.Load(hash)).Keep()
		end()
		w.Free(f.Nodes)
	}
	return result
})

// Diagrams applies an operator to two or more SDDs on one vtree, or OBDDs on one order. More than two
// are taken from the left, as in (f op g) op h. OBDDs also go with the SDDs on their order's right-linear
// vtree, and the result is then of the first operand's kind.
//
// A network takes And, and Diff if it comes first. The result is that network, kept to some of its joint states.
func Diagrams(ctx context.Context, s *storage.Store, op Op, refs []string, o Options) (storage.Result, error) {
	table, known := tables[op]
	if !known {
		return storage.Result{}, fmt.Errorf("%q is no operator; give and, or, xor, iff, implies or diff", op)
	} else if len(refs) < 2 {
		return storage.Result{}, fmt.Errorf("%s takes two diagrams or more, not %d", op, len(refs))
	}
	infos, recipe, err := resumable.Operands(ctx, s, refs...)
	if err != nil {
		return storage.Result{}, err
	}
	owner, err := findOwner(ctx, s, op, refs)
	if err != nil {
		return storage.Result{}, err
	} else if i := slices.IndexFunc(infos, func(info diagram.Info) bool { return info.Projection.Eliminated() }); i >= 0 {
		return storage.Result{}, fmt.Errorf("%s lacks the variables that were eliminated, so it cannot be changed or combined; compile its formula without Options.Eliminate", refs[i])
	} else if areTwins(infos) {
		return applyTwins(ctx, s, op, refs, infos[0].Variables, o)
	} else if err := checkOperands(refs, infos); err != nil {
		return storage.Result{}, err
	}
	owner.label(&recipe)
	p := &applyParams{Table: table}
	for _, info := range infos {
		p.Inputs = append(p.Inputs, info.Hash)
	}
	recipe.Summary, recipe.Name = fmt.Sprintf("apply %s %s", op, strings.Join(refs, " ")), o.Name
	return applyOp.Run(ctx, s, p, recipe)
}
