package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// script is every task's. Paths reach it as arguments, so the shell never parses one.
const script = `#!/bin/sh
logs=$1 part=$(($2 + SLURM_ARRAY_TASK_ID))
shift 2
exec "$@" "$part" >>"$logs/$part.log" 2>&1
`

// A Request says how to run the tasks.
type Request struct {
	// Command is run with the number of a part as a further argument.
	Command []string
	// Memory, in bytes, and Threads are left to the site if they are 0.
	Memory  int64
	Threads int
	// Options are the site's own, for sbatch.
	Options []string
}

// CheckOption refuses what is no option of sbatch, or would take the tasks out of the run's sight.
func CheckOption(option string) error {
	name, _, _ := strings.Cut(option, "=")
	if !strings.HasPrefix(name, "--") || len(name) == 2 || strings.ContainsAny(name, " \t") {
		return fmt.Errorf("%q is no long option of sbatch; write one like --partition=long", option)
	} else if slices.Contains([]string{"--array", "--job-name", "--output", "--error", "--wait", "--wrap", "--test-only", "--clusters", "--cluster"}, name) {
		return fmt.Errorf("%s cannot be passed on, since Strata must find its tasks and their logs; for another cluster, set SBATCH_CLUSTERS", name)
	}
	return nil
}

// Submit hands Slurm the parts that are neither done nor live, and returns how many those are.
func (r *Run) Submit(ctx context.Context, q Request) (submitted int, err error) {
	if r.markDone(make([]Part, r.Parts)) == r.Parts {
		return 0, nil
	} else if _, err := exec.LookPath("sbatch"); err != nil {
		return 0, errors.New("sbatch is not on the PATH; run this on a machine that can submit to Slurm")
	}
	parts, err := r.Status(ctx)
	if err != nil {
		return 0, err
	}
	size, err := arraySize(ctx)
	if err == nil {
		err = os.MkdirAll(r.Path("logs"), 0o777)
	}
	r.releaseStores(parts)
	for first := 0; first < r.Parts && err == nil; first += size {
		var indexes []string
		for i, part := range parts[first:min(first+size, r.Parts)] {
			if !part.Live() && part.State != Done {
				indexes = append(indexes, strconv.Itoa(i))
			}
		}
		if indexes != nil {
			_, err = command(ctx, script, "sbatch", r.arguments(q, first, indexes)...)
			submitted += len(indexes)
		}
	}
	return submitted, err
}

// arguments are those of sbatch for one array. A later option overrides an earlier one, and any its variable.
func (r *Run) arguments(q Request, first int, indexes []string) []string {
	args := []string{"--ntasks=1"}
	if os.Getenv("SBATCH_NO_REQUEUE") == "" {
		args = append(args, "--requeue")
	}
	if os.Getenv("SBATCH_SIGNAL") == "" {
		args = append(args, "--signal=B:TERM@60")
	}
	if q.Memory > 0 {
		args = append(args, fmt.Sprintf("--mem=%dM", (q.Memory+1<<20-1)>>20))
	}
	if q.Threads > 0 {
		args = append(args, fmt.Sprintf("--cpus-per-task=%d", q.Threads))
	}
	// Slurm's own words, as on a lack of memory, join the task's log where a pattern can name that.
	output := os.DevNull
	if logs := r.Path("logs"); first == 0 && !strings.ContainsAny(logs, `%\`) {
		output = logs + "/%a.log"
	}
	return slices.Concat(args, q.Options, []string{
		"--job-name=" + r.jobName() + strconv.Itoa(first), "--array=" + strings.Join(indexes, ","),
		"--output=" + output, "--error=" + output, "--open-mode=append", "--chdir=/",
		"/dev/stdin", r.Path("logs"), strconv.Itoa(first),
	}, q.Command)
}

var arrayLimit = regexp.MustCompile(`(?i)(?:MaxArraySize|max_array_tasks) *= *(\d+)`)

// arraySize returns how many tasks an array may have.
func arraySize(ctx context.Context) (int, error) {
	config, err := command(ctx, "", "scontrol", "show", "config")
	size := 1000
	for _, limit := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if n, _ := strconv.Atoi(limit[1]); n > 0 { // with none, sbatch says that arrays are disabled
			size = min(size, n)
		}
	}
	return size, err
}
