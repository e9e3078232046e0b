package query

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math/big"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/planner"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// CountModel is [Count] for a model that is not compiled, as a resumable job that stores no diagram. Of a circuit, it
// takes the first output.
//
// It and the other functions for a model fail with [ErrKind] where only a compiled diagram can answer: for a count that is
// projected on a network's indicators, for marginals and heaviest models that are projected on a circuit's inputs or have
// weights that are not positive, and for exact marginals.
func CountModel(ctx context.Context, s *storage.Store, m *model.Model, o Options) (*big.Int, error) {
	o.Weights, o.Exact = nil, true
	count, _, err := sumModel(ctx, s, m, o, false)
	return count, err
}

// WeightedCountModel is [CountModel] for the sum of the weights: for a network, the probability of the given literals.
func WeightedCountModel(ctx context.Context, s *storage.Store, m *model.Model, o Options) (Number, error) {
	num, denom, err := sumModel(ctx, s, m, o, true)
	if err != nil {
		return Number{}, err
	}
	return o.quotient(num, denom), nil
}

func sumModel(ctx context.Context, s *storage.Store, m *model.Model, o Options, weighted bool) (num, denom *big.Int, err error) {
	question, err := askModel(m, o, dense.Total, weighted)
	if err != nil {
		return nil, nil, err
	}
	return recorded(runPlanner(ctx, s, question, o, fmt.Sprintf("count a model of %d variables", m.Variables)))
}

// MarginalsOfModel is [Marginals] for a model that is not compiled. See [CountModel].
func MarginalsOfModel(ctx context.Context, s *storage.Store, m *model.Model, o Options) iter.Seq2[Marginal, error] {
	return func(yield func(Marginal, error) bool) {
		found, err := infer(ctx, s, m, o, dense.Marginals)
		if err != nil {
			yield(Marginal{}, err)
			return
		}
		for v, masses := range found.literals(m, o) {
			if !yield(marginalOf(v, masses[0], masses[1]), nil) {
				return
			}
		}
	}
}

// HeaviestOfModel is [Heaviest] for a model that is not compiled. See [CountModel].
func HeaviestOfModel(ctx context.Context, s *storage.Store, m *model.Model, o Options) (best []diagram.Lit, weight Number, err error) {
	weigh := func(literals []diagram.Lit) (Number, error) {
		given := Options{Given: slices.Concat(o.Given, literals), Weights: o.Weights, Exact: o.Exact}
		return WeightedCountModel(planner.WithListener(ctx, nil), s, m, given)
	}
	found, err := infer(ctx, s, m, o, dense.Best)
	if err != nil {
		return nil, Number{}, err
	} else if !found.Answered {
		return mostProbable(m.States, o.Project, weigh)
	}
	for v, masses := range found.literals(m, o) {
		l := diagram.Lit(v)
		if masses[1].IsZero() {
			l = -l
		}
		best = append(best, l)
	}
	weight, err = weigh(best)
	return best, weight, err
}

// An inference is what a job finds of marginals or a best state.
type inference struct {
	// Answered is false if no method applies, which happens only for a marginal MAP that is too large to contract.
	Answered, NoModel bool
	Masses            tables.Masses
}

func infer(ctx context.Context, s *storage.Store, m *model.Model, o Options, goal dense.Goal) (found inference, err error) {
	question, err := askModel(m, o, goal, true)
	if err != nil {
		return found, err
	}
	o.Exact = false
	result, err := runPlanner(ctx, s, question, o, fmt.Sprintf("infer the states of a model of %d variables", m.Variables))
	if err != nil {
		return found, err
	} else if err := msgpack.Unmarshal([]byte(result.Facts[factInference]), &found); err != nil {
		return found, fmt.Errorf("%w: the recorded answer for the model cannot be read: %w", storage.ErrStore, err)
	} else if found.NoModel && len(o.Given) > 0 {
		return found, &refusal{ErrNoModel, "there is no model with the given literals"}
	} else if found.NoModel {
		return found, &refusal{ErrNoModel, "there is no model: it is unsatisfiable"}
	}
	return found, nil
}

