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

// Submit hands Slurm the parts that are neither done nor live, and returns how many those are. A task runs the
// program with the number of its part as a further argument.
func (r *Run) Submit(ctx context.Context, q Request, program []string) (submitted int, err error) {
	if r.allDone() {
		return 0, nil
	} else if _, err := exec.LookPath("sbatch"); err != nil {
		return 0, errors.New("sbatch is not on the PATH; run this on a machine that can submit to Slurm")
	}
	parts, err := r.Status(ctx)
	if err != nil {
		return 0, err
	}
	site, err := r.site(ctx)
	if err == nil {
		err = r.Put(submitterFile, site.submitter)
	}
	if err == nil {
		err = os.MkdirAll(r.Path(logsFolder), 0o777)
	}
	r.releaseStores(parts)
	for first := 0; first < r.Parts && err == nil; first += site.arraySize {
		var indexes []string
		for i, part := range parts[first:min(first+site.arraySize, r.Parts)] {
			if !part.Live() && part.State != Done {
				indexes = append(indexes, strconv.Itoa(i))
			}
		}
		if indexes != nil {
			_, err = command(ctx, script, "sbatch", slices.Concat(q.options(), r.arguments(first, indexes), program)...)
			submitted += len(indexes)
		}
	}
	return submitted, err
}

// arguments are the last of sbatch for one array. They override earlier options, and the SBATCH_* variables.
func (r *Run) arguments(first int, indexes []string) []string {
	// Slurm's own words, as on a lack of memory, join the task's log where a pattern can name that.
	output := os.DevNull
	if logs := r.Path(logsFolder); first == 0 && !strings.ContainsAny(logs, `%\`) {
		output = logs + "/%a.log"
	}
	return []string{
		"--job-name=" + r.jobName() + strconv.Itoa(first), "--array=" + strings.Join(indexes, ","),
		"--output=" + output, "--error=" + output, "--open-mode=append",
		"/dev/stdin", r.Path(logsFolder), strconv.Itoa(first),
	}
}

var (
	arrayLimit  = regexp.MustCompile(`(?i)(?:MaxArraySize|max_array_tasks) *= *(\d+)`)
	clusterName = regexp.MustCompile(`(?m)^ClusterName *= *(\S+)`)
)

// A site is Slurm as this command meets it.
type site struct {
	arraySize int // how many tasks an array may have
	// submitter names all that decides which tasks a search of the queue finds.
	submitter string
}

func (r *Run) site(ctx context.Context) (site, error) {
	const largestArray = 1000 // which Slurm allows by default
	config, err := command(ctx, "", "scontrol", "show", "config")
	size, cluster := largestArray, ""
	for _, limit := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if n, _ := strconv.Atoi(limit[1]); n > 0 { // with none, sbatch says that arrays are disabled
			size = min(size, n)
		}
	}
	if match := clusterName.FindStringSubmatch(config); match != nil {
		cluster = match[1]
	}
	return site{size, fmt.Sprintf("user %d to the cluster %q, for %q", os.Getuid(), cluster, r.place())}, err
}
