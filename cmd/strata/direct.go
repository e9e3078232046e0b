package main

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform"
	"github.com/strata-dd/strata/transform/query"
)

// One question about a file is answered without compiling it, where that can be done.

// formula returns the file's CNF, if this is one question about that.
func (q *question) formula() *diagram.Formula {
	f := q.file
	if q.ref != "" || q.path != "" || f.Formula.DNF || f.model != nil && len(f.Formula.Literals) == 0 {
		return nil
	}
	return &f.Formula
}

// model returns the file's network or its circuit with one output, if this is one question about that.
func (q *question) model() *model.Model {
	f := q.file
	if q.ref != "" || q.path != "" || f.outputs > 1 || len(f.Formula.Literals) > 0 {
		return nil
	}
	return f.model
}

// A summing has the function that counts, or that weighs, for each kind of input.
type summing[T any] struct {
	formula func(context.Context, *storage.Store, *diagram.Formula, query.Options) (T, error)
	model   func(context.Context, *storage.Store, *model.Model, query.Options) (T, error)
	stored  func(context.Context, *storage.Store, string, [][]diagram.Lit, query.Options) ([]T, error)
}

// each answers a question's cases.
func (ways summing[T]) each(a *app, s *storage.Store, q *question) ([]T, error) {
	if f := q.formula(); f != nil {
		answer, err := ways.formula(a.ctx, s, f, q.Options)
		return []T{answer}, err
	} else if m := q.model(); m != nil {
		if answer, err := ways.model(a.ctx, s, m, q.Options); !errors.Is(err, query.ErrKind) {
			return []T{answer}, err
		}
	}
	if err := q.compile(a, s); err != nil {
		return nil, err
	}
	return ways.stored(a.ctx, s, q.ref, q.literals, q.Options)
}

// heaviest compiles the file only if the planner cannot answer for it.
func (q *question) heaviest(a *app, s *storage.Store) ([]diagram.Lit, query.Number, error) {
	if m := q.model(); m != nil {
		if best, weight, err := query.HeaviestOfModel(a.ctx, s, m, q.Options); !errors.Is(err, query.ErrKind) {
			return best, weight, err
		}
	}
	if err := q.compile(a, s); err != nil {
		return nil, query.Number{}, err
	}
	return query.Heaviest(a.ctx, s, q.ref, q.Options)
}

// marginals compiles the file only if the planner cannot answer for it, which it says before any marginal.
func (q *question) marginals(a *app, s *storage.Store) iter.Seq2[query.Marginal, error] {
	return func(yield func(query.Marginal, error) bool) {
		needsDiagram := q.model() == nil
		if !needsDiagram {
			query.MarginalsOfModel(a.ctx, s, q.model(), q.Options)(func(m query.Marginal, err error) bool {
				needsDiagram = errors.Is(err, query.ErrKind)
				return !needsDiagram && yield(m, err)
			})
		}
		if !needsDiagram {
			return
		} else if err := q.compile(a, s); err != nil {
			yield(query.Marginal{}, err)
			return
		}
		query.Marginals(a.ctx, s, q.ref, q.Options)(yield)
	}
}

// addExplainFlag gives --explain to a command that plans.
func (a *app) addExplainFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.explaining, "explain", false, "say on standard error what is simplified, forecast, tried and chosen")
}

// listenToPlanner follows --explain, which --quiet does not silence.
func (a *app) listenToPlanner() {
	if a.explaining {
		a.ctx = transform.WithExplanation(a.ctx, func(line string) {
			a.status.clear()
			fmt.Fprintln(os.Stderr, line)
		})
	}
}
