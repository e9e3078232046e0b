package apply

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

type matchedParams struct {
	Table     batchapply.Op
	Inputs    []diagram.Hash
	Numbers   []resumable.Ints[int32] // of each input's variables
	Variables int
	// Pattern is the input that gives its vtree or order, and Like says that it gives nothing else.
	Pattern int
	Like    bool
}

var matchedOp = resumable.Define("apply-matched", func(w *storage.Work, p *matchedParams) *graph.Graph {
	w.Reserve(64*int64(p.Variables), "the matching of the variables")
	operands := make([]renumbering, len(p.Inputs))
	for i, hash := range p.Inputs {
		operands[i] = renumbering{w.Load(hash), p.Numbers[i], p.Variables}
	}
	frame := operands[p.Pattern].frame(w.Job, operands...)
	if p.Like {
		if operands = operands[1:]; hasCanonicalForm(operands[0].Kind()) && operands[0].Family != frame.Family {
			frame = twin(w.Job, frame)
		}
	}
	var result *graph.Graph
	for _, operand := range operands {
		f, g := result, operand.graph(w.Job, renumbering{&graph.Graph{Frame: frame}, nil, p.Variables})
		if len(p.Inputs) > 1 {
			g = onto(w.Job, g, frame)
		}
		if result = g; f != nil {
			result = batchapply.Apply(w.Job, p.Table, f, g)
			w.Free(f.Nodes, g.Nodes)
		}
	}
	result.Projection = sharedProjection(operands, p.Variables)
	return result
})

// Matched is [Diagrams] for operands whose variables are numbered differently, such as two versions of a model.
// The result ranges over the matching's variables, and an operand is free in those that it lacks.
//
// It has the vtree or order of the first SDD or OBDD with the most variables, where each further variable stands
// beside one that it follows elsewhere. The other operands may be of any kind. Bringing them to that structure
// can take exponential time.
func Matched(ctx context.Context, s *storage.Store, op Op, refs []string, m *diagram.Matching, o Options) (storage.Result, error) {
	table, known := tables[op]
	if !known || len(refs) < 2 {
		return Diagrams(ctx, s, op, refs, o) // which says what is wrong
	}
	return runMatched(ctx, s, &matchedParams{Table: table}, refs, m, m.Numbers, op, o)
}

// Renumber stores a diagram, the last of a matching, over the matching's variables. If like is set, that is
// the first of the matching, and the result is canonical on its vtree or order, extended as by [Matched].
// An SDD then stays one, and so does an OBDD.
func Renumber(ctx context.Context, s *storage.Store, ref, like string, m *diagram.Matching, o Options) (storage.Result, error) {
	refs, numbers := []string{ref}, m.Numbers[max(len(m.Numbers)-1, 0):]
	if like != "" {
		refs, numbers = []string{like, ref}, m.Numbers
	}
	return runMatched(ctx, s, &matchedParams{Like: like != ""}, refs, m, numbers, "", o)
}

// runMatched applies an operator, or only renumbers if that is empty.
func runMatched(ctx context.Context, s *storage.Store, p *matchedParams, refs []string, m *diagram.Matching, numbers [][]int32, op Op, o Options) (storage.Result, error) {
	infos, recipe, err := resumable.Operands(ctx, s, refs...)
	for i, info := range infos {
		if best := infos[p.Pattern]; !p.Like && hasCanonicalForm(info.Kind()) && (info.Variables > best.Variables || !hasCanonicalForm(best.Kind())) {
			p.Pattern = i
		}
	}
	switch {
	case err != nil:
		return storage.Result{}, err
	case len(numbers) != len(refs):
		return storage.Result{}, fmt.Errorf("the matching is of %d diagrams, and not of %d", len(numbers), len(refs))
	case len(refs) > 1 && !hasCanonicalForm(infos[p.Pattern].Kind()):
		return storage.Result{}, wrongKind(refs[0], infos[0], "which cannot give the others their structure")
	}
	for i, info := range infos {
		if info.Projection.Eliminated() {
			return storage.Result{}, fmt.Errorf("%s has eliminated variables, which cannot be renumbered; compile it whole", refs[i])
		} else if err := checkNumbers(numbers[i], info.Variables, m.Variables); err != nil {
			return storage.Result{}, fmt.Errorf("cannot match %s: %w", refs[i], err)
		}
		p.Inputs, p.Numbers = append(p.Inputs, info.Hash), append(p.Numbers, numbers[i])
	}
	p.Variables = m.Variables
	verb, operands := "apply "+string(op), refs
	if op == "" {
		verb, op, operands = "renumber", And, refs[len(refs)-1:]
	}
	recipe.Summary, recipe.Name = verb+" "+strings.Join(refs, " "), o.Name
	owner, err := findOwner(ctx, s, op, operands)
	if err != nil {
		return storage.Result{}, err
	} else if owner != nil {
		if i := slices.Index(refs, owner.ref); !slices.Equal(numbers[i][1:], diagram.NaturalOrder(m.Variables)) {
			return storage.Result{}, fmt.Errorf("%s has states, weights or hidden variables of its own, so its variables can be neither renumbered nor added to", owner.ref)
		}
		owner.label(&recipe)
	} else if m.Names != nil {
		if recipe.VariableNames, recipe.Legend = m.Names, nil; len(m.Aliases) > 0 {
			recipe.Legend = &diagram.Legend{Aliases: m.Aliases}
		}
	}
	return matchedOp.Run(ctx, s, p, recipe)
}

func checkNumbers(numbers []int32, own, all int) error {
	if len(numbers) != own+1 {
		return fmt.Errorf("it has %d variables, of which %d have a match; a network's parameters have none", own, max(len(numbers)-1, 0))
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(numbers[1:])))
	if len(sorted) < own || all > diagram.MaxVariables || own > 0 && (sorted[0] < 1 || int(sorted[own-1]) > all) {
		return fmt.Errorf("its new numbers must differ, and lie in 1..%d", min(all, diagram.MaxVariables))
	}
	return nil
}

// areTwins reports whether operands are OBDDs on an order and SDDs on its right-linear vtree, some of each.
func areTwins(infos []diagram.Info) bool {
	obdd := slices.IndexFunc(infos, func(info diagram.Info) bool { return info.Kind() == "obdd" })
	if obdd < 0 || !slices.ContainsFunc(infos, func(info diagram.Info) bool { return info.Kind() == "sdd" }) {
		return false
	}
	order := infos[obdd].Order
	vtree, err := diagram.RightLinearVtree(order)
	return err == nil && !slices.ContainsFunc(infos, func(info diagram.Info) bool {
		agrees := info.Kind() == "obdd" && slices.Equal(info.Order, order) || info.Kind() == "sdd" && info.Vtree.Equal(vtree)
		return !agrees || info.Variables != len(order) || !reflect.DeepEqual(info.Projection, infos[obdd].Projection)
	})
}

// applyTwins is [Diagrams] for such operands. The result is of the first one's kind.
func applyTwins(ctx context.Context, s *storage.Store, op Op, refs []string, variables int, o Options) (storage.Result, error) {
	same := append([]int32{0}, diagram.NaturalOrder(variables)...)
	return Matched(ctx, s, op, refs, &diagram.Matching{Numbers: slices.Repeat([][]int32{same}, len(refs)), Variables: variables}, o)
}
