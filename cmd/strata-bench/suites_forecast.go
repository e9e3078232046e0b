package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
	"github.com/strata-dd/strata/cmd/strata-bench/internal/workload"
)

func init() {
	suites = append(suites, suite{
		name: "forecast", summary: "`compile --forecast` against the job itself (only on request)", run: forecastSuite, onRequest: true,
	})
}

func forecastSuite(ctx context.Context, b *bench) error {
	var ratios []results.Target
	for _, metric := range []results.Metric{results.Nodes, results.Disk, results.Wall} {
		ratios = append(ratios, results.Target{Metric: metric, Of: "forecast", To: "job", Mean: true})
	}
	b.describe("A forecast's line has its estimates, but for CPU and memory, which it took itself. Its note says "+
		"whether it rests on a sample or a bound, or is exact because its trial finished.", ratios...)
	obdds := []*input{grid(b.sizes.medium), grid(b.sizes.large), generated(workload.Queens(slices.Max(b.sizes.queens))), generated(workload.Pairs(b.sizes.pairs))}
	sdds := append(b.listed.where(func(in *input) bool { return in.hard }), generated(workload.Tree(b.sizes.tree, 4)))
	if !b.small { // one of each kind that no trial finishes
		obdds = append(obdds, grid(24), generated(workload.Queens(14)), generated(workload.Pairs(23)))
		sdds = append(sdds, generated(workload.Tree(10, 12)))
	}
	if err := b.rows(ctx, obdds, as("forecast", strataOBDD.forecast()), as("job", strataOBDD.compile())); err != nil {
		return err
	}
	sdd := strata{mib: budget}
	return b.rows(ctx, sdds, as("forecast", sdd.forecast()), as("job", sdd.compile()))
}

func (s strata) forecast() program {
	return s.program(" --forecast", func(ctx context.Context, t *trial) error {
		out, err := t.timed(ctx, s.command(append(s.compileCommand(t), "--forecast", "--json")...)...)
		if err != nil {
			return err
		}
		var f struct {
			Basis          string
			Nodes, Seconds float64
			Disk           float64 `json:"disk_bytes"`
			Stored         float64 `json:"stored_bytes"`
		}
		if err := json.Unmarshal([]byte(out), &f); err != nil {
			return fmt.Errorf("the forecast: %w", err)
		}
		values := t.sample.Values
		values[results.Nodes], values[results.Wall], values[results.Disk], values[results.Stored] = f.Nodes, f.Seconds, f.Disk, f.Stored
		t.sample.Note = f.Basis
		return nil
	})
}
