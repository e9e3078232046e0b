package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/process"
	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
)

const toulbar2Tool tool = "toulbar2"

var inferenceSuites = []suite{
	{name: "inference", summary: "the networks in inference.tsv, beside toulbar2 (only on request)", run: inferenceSuite, onRequest: true},
	{name: "dense", summary: "contraction on two threads, and when it is killed (only on request)", run: denseSuite, onRequest: true},
}

var (
	inferenceLimits = process.Limits{Time: 20 * time.Second, Memory: 8 << 30}
	inferenceStrata = strata{mib: inferenceLimits.Memory >> 20, threads: 1}
)

// A networkCase is a UAI file, with the logarithm of its partition function.
type networkCase struct {
	*input
	path  string
	log10 float64
	// elimination is the time of plain variable elimination as the table has it, or 0.
	elimination float64
}

// networkCases reads inference.tsv, which lies beside the corpus.
func (b *bench) networkCases() (cases []networkCase, err error) {
	dir, err := filepath.Abs(filepath.Join(b.corpus, ".."))
	if _, absent := os.Stat(filepath.Join(dir, "inference.tsv")); err != nil || b.corpus == "" || absent != nil {
		return nil, err
	}
	only := regexp.MustCompile(b.only) // which newBench has checked
	err = readTable(filepath.Join(dir, "inference.tsv"), func(row map[string]string) (err error) {
		c := networkCase{input: &input{name: strings.TrimSuffix(row["file"], ".uai")}, path: filepath.Join(dir, "inference", row["file"])}
		c.elimination, _ = strconv.ParseFloat(row["elimination"], 64) // a dash is a failure
		if c.log10, err = strconv.ParseFloat(row["log10"], 64); only.MatchString(row["file"]) {
			cases = append(cases, c)
		}
		return err
	})
	return cases, err
}

func inferenceSuite(ctx context.Context, b *bench) error {
	const slowMarginals = 4
	b.describe("The partition function of each network, and all its marginals, with its evidence, on one thread with 20 s and 8 GiB. "+
		"The times of elimination are not measured here: they are the table's, of plain variable elimination in NumPy.",
		results.Finishes("wmc", 36), results.Finishes("marginals", 0), results.Finishes("toulbar2", 0),
		results.Target{Metric: results.Wall, Of: "elimination", To: "wmc", Mean: true, AtLeast: 4},
		results.Target{Metric: results.Wall, Of: "toulbar2", To: "wmc", Mean: true},
		results.Target{Metric: results.Wall, Of: "marginals", To: "wmc", AtMost: slowMarginals})
	b.suite.Solved = true
	cases, err := b.networkCases()
	for i := 0; i < len(cases) && err == nil; i++ {
		c := cases[i]
		entries := []entry{
			as("wmc", c.partitionFunction(inferenceStrata).within(inferenceLimits)),
			as("marginals", c.marginals().within(inferenceLimits)),
			as("toulbar2", c.toulbar2().within(inferenceLimits)),
		}
		if c.elimination > 0 {
			entries = append(entries, as("elimination", c.recorded()))
		}
		err = b.rows(ctx, []*input{c.input}, entries...)
	}
	return err
}

func denseSuite(ctx context.Context, b *bench) error {
	b.describe("Grids_18 and larger grids, whose digits must be the same in every run. A killed run is killed twice, "+
		"each time after a third of the time of a run in 8 GiB, and takes a checkpoint every second. Its time is that of all three starts.",
		results.Target{Metric: results.Wall, Of: "one thread", To: "two threads", AtLeast: 1.7},
		results.Target{Metric: results.Wall, Of: "killed in 256MiB", To: "one thread", AtMost: 3})
	two := inferenceStrata
	two.threads = 2
	cases, err := b.networkCases()
	if err != nil {
		return err
	}
	for _, c := range cases {
		if c.name == "Grids_18" {
			err = b.rows(ctx, []*input{c.input}, as("one thread", c.partitionFunction(inferenceStrata)), as("killed in 256MiB", c.killedTwice()))
		}
	}
	for _, side := range b.sizes.isings {
		c := networkCase{input: &input{name: fmt.Sprint("ising ", side)}, path: filepath.Join(b.dir, fmt.Sprint("ising", side, ".uai")), log10: math.NaN()}
		if err = cmp.Or(err, os.WriteFile(c.path, ising(side), 0o644)); err == nil {
			err = b.rows(ctx, []*input{c.input},
				as("one thread", c.partitionFunction(inferenceStrata)), as("two threads", c.partitionFunction(two)), as("killed in 256MiB", c.killedTwice()))
		}
	}
	return err
}

