package transform

import (
	"context"

	"github.com/strata-dd/strata/transform/internal/planner"
)

// WithExplanation returns a context under which counting and compiling tell a function, a line at a time, what they
// simplify, forecast, try and choose. The lines are for people, and their wording may change.
func WithExplanation(ctx context.Context, listen func(line string)) context.Context {
	return planner.WithListener(ctx, listen)
}