// askModel returns the planner's question.
func askModel(m *model.Model, o Options, goal dense.Goal, weighted bool) (*planner.Question, error) {
	if m == nil {
		return nil, errors.New("there is no model to ask about")
	} else if err := errors.Join(m.Validate(), checkRange(o.Given, m.Variables), checkWeights(o.Weights, m.Variables)); err != nil {
		return nil, err
	}
	shown, err := planner.Variables(o.Project, visibleOf(m), "project on")
	if err != nil {
		return nil, err
	}
	var weights *diagram.Weights
	if weighted && m.Legend != nil {
		weights = overlay(m.Legend.Weights, o.Weights)
	} else if weighted {
		weights = o.Weights
	}
	projected := o.Project != nil && len(shown) < visibleOf(m)
	isNetwork, sums := m.States != nil, goal == dense.Total
	switch {
	case goal == dense.Marginals && o.Exact, !sums && !positive(weights):
		return nil, &refusal{ErrKind, "exact marginals, and weights that are not positive, need the model's diagram; compile it"}
	case projected && isNetwork && sums && weighted && visibleOf(m) < m.Variables:
		return nil, fmt.Errorf(cannotWeighProjection, "the network")
	case projected && isNetwork && sums, projected && !isNetwork && !sums:
		return nil, &refusal{ErrKind, "this projection needs the model's diagram; compile it"}
	case isNetwork:
		return askNetwork(m, o, goal, weights)
	}
	return askClauses(m, o, goal, weights)
}

// visibleOf returns the last variable of a model that is no parameter.
func visibleOf(m *model.Model) (visible int) {
	if m.States == nil {
		return m.Variables
	}
	for _, states := range m.States {
		visible += states
	}
	return visible
}

func positive(w *diagram.Weights) bool {
	if w == nil {
		return true
	}
	all := append(slices.Collect(maps.Values(w.Literals)), w.Default)
	return !slices.ContainsFunc(all, func(weight *big.Rat) bool { return weight != nil && weight.Sign() <= 0 })
}

// askClauses is for a model that is no network.
func askClauses(m *model.Model, o Options, goal dense.Goal, weights *diagram.Weights) (*planner.Question, error) {
	f := planner.Clauses(m)
	if weights == nil && goal != dense.Total {
		weights = new(diagram.Weights)
	} else if weights != nil && weights.Default != nil { // which is not for the helpers
		helpers := &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{}}
		for v := diagram.Lit(m.Variables + 1); int(v) <= f.Variables; v++ {
			helpers.Literals[v], helpers.Literals[-v] = one, one
		}
		weights = overlay(weights, helpers)
	}
	if goal == dense.Total {
		return planner.Ask(f, o.Given, o.Project, weights, !o.Exact)
	}
	question, err := planner.Ask(f, o.Given, nil, weights, true)
	if err == nil {
		question.Goal, question.Asked = goal, m.Variables
	}
	return question, err
}

// askNetwork gives the negation of each given literal the weight 0.
func askNetwork(m *model.Model, o Options, goal dense.Goal, weights *diagram.Weights) (*planner.Question, error) {
	excluded, visible := map[diagram.Lit]bool{}, visibleOf(m)
	for _, l := range o.Given {
		excluded[-l] = true
	}
	network := planner.NetworkOf(m, func(l diagram.Lit) *big.Rat {
		if excluded[l] {
			return new(big.Rat)
		}
		return weightIn(weights, l, visible)
	})
	if goal != dense.Total {
		for x, listed := range listedStates(m.States, o.Project) {
			if goal == dense.Best && len(listed) < m.States[x] {
				return nil, errPartOfVariable(listed[0])
			}
			network.Asked = append(network.Asked, int32(x))
		}
	}
	return &planner.Question{Network: network, Goal: goal, Rounded: goal != dense.Total || !o.Exact}, nil
}
