package planner

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

// Each method is stopped at every line of its journal, and goes on under another budget.
func TestEachMethodGoesOnFromItsCheckpoints(t *testing.T) {
	rng, stop := oracle.Rand(19), errors.New("stop")
	for i := range 6 * len(methodNames) {
		method, goal := methodNames[i/6], dense.Goal(i%3)
		q := askNetwork(rng, oracle.RandomNetwork(rng, oracle.NetworkShape{Variables: 5, MostStates: 2, Tables: 9, MostScope: 3, Zeros: 0.1}), goal)
		if i%2 == 0 {
			q, _, _ = askCircuit(rng, oracle.RandomCircuit(rng, 6, 20), goal)
		}
		settings := Settings{Only: method, Read: readByEnumeration, Limits: dense.Limits{Entries: 4, Ticks: 1 << 20, Always: true}}
		var want, got Answer
		oracle.Run(t, oracle.Ample, func(j *column.Job) { want = q.Answer(j, settings) })
		path := filepath.Join(t.TempDir(), "job")
		for run, err := 0, stop; err != nil; run++ {
			ctx, cancel := context.WithCancelCause(t.Context())
			lines := 0
			settings.Listen = func(string) {
				if lines++; lines > run {
					cancel(stop)
				}
			}
			config := column.Config{Memory: oracle.Budget(run), Threads: 1 + run%2, Path: path}
			err = column.Run(ctx, config, func(j *column.Job) { got = q.Answer(j, settings) })
			if cancel(nil); err != nil && !errors.Is(err, stop) {
				t.Fatalf("%q, goal %d: %v", method, goal, err)
			}
		}
		if text := func(a Answer) string { return fmt.Sprintln(a.Total.FloatString(12), len(a.Masses)) }; text(got) != text(want) {
			t.Errorf("%q, goal %d: the answer is %v, and without stops %v", method, goal, got, want)
		}
	}
}

func TestSlicesAreCheckpoints(t *testing.T) {
	rng, stop := oracle.Rand(20), errors.New("stop")
	m := oracle.RandomNetwork(rng, oracle.NetworkShape{Variables: 12, MostStates: 2, Tables: 60, MostScope: 3})
	q := &Question{Network: NetworkOf(m, m.Legend.Weights.Of), Rounded: true}
	settings := Settings{Limits: dense.Limits{Entries: 8, Ticks: 1 << 20, Always: true}}
	var want, got Answer
	oracle.Run(t, oracle.Ample, func(j *column.Job) { want = q.Answer(j, settings) })
	path, runs := filepath.Join(t.TempDir(), "job"), 0
	for err := stop; err != nil; runs++ {
		ctx, cancel := context.WithCancelCause(t.Context())
		err = column.Run(&impatient{ctx, func() { cancel(stop) }, 6 + 2*runs}, column.Config{Memory: oracle.Ample, Threads: 1, Path: path}, func(j *column.Job) {
			got = q.Answer(j, settings)
		})
		if cancel(nil); err != nil && !errors.Is(err, stop) || runs > 1000 {
			t.Fatal(runs, err)
		}
	}
	if runs < 3 || got.Total.Cmp(want.Total) != 0 {
		t.Errorf("%d runs give %v, and one gives %v", runs, got.Total, want.Total)
	}
}

// An impatient context is cancelled once it has been asked so many times.
type impatient struct {
	context.Context
	cancel func()
	left   int
}

func (c *impatient) Err() error {
	if c.left--; c.left < 0 {
		c.cancel()
	}
	return c.Context.Err()
}
