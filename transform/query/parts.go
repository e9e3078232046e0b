package query

import (
	"context"
	"fmt"
	"math/big"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/planner"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// Parts are a count of a formula, split so that several machines can share it. docs/cluster.md has the method.
type Parts struct {
	// Len is their number.
	Len int
	// Speedup is the forecast with a machine for each, or 0 if there is none.
	Speedup float64
	// Plan is for the same release to read.
	Plan []byte
}

type splitParams struct {
	Question planner.Question
	Parts    int
}

type partParams struct {
	Plan []byte
	Part int
}

const factPlan = "plan"

var (
	splitOp = resumable.Define("count-split", func(w *storage.Work, p *splitParams) *graph.Graph {
		plan, err := msgpack.Marshal(p.Question.Split(w.Job, p.Parts, planner.Settings{Listen: planner.Listener(w.Context())}))
		w.Fail(err)
		w.Facts[factPlan], w.Facts[FactAnswer] = string(plan), "the parts are planned; run the command again"
		return nil
	})
	partOp = resumable.Define("count-part", func(w *storage.Work, p *partParams) *graph.Graph {
		var split planner.Split
		w.Fail(msgpack.Unmarshal(p.Plan, &split))
		if p.Part < 0 || p.Part >= split.Parts {
			w.Failf("there is no part %d among %d", p.Part, split.Parts)
		}
		record(w, split.Answer(w.Job, p.Part), !split.Rounded)
		return nil
	})
)

// SplitFormula simplifies the question of [WeightedCountFormula], or without weights that of [CountFormula], and
// splits it into at most n parts, as a resumable job.
func SplitFormula(ctx context.Context, s *storage.Store, f *diagram.Formula, o Options, n int) (*Parts, error) {
	question, err := planner.Ask(f, o.Given, o.Project, o.Weights, !o.Exact)
	if err != nil {
		return nil, err
	}
	return split(ctx, s, question, f.Variables, n)
}

// SplitModel is [SplitFormula] for the question of [WeightedCountModel]. A network's own numbers count if the options
// have weights, which may be empty. Without, the question is that of [CountModel].
func SplitModel(ctx context.Context, s *storage.Store, m *model.Model, o Options, n int) (*Parts, error) {
	question, err := askModel(m, o, dense.Total, o.Weights != nil)
	if err != nil {
		return nil, err
	}
	return split(ctx, s, question, m.Variables, n)
}

func split(ctx context.Context, s *storage.Store, q *planner.Question, variables, n int) (*Parts, error) {
	result, err := splitOp.Run(ctx, s, &splitParams{*q, max(n, 1)}, storage.Recipe{Summary: fmt.Sprintf("split a count of %d variables", variables)})
	if err != nil {
		return nil, err
	}
	var split planner.Split
	plan := []byte(result.Facts[factPlan])
	if err := msgpack.Unmarshal(plan, &split); err != nil {
		return nil, err
	}
	return &Parts{split.Parts, split.Speedup(), plan}, nil
}

// Count returns what part i, from 0, adds to the answer, as a resumable job in any store.
func (p *Parts) Count(ctx context.Context, s *storage.Store, i int) (*big.Rat, error) {
	num, denom, err := recorded(partOp.Run(ctx, s, &partParams{p.Plan, i}, storage.Recipe{Summary: fmt.Sprintf("count part %d of %d", i, p.Len)}))
	if err != nil {
		return nil, err
	}
	return new(big.Rat).SetFrac(num, denom), nil
}

// Number returns a sum of parts in the form that the options ask for.
func (o Options) Number(sum *big.Rat) Number { return o.quotient(sum.Num(), sum.Denom()) }
