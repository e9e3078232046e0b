package main

import (
	"context"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

// direct reports whether this is one question about a CNF.
func (q *question) direct() bool {
	f := q.file
	return q.ref == "" && q.path == "" && !f.Formula.DNF && (f.model == nil || len(f.Formula.Literals) > 0)
}

// answerEach answers a count's cases. One question about a CNF is counted directly. For many, the file is compiled.
func answerEach[T any](a *app, s *storage.Store, q *question,
	direct func(context.Context, *storage.Store, *diagram.Formula, query.Options) (T, error),
	stored func(context.Context, *storage.Store, string, [][]diagram.Lit, query.Options) ([]T, error),
) ([]T, error) {
	if q.direct() {
		answer, err := direct(a.ctx, s, &q.file.Formula, q.Options)
		return []T{answer}, err
	} else if err := q.compile(a, s); err != nil {
		return nil, err
	}
	return stored(a.ctx, s, q.ref, q.literals, q.Options)
}
