package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
	"github.com/strata-dd/strata/cmd/strata-bench/internal/workload"
)

type suite struct {
	name, summary string
	run           func(context.Context, *bench) error
	onRequest     bool
}

var suites = slices.Concat([]suite{
	{name: "grid", summary: "OBDDs of grids, against Adiar and CUDD", run: gridSuite},
	{name: "queens", summary: "OBDDs of N queens, against Adiar's own construction", run: queensSuite},
	{name: "libsdd", summary: "time and size on real CNFs, against libsdd with vtree search", run: libsddSuite},
	{name: "minic2d", summary: "the core CNFs on which miniC2D needs over a second", run: miniC2DSuite},
	{name: "hard", summary: "the hard CNFs in a minute and 1 GiB, beside libsdd, miniC2D and d4", run: hardSuite},
	{name: "wmc", summary: "a weighted count of a stored grid, against Adiar's count", run: wmcSuite},
	{name: "memory", summary: "a small memory budget against an ample one", run: memorySuite},
	{name: "threads", summary: "grids and queens on two threads and on one, against Adiar", run: threadsSuite},
	{name: "apply", summary: "the conjunction of two large OBDDs, against Adiar", run: applySuite},
	{name: "lookup", summary: "eval and node on a large diagram against a small one", run: lookupSuite},
	{name: "vtrees", summary: "SDDs on given vtrees, against libsdd with search off", run: vtreesSuite},
	{name: "scale", summary: "time and memory against nodes, at a fixed budget", run: scaleSuite},
	{name: "shapes", summary: "one huge level, and a formula that suits SDDs alone", run: shapesSuite},
	{name: "huge", summary: "a diagram of over 50 times the budget (only on request)", run: hugeSuite, onRequest: true},
}, modelSuites, reachSuites, inferenceSuites)

// The memory budgets, in MiB.
const (
	budget      = 256
	tightBudget = 128
	ampleBudget = 16 << 10
)

// sizes are those of the generated inputs. The suites share grids where they
// can, so that one measurement serves several.
type sizes struct {
	grids, queens, scale, speed, isings     []int
	small, medium, large, huge, pairs, tree int
}

var (
	fullSizes = sizes{
		grids: []int{18, 20, 22}, queens: []int{12, 13}, scale: []int{12, 14, 16, 18, 20, 22, 24},
		speed: []int{19, 20, 22, 24}, isings: []int{24},
		small: 12, medium: 20, large: 22, huge: 27, pairs: 20, tree: 10,
	}
	smallSizes = sizes{
		grids: []int{8, 10, 12}, queens: []int{6, 7}, scale: []int{6, 8, 10, 12, 14},
		speed: []int{12}, isings: []int{8},
		small: 4, medium: 10, large: 12, huge: 15, pairs: 8, tree: 4,
	}
)

var strataOBDD = strata{obdd: true, mib: budget}

func grid(n int) *input { return generated(workload.Grid(n)) }

func gridSuite(ctx context.Context, b *bench) error {
	b.describe("Independent sets of a grid, to the OBDD in natural order. The peers conjoin the clauses as a "+
		"balanced tree, on one core; Strata uses all cores, and hashes and stores its result. "+
		"CUDD has unlimited memory. Adiar's time for counting is taken off.",
		results.Target{Metric: results.Wall, Of: "Adiar", To: "Strata", AtLeast: 3},
		results.Target{Metric: results.Wall, Of: "CUDD", To: "Strata", AtLeast: 1})
	b.suite.Plotted = true
	var grids []*input
	for _, n := range b.sizes.grids {
		grids = append(grids, grid(n))
	}
	return b.rows(ctx, grids, as("Strata", strataOBDD.compile()), as("Adiar", adiar), as("CUDD", cudd))
}

func queensSuite(ctx context.Context, b *bench) error {
	b.describe("N queens, to the OBDD in natural order. Strata reads the CNF; Adiar uses its own construction.",
		results.Target{Metric: results.Wall, Of: "Adiar", To: "Strata", AtLeast: 6})
	for _, n := range b.sizes.queens {
		in := generated(workload.Queens(n))
		if err := b.row(ctx, entry{"Strata", strataOBDD.compile(), in}, entry{"Adiar", adiarQueens(n), in}); err != nil {
			return err
		}
	}
	return nil
}

