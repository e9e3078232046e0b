package main

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/cmd/strata/internal/slurm"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform"
	"github.com/strata-dd/strata/transform/query"
)

func init() { register(groupKeep, resumeCommand) }

func resumeCommand(a *app) *cobra.Command {
	var cluster clusterFlags
	cmd := &cobra.Command{
		Use:   "resume JOB",
		Short: "Go on with a stopped job",
		Long: `Go on with a job from its last checkpoint, under any --memory and --threads, and print its hash, or the
answer of a count. Running the job's own command again does the same, and also applies a file's factor.
For a job on a cluster, submit the parts that have neither a task nor a result, wait, and print the result,
with any factor. The tasks keep their --memory, --threads and --sbatch options, unless others are given.`,
		Example:           "  strata resume 5c1e07 --memory 4G",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeJobs,
		RunE: a.run(func(s *storage.Store, args []string) error {
			run, err := a.findRun(s, args[0])
			switch {
			case err != nil:
				return err
			case run != nil:
				return cluster.resume(s, run)
			case cluster.sbatch != nil || cluster.detach:
				return fmt.Errorf("--sbatch and --detach go with a job on a cluster, and %s is none; `strata jobs` shows the jobs", args[0])
			}
			result, err := transform.Resume(a.ctx, s, args[0])
			if err != nil {
				return err
			}
			if answer, ok := result.Facts[query.FactAnswer]; ok {
				return a.answer(object{"answer": answer}, answer)
			}
			return a.made(result, nil)
		}),
	}
	cluster.addSubmitting(a, cmd, "for a job on a cluster", func([]string) error { return cluster.checkOptions() })
	return cmd
}

// resume takes the place of the command that last worked on a run. It reads none of the user's files.
func (c *clusterFlags) resume(s *storage.Store, run *slurm.Run) error {
	var g goal
	if err := run.Get(goalFile, &g); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("job %.12s was stopped before it was submitted, or is of an earlier release; run its command again", run.ID())
	} else if err != nil {
		return fmt.Errorf("%w; run the job's own command again", err)
	}
	c.earlier = g.Resources
	gone := func() (int, error) { return 0, fmt.Errorf("job %.12s has just ended; run its command again", run.ID()) }
	if g.Count != nil {
		sum, err := c.addShares(run.Folder, run.Summary, g.Count, gone)
		if err != nil {
			return err
		}
		answer := g.Count.answer(sum).String()
		return c.answer(object{"answer": answer}, answer)
	}
	results, err := c.gather(s, run.Folder, g.Compile, gone)
	if err != nil {
		return err
	}
	return c.compiled(g.Compile.Paths, g.Compile.Names, results)
}
