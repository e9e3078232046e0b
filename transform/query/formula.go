package query

import (
	"context"
	"fmt"
	"math/big"
	"strings"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/planner"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// The keys in [storage.Result.Facts] of a resumed count of a formula: the answer as it is printed, and as a fraction.
const (
	FactAnswer      = "answer"
	factTotal       = "total"
	factInference   = "inference"
	factExplanation = "explanation"
)

type formulaParams struct {
	Question planner.Question
	Exact    bool
	// Explained keeps the planner's lines among the facts, so that a remembered answer has them too.
	Explained bool `msgpack:",omitempty"`
}

var formulaOp = resumable.Define("count", func(w *storage.Work, p *formulaParams) *graph.Graph {
	settings := planner.Settings{Read: reader(w.Job)}
	if listen := planner.Listener(w.Context()); p.Explained {
		settings.Listen = func(line string) {
			if w.Facts[factExplanation] += line + "\n"; listen != nil {
				listen(line)
			}
		}
	}
	answer := p.Question.Answer(w.Job, settings)
	if p.Question.Goal == dense.Total {
		record(w, answer.Total, p.Exact)
		return nil
	}
	packed, err := msgpack.Marshal(inference{answer.Total != nil, answer.Total != nil && answer.Total.Sign() == 0, answer.Masses})
	w.Fail(err)
	w.Facts[factInference], w.Facts[FactAnswer] = string(packed), "the answer is found; run the command again"
	return nil
})

// record makes a total the outcome of a job.
func record(w *storage.Work, total *big.Rat, exact bool) {
	w.Facts[FactAnswer] = Options{Exact: exact}.Number(total).String()
	w.Facts[factTotal] = total.Num().Text(16) + " " + total.Denom().Text(16)
}

// CountFormula counts the models of a CNF without compiling it, as a resumable job that stores no diagram. That
// answers one question about many a formula whose diagram would be too large.
func CountFormula(ctx context.Context, s *storage.Store, f *diagram.Formula, o Options) (*big.Int, error) {
	o.Weights, o.Exact = nil, true
	count, _, err := askFormula(ctx, s, f, o)
	return count, err
}

// WeightedCountFormula is [CountFormula] for the sum of the models' weights.
func WeightedCountFormula(ctx context.Context, s *storage.Store, f *diagram.Formula, o Options) (Number, error) {
	num, denom, err := askFormula(ctx, s, f, o)
	if err != nil {
		return Number{}, err
	}
	return o.quotient(num, denom), nil
}

func askFormula(ctx context.Context, s *storage.Store, f *diagram.Formula, o Options) (num, denom *big.Int, err error) {
	question, err := planner.Ask(f, o.Given, o.Project, o.Weights, !o.Exact)
	if err != nil {
		return nil, nil, err
	}
	return recorded(runPlanner(ctx, s, question, o, fmt.Sprintf("count a formula of %d variables", f.Variables)))
}

// runPlanner answers a question as a job.
func runPlanner(ctx context.Context, s *storage.Store, q *planner.Question, o Options, summary string) (storage.Result, error) {
	listen := planner.Listener(ctx)
	result, err := formulaOp.Run(ctx, s, &formulaParams{*q, o.Exact, listen != nil}, storage.Recipe{Summary: summary})
	if result.Cached && listen != nil {
		listen("the store remembers the answer, which was found as follows")
		for line := range strings.Lines(result.Facts[factExplanation]) {
			listen(strings.TrimSuffix(line, "\n"))
		}
	}
	return result, err
}

// recorded returns the total of a job, unless that has failed.
func recorded(result storage.Result, failure error) (num, denom *big.Int, err error) {
	if failure != nil {
		return nil, nil, failure
	}
	num, denom = new(big.Int), new(big.Int)
	if _, err := fmt.Sscanf(result.Facts[factTotal], "%x %x", num, denom); err != nil {
		return nil, nil, fmt.Errorf("%w: the recorded count of the formula cannot be read: %w", storage.ErrStore, err)
	}
	return num, denom, nil
}
