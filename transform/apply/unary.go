package apply

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/paper"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

type unaryParams struct {
	Input diagram.Hash
	// Literals are those given, or the quantified variables: each once, and sorted by variable.
	Literals resumable.Ints[diagram.Lit]
	// Deterministic passes to the result, so a job is run anew once its input has been verified.
	Deterministic bool
	// Evidence says that the input is a network, which keeps the literals that it is conditioned on.
	Evidence bool `msgpack:",omitempty"`
}

// A unary is an operation on one diagram.
type unary struct {
	name string
	op   *resumable.Op[unaryParams]
	// refuses says why it does not take a diagram that is no SDD or OBDD, or nothing if it does.
	refuses func(diagram.Info) string
}

func define(name string, refuses func(diagram.Info) string, build func(*storage.Work, *graph.Graph, []diagram.Lit) *graph.Graph) unary {
	return unary{name, resumable.Define(name, func(w *storage.Work, p *unaryParams) *graph.Graph {
		defer w.Scope()()
		if p.Evidence {
			return observe(w, w.Load(p.Input), p.Literals).Keep()
		}
		return build(w, w.Load(p.Input), p.Literals).Keep()
	}), refuses}
}

var (
	negateOp = define("negate", func(info diagram.Info) string {
		if info.Family == diagram.NNF || info.Ors+info.Ands > 0 {
			return "in which a negation can be exponentially larger"
		}
		return ""
	}, func(w *storage.Work, g *graph.Graph, _ []diagram.Lit) *graph.Graph { return negate(w, g) })

	conditionOp = define("condition", func(diagram.Info) string { return "" }, condition)

	existsOp = define("exists", func(info diagram.Info) string {
		if !info.Decomposable {
			return "which may read a variable twice"
		}
		return ""
	}, exists)

	forallOp = define("forall", func(diagram.Info) string { return "which forall does not take" }, forall)
)

// Negate stores the negation of an SDD, or of a branching program that has only decision nodes.
func Negate(ctx context.Context, s *storage.Store, ref string, o Options) (storage.Result, error) {
	return negateOp.run(ctx, s, ref, nil, o)
}

// Condition stores a diagram of any kind with the given literals made true. The result no longer depends
// on their variables, which still count: each doubles its number of models.
//
// A network takes them as evidence instead: the result has its joint states with these literals, and their weights.
// It must be an SDD or an OBDD.
func Condition(ctx context.Context, s *storage.Store, ref string, given []diagram.Lit, o Options) (storage.Result, error) {
	return conditionOp.run(ctx, s, ref, slices.Clone(given), o)
}

// Exists stores a decomposable diagram with variables quantified existentially. They still count, as
// after [Condition]. Unless the diagram is an SDD or an OBDD, the result is no larger, but need not be
// deterministic: an FBDD becomes a ∨-FBDD, and a d-DNNF a DNNF.
func Exists(ctx context.Context, s *storage.Store, ref string, variables []int, o Options) (storage.Result, error) {
	return existsOp.quantify(ctx, s, ref, variables, o)
}

// Forall stores an SDD or an OBDD with variables quantified universally.
func Forall(ctx context.Context, s *storage.Store, ref string, variables []int, o Options) (storage.Result, error) {
	return forallOp.quantify(ctx, s, ref, variables, o)
}

func (u unary) quantify(ctx context.Context, s *storage.Store, ref string, variables []int, o Options) (storage.Result, error) {
	literals := make([]diagram.Lit, len(variables))
	for i, v := range variables {
		if v < 1 || v > diagram.MaxVariables {
			return storage.Result{}, fmt.Errorf("%d is no variable; those count from 1, up to %d", v, diagram.MaxVariables)
		}
		literals[i] = diagram.Lit(v)
	}
	return u.run(ctx, s, ref, literals, o)
}

