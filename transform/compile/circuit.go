package compile

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/circuit"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/planner"
)

// A circuit can be compiled both ways, whether it is written as gates or as clauses. It takes the way that suits how it
// is written, unless a trial of that stops short. The limits are in requests.
const (
	// clausesAfterGates is some minutes. Bottom-up goes on beyond that, and from disk.
	clausesAfterGates = 1 << 26
	// clausesEffort multiplies that of planning for those, which is little beside the trial that has failed.
	clausesEffort = 4
)

// clausesTrial is about what a trial of the gates takes. Tests lower it.
var clausesTrial = 1 << 21

// buildCircuit compiles the first output of an and-inverter graph.
func buildCircuit(w *storage.Work, m *model.Model, target params) *graph.Graph {
	if !target.Given {
		planner.Say(w.Job, "trying the gates bottom-up, to find an order")
		order, stopped := circuit.Order(w.Job, m, target.Effort)
		if stopped && len(m.Outputs) == 1 { // the others would have to follow its structure
			if g := topDown(w, m, target); g != nil {
				return g
			}
		}
		target.setVtree(w, nil, order)
	}
	if !target.Project {
		return bottomUp(w, m, target, nil)
	}
	g := bottomUp(w, m, target, others(m.Variables, target.Kept))
	g.Projection = &diagram.Projection{Shown: append([]int32{}, target.Kept...)}
	return g
}

// others returns the variables that an ascending list lacks.
func others(variables int, listed []int32) []int32 {
	return slices.DeleteFunc(ragged.Identity(variables + 1)[1:], func(v int32) bool {
		_, found := slices.BinarySearch(listed, v)
		return found
	})
}

// bottomUp applies the gates on a given structure, and quantifies some variables away.
func bottomUp(w *storage.Work, m *model.Model, target params, hidden []int32) *graph.Graph {
	planner.Say(w.Job, "chosen: bottom-up")
	return without(w, target.convert(w, circuit.NNF(w.Job, m), target.vtree(w)), hidden)
}

// topDown compiles a circuit as clauses whose gates are hidden, or returns nil.
func topDown(w *storage.Work, m *model.Model, target params) *graph.Graph {
	planner.Say(w.Job, "trying the circuit top-down, as clauses")
	f := planner.Clauses(circuit.Cone(m, m.Outputs))
	const literalBytes = 16
	defer w.Reserve(literalBytes*int64(len(f.Literals)), "the formula")()
	clauses := target
	clauses.Variables = f.Variables
	if !target.Project {
		clauses.Kept = others(m.Variables, nil)
	}
	clauses.Effort *= clausesEffort
	chosen := clauses.settleProjected(w, f)
	if chosen.Doubtful {
		return nil
	}
	g := chosen.topDown(w, clausesAfterGates)
	if g == nil {
		return nil
	}
	planner.Say(w.Job, "chosen: top-down")
	if !target.Project {
		g.Projection = nil
	}
	return narrowed(w.Job, g, m.Variables)
}

// asCircuit compiles a CNF without some of its variables, if it is a circuit. It tries the clauses top-down for a while,
// and then the gates. It goes on bottom-up if that trial ends, or if the clauses are wide and no input is to be
// quantified away. Otherwise it returns nil, and the plan is to be followed to its end.
func (p *plan) asCircuit(w *storage.Work, whole params) *graph.Graph {
	m, defined := planner.AsCircuit(w.Job, whole.formula(), whole.Kept)
	if m == nil {
		return nil
	}
	planner.Say(w.Job, "trying the clauses top-down")
	if g := p.topDown(w, clausesTrial); g != nil {
		planner.Say(w.Job, "chosen: top-down")
		return g
	}
	planner.Say(w.Job, "trying the gates bottom-up, to find an order")
	order, stopped := circuit.Order(w.Job, m, whole.Effort)
	isDefined := func(v int32) bool { return defined[v] }
	projection, hidden := p.Projection, slices.DeleteFunc(others(m.Variables, whole.Kept), isDefined)
	if whole.Eliminate {
		inputs := slices.DeleteFunc(others(m.Variables, nil), isDefined)
		projection, hidden = &diagram.Projection{Shown: inputs, Whole: whole.Literals}, nil
	}
	if stopped && (!p.Wide || len(hidden) > 0) {
		return nil
	}
	whole.setVtree(w, nil, order)
	g := bottomUp(w, m, whole, hidden)
	g.Projection = projection
	return g
}
