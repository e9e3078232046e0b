package main

import (
	"context"
	"encoding/json"
	"fmt"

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
	compare := func(s strata, inputs ...*input) error {
		return b.rows(ctx, inputs, as("forecast", s.forecast()), as("job", s.compile()))
	}
	queens := b.sizes.queens[len(b.sizes.queens)-1]
	if err := compare(strataOBDD, grid(b.sizes.medium), grid(b.sizes.large), grid(b.sizes.large+2),
		generated(workload.Queens(queens)), generated(workload.Queens(queens+1)), generated(workload.Pairs(b.sizes.pairs+2))); err != nil {
		return err
	}
	trees := []*input{generated(workload.Tree(b.sizes.tree, 4)), generated(workload.Tree(b.sizes.tree, 12))}
	return compare(strata{mib: budget}, append(trees, b.listed.where(func(in *input) bool { return in.hard })...)...)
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