// ising returns the UAI file of a square grid in which neighbours prefer the same state.
func ising(side int) []byte {
	var scopes, tables []byte
	edges := 0
	for cell := range side * side {
		for _, next := range [...]int{cell + 1, cell + side} {
			if next < side*side && (next == cell+side || next%side != 0) {
				scopes, tables = fmt.Appendln(scopes, 2, cell, next), fmt.Appendln(tables, 4, "1.5 1 1 1.25")
				edges++
			}
		}
	}
	return fmt.Appendf(nil, "MARKOV\n%d\n%s\n%d\n%s%s", side*side, strings.Repeat("2 ", side*side), edges, scopes, tables)
}

// check compares a logarithm with the reference, which has about six digits.
func (c networkCase) check(out *transcript, log10 float64) error {
	if out.err != nil || math.IsNaN(c.log10) || math.Abs(log10-c.log10) < 1e-3+1e-5*math.Abs(c.log10) {
		return out.err
	}
	return expect("the logarithm of the partition function", log10, c.log10)
}

// checkDigits also requires all of Strata's runs to print the same digits.
func (c networkCase) checkDigits(t *trial, out *transcript) error {
	if err := c.check(out, out.number(competitionLog10)); err != nil {
		return err
	}
	return t.agree("the partition function", out.digits(`c s exact double \S+ (\S+)`))
}

func (c networkCase) partitionFunction(s strata) program {
	return s.program(" wmc", func(ctx context.Context, t *trial) error {
		return c.checkDigits(t, t.transcribe(ctx, s.command("wmc", c.path, "--competition")...))
	})
}

// marginals checks that those of each variable sum to 1.
func (c networkCase) marginals() program {
	return inferenceStrata.program(" marginals", func(ctx context.Context, t *trial) error {
		out, err := t.timed(ctx, inferenceStrata.command("marginals", c.path)...)
		sums := map[string]float64{}
		for line := range strings.Lines(out) {
			if fields := strings.Fields(line); len(fields) == 4 {
				variable, _, _ := strings.Cut(fields[3], "=")
				probability, _ := strconv.ParseFloat(fields[1], 64)
				sums[variable] += probability
			}
		}
		for variable, sum := range sums {
			err = cmp.Or(err, near("the sum of the marginals of "+variable, sum, "1"))
		}
		return cmp.Or(err, expect("whether there are marginals", len(sums) > 0, true))
	})
}

func (c networkCase) killedTwice() program {
	const kills = 2
	small := strata{mib: budget, threads: 1}
	return small.program(" wmc, killed twice", func(ctx context.Context, t *trial) error {
		args := append(inferenceStrata.command("wmc", c.path), "--store", "elsewhere")
		_, whole, err := process.Run(ctx, t.work, t.limits, t.executable, args...)
		if err != nil {
			return err
		}
		args, lost := small.command("wmc", c.path, "--competition", "--checkpoint", "1s"), time.Duration(0)
		for range kills {
			_, killed, _ := process.Run(ctx, t.work, process.Limits{Time: whole.Wall / (kills + 1)}, t.executable, args...)
			lost += killed.Wall
		}
		out := t.transcribe(ctx, args...)
		t.sample.Values[results.Wall] += lost.Seconds()
		return c.checkDigits(t, out)
	})
}

// toulbar2 reads the evidence beside the network.
func (c networkCase) toulbar2() program {
	return program{"toulbar2", toulbar2Tool, func(ctx context.Context, t *trial) error {
		out := t.transcribe(ctx, c.path, "-logz")
		return c.check(out, out.number(`(\S+) <= Log10\(Z\) <= \S+ in`))
	}}
}

// recorded stands for the run that the table has the time of.
func (c networkCase) recorded() program {
	return program{"elimination in NumPy, as recorded", strataTool, func(_ context.Context, t *trial) error {
		t.sample.Values[results.Wall] = c.elimination
		return nil
	}}
}