func wmcSuite(ctx context.Context, b *bench) error {
	b.describe("Strata's whole `wmc` command in floating point on a stored OBDD, against the time that Adiar "+
		"reports for counting the same OBDD in 64-bit integers.",
		results.Target{Metric: results.Wall, Of: "Adiar", To: "Strata", AtLeast: 3})
	in := grid(b.sizes.medium)
	if err := b.row(ctx, entry{"Strata", strataOBDD.wmc(), in}); err != nil || !b.has(adiar) {
		return err
	}
	index, err := b.measure(ctx, adiar, in)
	if err != nil {
		return err
	}
	counts := results.Measurement{Input: in.name, Program: "Adiar's count"}
	for _, run := range b.results.Measurements[index].Samples {
		sample := results.Sample{Outcome: run.Outcome, Note: run.Note}
		if seconds, ok := run.Values[countSeconds]; ok {
			sample.Values = map[results.Metric]float64{results.Wall: seconds}
		}
		counts.Samples = append(counts.Samples, sample)
	}
	b.suite.Rows[0] = append(b.suite.Rows[0], results.Cell{Role: "Adiar", Measurement: len(b.results.Measurements)})
	b.results.Measurements = append(b.results.Measurements, counts)
	return nil
}

func memorySuite(ctx context.Context, b *bench) error {
	b.describe("One OBDD under the least memory budget, and under one that holds all of it.",
		results.Target{Metric: results.Wall, Of: "tight", To: "ample", AtMost: 1.5})
	return b.rows(ctx, []*input{grid(b.sizes.large)},
		as("tight", strata{obdd: true, mib: tightBudget}.compile()),
		as("ample", strata{obdd: true, mib: ampleBudget}.compile()))
}

func lookupSuite(ctx context.Context, b *bench) error {
	b.describe("Whole commands on a stored OBDD: `eval` along a path through every level, and `node` on a node "+
		"of the middle level.",
		results.Target{Metric: results.Wall, Of: "large", To: "small", AtMost: 5})
	small, large := grid(b.sizes.small), grid(b.sizes.large)
	for _, p := range []program{strataOBDD.eval(), strataOBDD.node()} {
		if err := b.row(ctx, entry{"small", p, small}, entry{"large", p, large}); err != nil {
			return err
		}
	}
	return nil
}

func scaleSuite(ctx context.Context, b *bench) error {
	medium, largest := grid(b.sizes.medium), grid(slices.Max(b.sizes.scale))
	b.describe("Grids of growing size, to the OBDD in natural order under one memory budget.",
		results.Target{Metric: results.WallPerNode, Of: largest.name, To: medium.name, AtMost: 1.5})
	b.suite.Plotted = true
	var entries []entry
	for _, n := range b.sizes.scale {
		in := grid(n)
		entries = append(entries, entry{in.name, strataOBDD.compile(), in})
	}
	return b.row(ctx, entries...)
}

func shapesSuite(ctx context.Context, b *bench) error {
	b.describe("`pairs` to the OBDD in natural order, where one level holds a third of the nodes, and `tree` to "+
		"an SDD on an automatic vtree. miniC2D's nodes and size are those of its circuit.",
		results.Target{Metric: results.Wall, Of: "Adiar", To: "Strata"},
		results.Target{Metric: results.Wall, Of: "miniC2D", To: "Strata"})
	pairs, tree := generated(workload.Pairs(b.sizes.pairs)), generated(workload.Tree(b.sizes.tree, 4))
	if err := b.row(ctx, entry{"Strata", strataOBDD.compile(), pairs}, entry{"Adiar", adiar, pairs}); err != nil {
		return err
	}
	return b.row(ctx, entry{"Strata", b.strataSDD().compile(), tree}, entry{"miniC2D", miniC2D.within(aMinute), tree})
}

func hugeSuite(ctx context.Context, b *bench) error {
	b.describe(fmt.Sprintf("One OBDD far larger than its budget of %dMiB, with its count checked.", tightBudget),
		results.Finishes("Strata", 1))
	return b.row(ctx, entry{"Strata", strata{obdd: true, mib: tightBudget}.compile(), grid(b.sizes.huge)})
}