func (u unary) run(ctx context.Context, s *storage.Store, ref string, literals []diagram.Lit, o Options) (storage.Result, error) {
	infos, recipe, err := resumable.Operands(ctx, s, ref)
	if err != nil {
		return storage.Result{}, err
	}
	info, variables := infos[0], infos[0].Variables-helpers(recipe.Legend)
	cause, evidence := u.refuses(info), recipe.Legend.IsNetwork()
	if evidence {
		cause = "in which a network takes no evidence"
	}
	if isBound(recipe.Legend) && u.name != "condition" {
		return storage.Result{}, cutsLoose(u.name, ref, recipe.Legend)
	} else if cause != "" && !hasCanonicalForm(info.Kind()) {
		return storage.Result{}, wrongKind(ref, info, cause)
	}
	slices.SortFunc(literals, func(a, b diagram.Lit) int { return cmp.Compare(a.Var(), b.Var()) })
	literals = slices.Compact(literals)
	for i, l := range literals {
		if l.Var() < 1 || l.Var() > variables {
			return storage.Result{}, fmt.Errorf("%d is outside the %d variables of %s", l, variables, ref)
		} else if !shows(info.Projection, l.Var()) {
			return storage.Result{}, fmt.Errorf("%s is projected, and does not range over variable %d", ref, l.Var())
		} else if i > 0 && literals[i-1] == -l {
			return storage.Result{}, fmt.Errorf("variable %d is given as both true and false; leave one out", l.Var())
		}
	}
	p := &unaryParams{Input: info.Hash, Literals: literals, Deterministic: info.Deterministic, Evidence: evidence}
	recipe.Summary, recipe.Name = u.name+" "+ref, o.Name
	return u.op.Run(ctx, s, p, recipe)
}

// shows reports whether a diagram ranges over a variable. One that stands for a whole formula does.
func shows(p *diagram.Projection, variable int) bool {
	if p == nil || p.Eliminated() {
		return true
	}
	_, found := slices.BinarySearch(p.Shown, int32(variable))
	return found
}

func negate(w *storage.Work, g *graph.Graph) *graph.Graph {
	if g.Family == diagram.BranchingProgram && (g.Canonical || g.Kind() != "obdd") {
		return paper.SwapSinks(w.Job, g)
	}
	return batchapply.Negate(w.Job, g)
}

func condition(w *storage.Work, g *graph.Graph, given []diagram.Lit) *graph.Graph {
	if hasCanonicalForm(g.Kind()) {
		return batchapply.Condition(w.Job, g, given)
	}
	return substitute(w.Job, g, given, false)
}

// observe returns the conjunction of an SDD or an OBDD with some literals.
func observe(w *storage.Work, g *graph.Graph, given []diagram.Lit) *graph.Graph {
	nodes := graph.NewNodes(w.Job)
	first := uint64(nodes.Len())
	w.Append(each.Index(1, func(t *column.Task, _ int) {
		all := []uint64{graph.Label(diagram.And, 0), graph.True}
		for i, l := range given {
			t.Out.Add(graph.Label(diagram.Literal, l))
			all = append(all, first+uint64(i))
		}
		t.Out.Add(all...)
	}), nodes)
	frame := diagram.Frame{Family: diagram.NNF, Variables: g.Variables}
	evidence := graph.New(w.Job, nodes, first+uint64(len(given)), frame, diagram.Traits{Decomposable: true, Deterministic: true})
	return batchapply.Apply(w.Job, batchapply.And, g, batchapply.Onto(w.Job, evidence, g.Frame))
}

func exists(w *storage.Work, g *graph.Graph, literals []diagram.Lit) *graph.Graph {
	if !hasCanonicalForm(g.Kind()) {
		return substitute(w.Job, g, literals, true)
	}
	variables := make([]int, len(literals))
	for i, l := range literals {
		variables[i] = l.Var()
	}
	return batchapply.Exists(w.Job, g, variables)
}

func forall(w *storage.Work, g *graph.Graph, literals []diagram.Lit) *graph.Graph {
	return negate(w, exists(w, negate(w, g), literals))
}
