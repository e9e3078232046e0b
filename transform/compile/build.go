package compile

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/planner"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

func build(w *storage.Work, p *params) *graph.Graph {
	if p.reserve(w); p.Given {
		return p.settle(w).build(w)
	}
	chosen := storage.Phase(w, "plan", func() *plan { return p.settle(w) })
	if chosen.Doubtful {
		if g := chosen.asCircuit(w, *p); g != nil {
			return g
		}
	}
	return chosen.build(w)
}

// A plan is a compilation with all its choices made. Other versions take it over by the phase's name, which must
// change with its fields' meaning.
type plan struct {
	Target     params                // with the simplified formula and a given structure
	Hidden     resumable.Ints[int32] // the variables that remain to be quantified away
	Projection *diagram.Projection
	// Depth and Width are those of a [decompose.Plan] whose forecast is hopeless. Otherwise Depth is nil.
	Depth []int32
	Width int
	// Doubtful says that the forecast is hopeless for a formula without some of its variables, and Wide that
	// the formula has no narrow decomposition.
	Doubtful, Wide bool `msgpack:",omitempty"`

	record *graph.Graph // the function, if planning has come upon it
}

// settle simplifies the formula and chooses the structure.
func (p params) settle(w *storage.Work) *plan {
	f := p.formula()
	switch {
	case p.Project:
		return p.settleProjected(w, f)
	case p.Eliminate:
		return p.settleEliminated(w, f)
	}
	return p.settleWhole(w, f)
}

// settleWhole plans for a formula over all its variables.
func (p params) settleWhole(w *storage.Work, f *diagram.Formula) *plan {
	if p.Literals = f.Literals; p.Given {
		return &plan{Target: p}
	}
	w.Report("simplifying", 0, 0, 0)
	r := simplify.Equivalent(w.Job, &diagram.Formula{Variables: f.Variables, Literals: flip(f.Literals, f.DNF)}, p.Effort)
	planner.Say(w.Job, "tightened the formula, which fixes %d variables and merges %d", len(r.Units), len(r.Merged))
	w.Report("planning", 0, 0, 0)
	chosen, record := planner.Whole(w.Job, r, p.goal())
	p.setVtree(w, chosen.Vtree, nil)
	if p.Literals = flip(r.Formula().Literals, f.DNF); !f.DNF && planner.Hopeless(chosen) {
		return &plan{Target: p, Depth: chosen.Depth, Width: chosen.Width, record: record}
	}
	return &plan{Target: p}
}

func (p *plan) build(w *storage.Work) (g *graph.Graph) {
	if p.Depth != nil {
		if g = p.fewModels(w); g != nil {
			return g
		}
		w.Note("note: the forecast for this formula is bad. `strata count FILE` answers one question without compiling it, and Options.Eliminate compiles it without the variables that others define")
	}
	planner.Say(w.Job, "chosen: batches")
	return p.topDown(w, 0)
}

// fewModels returns the whole function if a search for it meets few models, and else nil.
func (p *plan) fewModels(w *storage.Work) *graph.Graph {
	g, chosen := p.record, decompose.Plan{Vtree: p.Target.vtree(w), Depth: p.Depth, Width: p.Width}
	if g == nil {
		g = planner.FewModels(w.Job, p.Target.formula(), chosen, func(limit int) *graph.Graph { return p.topDown(w, limit) })
	}
	if g != nil && g.Family == diagram.NNF {
		g = p.Target.convert(w, g, chosen.Vtree)
		g.Projection = p.Projection
	}
	return g
}

// topDown follows the plan. It returns nil beyond a limit on the requests other than 0.
func (p *plan) topDown(w *storage.Work, limit int) *graph.Graph {
	g := p.Target.compile(w, p.Target.formula(), topdown.Options{Hidden: p.hidden(), Limit: limit})
	if g == nil {
		return nil
	}
	g = without(w, g, p.Hidden)
	g.Projection = p.Projection
	return g
}

// without quantifies some variables away, and frees the graph that had them.
func without(w *storage.Work, g *graph.Graph, hidden []int32) *graph.Graph {
	if len(hidden) == 0 {
		return g
	}
	var variables []int
	for _, v := range hidden {
		variables = append(variables, int(v))
	}
	projected := batchapply.Exists(w.Job, g, variables)
	w.Free(g.Nodes)
	return projected
}

// hidden marks p.Hidden by variable, and is nil if there are none.
func (p *plan) hidden() (marks []bool) {
	if len(p.Hidden) > 0 {
		marks = make([]bool, p.Target.Variables+1)
	}
	for _, v := range p.Hidden {
		marks[v] = true
	}
	return marks
}

func (p *params) reserve(w *storage.Work) {
	w.Reserve(int64(8*len(p.Literals)+32*p.Variables), "the formula")
}

func (p *params) formula() *diagram.Formula {
	return &diagram.Formula{Variables: p.Variables, DNF: p.DNF, Literals: p.Literals}
}

// flip turns the literals of a DNF into those of the CNF of its negation, and back.
func flip(literals []diagram.Lit, dnf bool) []diagram.Lit {
	if !dnf {
		return literals
	}
	flipped := make([]diagram.Lit, len(literals))
	for i, l := range literals {
		flipped[i] = -l
	}
	return flipped
}

func (p *params) goal() decompose.Goal { return decompose.Goal{Effort: p.Effort, Linear: p.OBDD} }

func (p *params) plan(w *storage.Work, cnf *diagram.Formula) decompose.Plan {
	w.Report("planning", 0, 0, 0)
	return planner.Planned(w.Job, cnf, decompose.For(w.Job, cnf, p.goal()))
}

// compile follows the structure: top-down, or bottom-up on a vtree that is no decision vtree for the formula.
func (p *params) compile(w *storage.Work, f *diagram.Formula, options topdown.Options) *graph.Graph {
	defer p.expect(w, f, options)()
	if p.OBDD {
		return options.OBDD(w.Job, f, append(diagram.Order{}, p.Structure...))
	}
	vtree := p.vtree(w)
	if !topdown.Fits(f, vtree) {
		return batchapply.Compile(w.Job, f, vtree)
	}
	return options.SDD(w.Job, f, vtree)
}
