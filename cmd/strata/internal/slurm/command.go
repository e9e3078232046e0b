package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

var (
	// ofAJob matches the variables that describe the job in which a command runs. sbatch hands them on, and Slurm
	// overwrites only those that the new job's request has, so a task would take the others for its own grant.
	ofAJob = regexp.MustCompile(`^SLURM_(JOB|ARRAY_|STEP|HET_|MEM_|CPU|GPU|TRES_|THREADS_|NTASKS|NPROCS|NNODES|NODE|TASK|` +
		`DIST|OVERCOMMIT|CONTAINER|EXPORT_ENV|RESTART_COUNT)`)
	// disturbing matches those that would filter the queue, or make sbatch wait.
	disturbing = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SBATCH_WAIT=)`)
)

// environment returns that of Slurm's programs, and so of the tasks. All programs speak to the cluster that sbatch does.
func environment() []string {
	inJob := os.Getenv("SLURM_JOB_ID") != ""
	variables := slices.DeleteFunc(os.Environ(), func(v string) bool {
		// Of the variables that sbatch reads, Slurm sets only this one for a job. The others are the user's.
		inherited := inJob && strings.HasPrefix(v, "SBATCH_MEM_BIND")
		return inherited || ofAJob.MatchString(v) || disturbing.MatchString(v)
	})
	if clusters := os.Getenv("SBATCH_CLUSTERS"); clusters != "" {
		variables = append(variables, "SLURM_CLUSTERS="+clusters)
	}
	return variables
}

// command runs one of Slurm's programs.
func command(ctx context.Context, input, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	var complaint bytes.Buffer
	cmd.Env, cmd.Stdin, cmd.Stderr = environment(), strings.NewReader(input), &complaint
	out, err := cmd.Output()
	switch {
	case err == nil:
		return string(out), nil
	case ctx.Err() != nil:
		return "", context.Cause(ctx)
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%s is not installed, or not on the PATH: %w", name, exec.ErrNotFound)
	}
	return "", fmt.Errorf("%s failed: %s", name, cmp.Or(strings.TrimSpace(complaint.String()), err.Error()))
}
