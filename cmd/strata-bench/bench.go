package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
)

// A bench is a run in progress.
type bench struct {
	options
	executables map[tool]string
	listed      corpus
	sizes       sizes
	dir         string
	progress    io.Writer
	suite       *results.Suite // the one being run
	facts       facts

	mu      sync.Mutex // guards results and progress
	results *results.Results
}

// A program is a tool with one setting. The name tells the settings apart: a
// name and an input are measured once, whichever suites ask for them.
type program struct {
	name string
	tool tool
	run  func(ctx context.Context, t *trial) error
}

// An entry is a measurement to be made, and its role in a row.
type entry struct {
	role    string
	program program
	input   *input
}

// describe states the current suite's method and targets.
func (b *bench) describe(method string, targets ...results.Target) {
	b.suite.Method, b.suite.Targets = method, targets
}

// row measures the entries whose tools are present, as a row of the current suite.
func (b *bench) row(ctx context.Context, entries ...entry) error {
	entries = slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return !b.has(e.program) })
	indices, err := b.measureInTurns(ctx, b.repeats, entries...)
	if err != nil {
		return err
	}
	var row results.Row
	for i, e := range entries {
		row = append(row, results.Cell{Role: e.role, Measurement: indices[i]})
	}
	b.suite.Rows = append(b.suite.Rows, row)
	return b.results.Save(b.output)
}

// rows makes a row for each input, with the same roles and programs in each.
func (b *bench) rows(ctx context.Context, inputs []*input, entries ...entry) error {
	for _, in := range inputs {
		for i := range entries {
			entries[i].input = in
		}
		if err := b.row(ctx, entries...); err != nil {
			return err
		}
	}
	return nil
}

func as(role string, p program) entry { return entry{role: role, program: p} }

func (b *bench) has(p program) bool { return b.executables[p.tool] != "" }

// measure returns the index of a measurement, which it makes unless it exists.
// The error is for trouble with the benchmark; that of a program is an outcome.
func (b *bench) measure(ctx context.Context, p program, in *input) (int, error) {
	return b.measureTimes(ctx, p, in, b.repeats)
}

func (b *bench) measureTimes(ctx context.Context, p program, in *input, repeats int) (int, error) {
	indices, err := b.measureInTurns(ctx, repeats, entry{program: p, input: in})
	return indices[0], err
}

// measureInTurns gives each entry one run in every round, so that a drift in the machine's speed falls on all alike.
func (b *bench) measureInTurns(ctx context.Context, repeats int, entries ...entry) (indices []int, err error) {
	indices, begun := make([]int, len(entries)), make([]results.Measurement, len(entries))
	for round := 1; round <= repeats; round++ {
		for i, e := range entries {
			if indices[i] = b.find(e); indices[i] >= 0 {
				continue
			}
			sample, err := b.try(ctx, e.program, e.input)
			m := results.Measurement{Input: e.input.name, Program: e.program.name, Samples: append(begun[i].Samples, sample)}
			if begun[i] = m; err == nil && (round == repeats || m.Outcome() != results.Finished) {
				indices[i], err = b.keep(m)
			}
			if err != nil {
				return indices, err
			}
		}
	}
	return indices, nil
}

func (b *bench) find(e entry) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.IndexFunc(b.results.Measurements, func(m results.Measurement) bool {
		return m.Input == e.input.name && m.Program == e.program.name
	})
}

func (b *bench) keep(m results.Measurement) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	wall, _ := m.Median(results.Wall)
	fmt.Fprintf(b.progress, "  %-34s %-30s %9.3f s  %s\n", m.Input, m.Program, wall, m.Note())
	b.results.Measurements = append(b.results.Measurements, m)
	return len(b.results.Measurements) - 1, b.results.Save(b.output)
}

// measureSideBySide makes measurements ahead of their rows, jobs at a time.
func (b *bench) measureSideBySide(ctx context.Context, jobs int, entries []entry) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var running sync.WaitGroup
	slots := make(chan struct{}, jobs)
	for _, e := range entries {
		if !b.has(e.program) {
			continue
		}
		slots <- struct{}{}
		running.Go(func() {
			defer func() { <-slots }()
			if _, err := b.measure(ctx, e.program, e.input); err != nil {
				stop(err)
			}
		})
	}
	running.Wait()
	return context.Cause(ctx)
}
