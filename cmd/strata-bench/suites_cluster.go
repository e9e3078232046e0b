package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/process"
	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
	"github.com/strata-dd/strata/cmd/strata-bench/internal/workload"
)

func init() {
	suites = append(suites, suite{name: "cluster", summary: "simulated makespans on 4, 16 and 64 machines (only on request)", run: clusterSuite, onRequest: true})
}

// clusterFormulas are those of hard.tsv that the suite counts, unless --only picks others.
var clusterFormulas = []string{"mc2022_track1_147", "mc2022_track1_155", "mc2022_track2_125"}

var clusterStrata = strata{threads: 1}

// A splitJob is a command, and the times of its stages once it has been split.
type splitJob struct {
	*input
	command string
	path    string // of the formula, unless it is generated
	parts   int

	plan, join time.Duration
	tasks      []time.Duration
}

func clusterSuite(ctx context.Context, b *bench) error {
	b.describe("A simulation. The plan, each part and the join run here in turn, on one thread and without Slurm. A makespan is the plan, "+
		"the parts dealt in order to the first free machine, and the join.",
		results.Target{Metric: results.Wall, Of: "1 machine", To: "4 machines"},
		results.Target{Metric: results.Wall, Of: "1 machine", To: "16 machines", AtLeast: 8},
		results.Target{Metric: results.Wall, Of: "1 machine", To: "64 machines"})
	queens := workload.Queens(b.sizes.queens[len(b.sizes.queens)-1] + 1)
	jobs := []*splitJob{
		{input: generated(queens), command: "count", parts: 64},
		{input: generated(queens), command: "compile", parts: 16},
		{input: grid(b.sizes.grids[0] - 2), command: "count", parts: 16},
		{input: grid(b.sizes.grids[0] - 2), command: "compile", parts: 16},
	}
	cases, err := b.hardCases()
	for _, c := range cases {
		if b.only != "" || slices.Contains(clusterFormulas, c.name) {
			jobs = append(jobs, &splitJob{input: c.input, command: strings.Replace(c.task, "pmc", "count", 1), path: c.path, parts: 64})
		}
	}
	for i := 0; i < len(jobs) && err == nil; i++ {
		job := jobs[i]
		row := []entry{{"1 machine", job.whole(), job.input}}
		for _, machines := range []int{4, 16, 64} {
			row = append(row, entry{fmt.Sprint(machines, " machines"), job.on(machines), job.input})
		}
		err = b.row(ctx, row...)
	}
	return err
}

func (j *splitJob) whole() program {
	return clusterStrata.program(" "+j.command, func(ctx context.Context, t *trial) error {
		out, err := t.timed(ctx, clusterStrata.command(j.command, cmp.Or(j.path, t.cnf))...)
		if err != nil {
			return err
		}
		return t.agree("the answer of "+j.command, strings.TrimSpace(out))
	})
}

func (j *splitJob) on(machines int) program {
	return clusterStrata.program(fmt.Sprintf(" %s, %d parts on %d machines", j.command, j.parts, machines), func(ctx context.Context, t *trial) error {
		if j.join == 0 {
			if err := j.split(ctx, t); err != nil {
				return err
			}
		}
		t.sample.Values[results.Wall] = j.makespan(machines).Seconds()
		t.sample.Note = fmt.Sprintf("plan %.2f s, parts %.2f s, the longest %.2f s, join %.2f s",
			j.plan.Seconds(), (j.makespan(1) - j.plan - j.join).Seconds(), slices.Max(append(j.tasks, 0)).Seconds(), j.join.Seconds())
		return nil
	})
}

func (j *splitJob) makespan(machines int) time.Duration {
	busy := make([]time.Duration, machines)
	for _, task := range j.tasks {
		busy[slices.Index(busy, slices.Min(busy))] += task
	}
	return j.plan + slices.Max(busy) + j.join
}

// split times the stages. With no sbatch to be found, the command stops after planning, and submits nothing.
// Once its tasks have been run by hand, it joins them.
func (j *splitJob) split(ctx context.Context, t *trial) error {
	run := func(args ...string) (string, time.Duration, error) {
		out, usage, err := process.Run(ctx, t.work, t.limits, "env", append([]string{"PATH=" + os.DevNull, t.executable}, clusterStrata.command(args...)...)...)
		return strings.TrimSpace(out), usage.Wall, err
	}
	command := []string{j.command, cmp.Or(j.path, t.cnf), "--on", "slurm", "--parts", strconv.Itoa(j.parts)}
	_, plan, refusal := run(command...)
	folders, _ := filepath.Glob(filepath.Join(t.work, "store", "jobs", "*.parts"))
	if len(folders) != 1 {
		return fmt.Errorf("planning: %w", refusal)
	}
	j.plan, j.tasks = plan, nil
	for part := range j.parts {
		_, took, err := run("task", folders[0], strconv.Itoa(part))
		if err != nil && strings.Contains(err.Error(), "there is no part") {
			break
		} else if err != nil {
			return err
		}
		j.tasks = append(j.tasks, took)
	}
	out, join, err := run(command...)
	if err == nil {
		err = t.agree("the answer of "+j.command, out)
	}
	if err == nil {
		j.join = join
	}
	return err
}
