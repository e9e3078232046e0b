// Package migrations has the store's format versions and the steps between them.
//
// A release that changes the format raises
// [storage.Format], adds the step to the new one here, and adds a store of it to testdata.
package migrations

import (
	"context"
	"fmt"

	"github.com/strata-dd/strata/storage"
)

// A step turns a store of one format into one of the next. It has the store to itself. It may be
// killed at any instant and run again, even after it has finished, and must make its work durable
// before it returns.
type step struct {
	summary string
	run     func(ctx context.Context, dir string) error
}

// steps[i] leads from format i+1 to format i+2.
var steps = []step{
	// Format 2 allows more than format 1, and forbids nothing, so the new number is the whole step.
	{"no file but FORMAT changes", func(context.Context, string) error { return nil }},
	// Format 3 still reads an inventory without Badger's manifest, and the first commit adds that.
	{"no file but FORMAT changes until the next write", func(context.Context, string) error { return nil }},
}

// Options say how to migrate.
type Options struct {
	// Notify, if set, is told of each step as it begins, and of waiting for other processes.
	Notify func(message string)
}

// A Result gives the formats before and after a migration. Both are 0 if there is no store.
type Result struct{ From, To int }

// Run brings the store in dir to [storage.Format], a step at a time. If it is stopped, running it
// again goes on from the step that was under way. A store of a newer format is refused untouched.
func Run(ctx context.Context, dir string, o Options) (Result, error) { return run(ctx, dir, o, steps) }

func run(ctx context.Context, dir string, o Options, steps []step) (Result, error) {
	latest := len(steps) + 1
	had, err := storage.Upgrade(ctx, dir, latest, o.Notify, func(from int) error {
		next := steps[from-1]
		if o.Notify != nil {
			o.Notify(fmt.Sprintf("migrating to format %d: %s", from+1, next.summary))
		}
		if err := next.run(ctx, dir); err != nil {
			return fmt.Errorf("migrating %s to format %d: %w", dir, from+1, err)
		}
		return nil
	})
	if err != nil || had == 0 {
		return Result{}, err
	}
	return Result{had, latest}, nil
}
