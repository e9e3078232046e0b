package query

import (
	"context"
	"fmt"
	"math/big"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/cnf/strategy"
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
	Question strategy.Question
	Parts    int
}

type partParams struct {
	Plan []byte
	Part int
}

const factPlan = "plan"

var (
	splitOp = resumable.Define("count-split", func(w *storage.Work, p *splitParams) *graph.Graph {
		plan, err := msgpack.Marshal(p.Question.Split(w.Job, p.Parts))
		w.Fail(err)
		w.Facts[factPlan], w.Facts[FactAnswer] = string(plan), "the parts are planned; run the command again"
		return nil
	})
	partOp = resumable.Define("count-part", func(w *storage.Work, p *partParams) *graph.Graph {
		var split strategy.Split
		w.Fail(msgpack.Unmarshal(p.Plan, &split))
		if p.Part < 0 || p.Part >= split.Parts {
			w.Failf("there is no part %d among %d", p.Part, split.Parts)
		}
		record(w, split.Answer(w.Job, p.Part), !split.Weights.Rounded)
		return nil
	})
)

// SplitFormula simplifies the question of [WeightedCountFormula], or without weights that of [CountFormula], and
// splits it into at most n parts, as a resumable job.
func SplitFormula(ctx context.Context, s *storage.Store, f *diagram.Formula, o Options, n int) (*Parts, error) {
	question, err := strategy.Ask(f, o.Given, o.Project, o.Weights, !o.Exact)
	if err != nil {
		return nil, err
	}
	result, err := splitOp.Run(ctx, s, &splitParams{*question, max(n, 1)}, storage.Recipe{Summary: fmt.Sprintf("split a count of %d variables", f.Variables)})
	if err != nil {
		return nil, err
	}
	var split strategy.Split
	plan := []byte(result.Facts[factPlan])
	if err := msgpack.Unmarshal(plan, &split); err != nil {
		return nil, err
	}
	return &Parts{split.Parts, split.Ranges.Speedup(0), plan}, nil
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
