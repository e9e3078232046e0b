package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/process"
	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
)

// A trial is one run of a program on an input, in a folder of its own.
type trial struct {
	*input
	program    string
	executable string
	// cnf is the input's plain form, and work the empty folder in which to run.
	cnf, work string
	limits    process.Limits
	facts     *facts
	sample    results.Sample
}

func (b *bench) try(ctx context.Context, p program, in *input) (results.Sample, error) {
	dir, err := os.MkdirTemp(b.dir, "")
	if err != nil {
		return results.Sample{}, err
	}
	defer os.RemoveAll(dir)
	t := &trial{
		input: in, program: p.name, executable: b.executables[p.tool],
		cnf: filepath.Join(dir, "input.cnf"), work: filepath.Join(dir, "work"),
		limits: process.Limits{Time: b.limit}, facts: &b.facts,
		sample: results.Sample{Outcome: results.Finished, Values: map[results.Metric]float64{}},
	}
	text, err := in.plain()
	if err != nil {
		return t.sample, err
	}
	if err := errors.Join(os.WriteFile(t.cnf, text, 0o644), os.Mkdir(t.work, 0o755)); err != nil {
		return t.sample, err
	}
	switch err := p.run(ctx, t); {
	case err == nil:
	case errors.Is(err, process.ErrTime):
		t.sample.Outcome = results.TimedOut
	case errors.Is(err, process.ErrMemory):
		t.sample.Outcome = results.OutOfMemory
	case errors.As(err, new(disagreement)):
		t.sample.Outcome, t.sample.Note = results.Wrong, err.Error()
	default:
		t.sample.Outcome, t.sample.Note = results.Failed, err.Error()
	}
	return t.sample, context.Cause(ctx)
}

// timed runs the command that the trial measures.
func (t *trial) timed(ctx context.Context, args ...string) (string, error) {
	out, usage, err := process.Run(ctx, t.work, t.limits, t.executable, args...)
	t.record(usage)
	return out, err
}

// timedOften is for a command of milliseconds that changes nothing. It keeps
// the run with the median time, since one such run is mostly noise.
func (t *trial) timedOften(ctx context.Context, args ...string) (out string, err error) {
	runs := make([]process.Usage, 7)
	for i := range runs {
		if out, runs[i], err = process.Run(ctx, t.work, t.limits, t.executable, args...); err != nil {
			t.record(runs[i])
			return out, err
		}
	}
	slices.SortFunc(runs, func(a, b process.Usage) int { return cmp.Compare(a.Wall, b.Wall) })
	t.record(runs[len(runs)/2])
	return out, nil
}

func (t *trial) record(usage process.Usage) {
	values := t.sample.Values
	clear(values)
	values[results.Wall], values[results.CPU] = usage.Wall.Seconds(), usage.CPU.Seconds()
	if usage.Memory > 0 {
		values[results.Memory] = float64(usage.Memory)
	}
	if usage.Disk > 0 {
		values[results.Disk] = float64(usage.Disk)
	}
}

// discount takes off the time that a peer spent counting models. It counts only
// so that its answer can be checked, and strata's compile does not.
func (t *trial) discount(seconds float64) {
	for _, metric := range []results.Metric{results.Wall, results.CPU} {
		if t.sample.Values[metric] > seconds {
			t.sample.Values[metric] -= seconds
		}
	}
}

// within is the program under tighter limits.
func (p program) within(limits process.Limits) program {
	return program{p.name, p.tool, func(ctx context.Context, t *trial) error {
		t.limits = process.Limits{Time: min(t.limits.Time, limits.Time), Memory: limits.Memory}
		return p.run(ctx, t)
	}}
}

// beyond is the program with its work time reported too: its CPU time less the
// cost of starting. Clocks resolve no less than a millisecond of work.
func (p program) beyond(starting float64) program {
	return program{p.name, p.tool, func(ctx context.Context, t *trial) error {
		err := p.run(ctx, t)
		t.sample.Values[results.Work] = max(t.sample.Values[results.CPU]-starting, time.Millisecond.Seconds())
		return err
	}}
}
