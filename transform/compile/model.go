package compile

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/compile/internal/network"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/circuit"
	"github.com/strata-dd/strata/transform/internal/planner"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

type modelParams struct {
	// Model has no names. Of a circuit, the first output is compiled, on a structure that suits them all.
	Model  model.Model
	Target params // without literals
}

var modelOp = resumable.Define("compile-model", buildModel)

// Model compiles a model into the store, as resumable jobs. The diagram ranges over the model's variables, and
// is kept with their names and legend. A vtree or an order may leave out the parameters of a network.
// Only a model of clauses takes [Options.Eliminate], and a network takes no [Options.Project].
//
// A circuit gives a diagram for each output, all on one structure. If there are several, each is named
// Name.OUTPUT. A result's facts have the output under "root", and that name under "name".
// With an error come the results that are stored by then.
func Model(ctx context.Context, s *storage.Store, m *model.Model, o Options) (results []storage.Result, err error) {
	if m == nil {
		return nil, errors.New("there is no model to compile")
	} else if err := m.Validate(); err != nil {
		return nil, err
	} else if isNetwork(m) && (o.Project != nil || o.Eliminate) {
		return nil, errors.New("a network is compiled whole, since its parameters depend on all its variables; project in the query")
	} else if len(m.Outputs) > 0 && o.Eliminate {
		return nil, errors.New("a circuit's gates never become variables, so there is nothing to eliminate")
	} else if o.Legend = cmp.Or(o.Legend, m.Legend); o.Eliminate {
		return eliminating(ctx, s, m, o)
	} else if len(m.Outputs) == 0 {
		result, err := compileModel(ctx, s, m, o, fmt.Sprintf("a model of %d variables", m.Variables))
		if err != nil {
			return nil, err
		}
		return []storage.Result{result}, nil
	}
	name := o.Name
	for i, output := range m.Outputs {
		part := m
		if i > 0 || o.Vtree != nil || o.Order != nil {
			part = circuit.Cone(m, m.Outputs[i:i+1])
		}
		if name != "" && len(m.Outputs) > 1 {
			o.Name = name + "." + output.Name
		}
		result, err := compileModel(ctx, s, part, o, fmt.Sprintf("output %d of a circuit with %d", i+1, len(m.Outputs)))
		if err != nil {
			return results, err
		}
		result.Facts = map[string]string{"root": output.Name, "name": o.Name}
		if results = append(results, result); o.Vtree == nil && o.Order == nil && len(m.Outputs) > 1 {
			info, err := s.Info(ctx, result.Hash.String())
			if err != nil {
				return results, err
			}
			o.Vtree, o.Order = info.Vtree, info.Order
		}
	}
	return results, nil
}

func compileModel(ctx context.Context, s *storage.Store, m *model.Model, o Options, what string) (storage.Result, error) {
	variables := m.Variables
	if k := network.Indicators(m); k > 0 && (len(o.Order) == k || o.Vtree != nil && o.Vtree.Variables() == k) {
		variables = k
	}
	target, err := o.params(&diagram.Formula{Variables: variables})
	if err != nil {
		return storage.Result{}, err
	}
	if isNetwork(m) && o.Legend != nil && network.Indicators(m)+o.Legend.Helpers == m.Variables { // else its parameters show, as plain variables
		o.Legend = o.Legend.ForNetwork(m.States)
	}
	p := &modelParams{*m, *target}
	p.Model.Names, p.Model.Legend, p.Model.Notes = nil, nil, nil
	return modelOp.Run(ctx, s, p, storage.Recipe{Summary: "compile " + what, Name: o.Name, VariableNames: m.Names, Legend: o.Legend})
}

func buildModel(w *storage.Work, p *modelParams) *graph.Graph {
	m, target := &p.Model, p.Target
	w.Reserve(modelBytes(m), "the model")
	w.Report("planning", 0, 0, 0)
	switch {
	case isNetwork(m):
		if target.Given { // the diagram is converted from that on the default vtree
			target.Effort = 1
		}
		planner.Say(w.Job, "chosen: recursive conditioning on the tables")
		g := network.SDD(w.Job, m, target.Effort)
		if !target.Given && !target.OBDD {
			return g
		} else if !target.Given {
			return batchapply.ToOrder(w.Job, g, g.Vtree.Order())
		}
		vtree := target.vtree(w)
		if vtree.Variables() < m.Variables {
			vtree = withHelpers(vtree, network.After(m, vtree.Order()))
		}
		return target.convert(w, g, vtree)
	case circuit.IsAIG(m):
		return buildCircuit(w, m, target)
	}
	return buildClauses(w, m, target)
}

func isNetwork(m *model.Model) bool { return len(m.States)+len(m.Tables) > 0 }

func modelBytes(m *model.Model) int64 {
	literals := len(m.Clauses)
	for _, g := range m.Gates {
		literals += 8 + len(g.Inputs)
	}
	for _, t := range m.Tables {
		literals += 8 + len(t.Entries)
	}
	return 8*int64(literals) + 32*int64(m.Variables)
}

// vtree returns the given structure; for an OBDD, the right-linear vtree of its order.
func (p *params) vtree(w *storage.Work) (vtree *diagram.Vtree) {
	var err error
	if p.OBDD {
		vtree, err = diagram.RightLinearVtree(diagram.Order(p.Structure))
	} else {
		vtree, err = diagram.NewVtree(p.Structure)
	}
	w.Fail(err)
	return vtree
}

// setVtree gives the structure, as a vtree or else as an order.
func (p *params) setVtree(w *storage.Work, vtree *diagram.Vtree, order diagram.Order) {
	if vtree == nil {
		var err error
		vtree, err = diagram.RightLinearVtree(order)
		w.Fail(err)
	}
	if p.Given, p.Structure = true, vtree.Postfix(); p.OBDD {
		p.Structure = resumable.Ints[int32](vtree.Order())
	}
}

// convert returns the SDD or OBDD of any diagram.
func (p *params) convert(w *storage.Work, g *graph.Graph, vtree *diagram.Vtree) *graph.Graph {
	if p.OBDD {
		return batchapply.ToOrder(w.Job, g, vtree.Order())
	}
	return batchapply.ToVtree(w.Job, g, vtree)
}
