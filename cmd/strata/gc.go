package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/cmd/strata/internal/slurm"
	"github.com/strata-dd/strata/storage"
)

func init() { register(groupKeep, gcCommand) }

func gcCommand(a *app) *cobra.Command {
	var options storage.GCOptions
	cmd := &cobra.Command{
		Use:   "gc",
		Short: "Free the space of removed diagrams and dead jobs",
		Long: `Free the space of removed diagrams and dead jobs. What remains is written to new files, which
needs room for a copy of it. Queries and jobs run meanwhile; a job waits to publish. If gc is
stopped, run it again: it goes on. A stopped job keeps its checkpoint unless --jobs is given,
and one on a cluster its finished parts. No task is cancelled.
A damaged store is refused: only "strata check --repair" gives up what cannot be read.`,
		Example: "  strata gc\n  strata gc --jobs",
		Args:    cobra.NoArgs,
		RunE: a.run(func(s *storage.Store, _ []string) error {
			runs, err := a.sweepRuns(s, options.DropJobs) // first, since the rest needs room
			if err != nil {
				return err
			}
			c, err := s.GC(a.ctx, options)
			if err != nil {
				return err
			}
			c.Before = max(c.Before, runs.Before)
			c.DroppedJobs += runs.DroppedJobs
			c.KeptJobs += runs.KeptJobs
			if c.KeptJobs > 0 {
				a.note(fmt.Sprintf("unfinished jobs kept: %d; `strata jobs` lists them, and `strata gc --jobs` drops the stopped ones", c.KeptJobs))
			}
			return a.answer(object{"before": c.Before, "after": c.After, "dropped_jobs": c.DroppedJobs, "kept_jobs": c.KeptJobs},
				fmt.Sprintf("freed %s; the store takes %s", humanize.IBytes(uint64(max(0, c.Before-c.After))), humanize.IBytes(uint64(c.After))))
		}),
	}
	cmd.Flags().BoolVar(&options.DropJobs, "jobs", false, "also drop the stopped jobs, with their checkpoints")
	return cmd
}

// sweepRuns frees the folders of a cluster's dead jobs, or of the stopped ones too.
func (a *app) sweepRuns(s *storage.Store, stopped bool) (c storage.Collection, err error) {
	folders := slurm.Folders(s.Dir())
	if len(folders) == 0 {
		return c, nil
	} else if _, err := s.Jobs(a.ctx); err != nil { // which refuses what is no store, or one of a later format
		return c, err
	}
	stats, _ := s.Stats(a.ctx) // damage is for the collection to report
	c.Before = stats.Bytes
	for _, folder := range folders {
		unfinished := folder.Unfinished()
		err := folder.Sweep(a.ctx, stopped, func(f slurm.Folder) bool { return !a.outlivesItsDiagrams(s, f) })
		if err != nil {
			a.warn(fmt.Sprintf("job %.12s is kept: %v", folder.ID(), err))
		}
		if folder.Unfinished() {
			c.KeptJobs++
		} else if unfinished {
			c.DroppedJobs++
		}
	}
	return c, nil
}

// outlivesItsDiagrams reports whether a folder has the outcome of a compilation, of which a diagram has been removed.
func (a *app) outlivesItsDiagrams(s *storage.Store, folder slurm.Folder) bool {
	var results [][]storage.Result
	return folder.Outcome(&results) && slices.ContainsFunc(slices.Concat(results...), func(r storage.Result) bool {
		_, err := s.Resolve(a.ctx, r.Hash.String())
		return errors.Is(err, storage.ErrNotFound)
	})
}
