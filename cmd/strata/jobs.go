package main

import (
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
)

func init() { register(groupKeep, jobsCommand) }

func jobsCommand(a *app) *cobra.Command {
	var (
		drop  string
		table tableFlags
	)
	cmd := &cobra.Command{
		Use:     "jobs",
		Short:   "List the unfinished jobs, or drop one",
		Long:    "List the jobs that are running or can be resumed, with their last checkpoint and their disk use.",
		Example: "  strata jobs\n  strata jobs --drop 5c1e07",
		Args:    cobra.NoArgs,
		RunE: a.run(func(s *storage.Store, _ []string) error {
			if drop != "" {
				if err := s.DropJob(a.ctx, drop); err != nil || !a.json {
					return err
				}
				return a.printJSON(object{"dropped": drop})
			}
			jobs, err := s.Jobs(a.ctx)
			if err != nil {
				return err
			}
			objects, rows := []object{}, [][]string{}
			for _, job := range jobs {
				state, progress := "stopped", describeProgress(job.Progress)
				if job.Running {
					state = "running"
				}
				if progress == "" {
					progress = "no checkpoint yet"
				}
				objects = append(objects, object{
					"id": job.ID, "state": state, "summary": job.Summary, "bytes": job.Bytes, "updated": job.Updated.UTC(),
					"phase": job.Progress.Phase, "level": job.Progress.Level, "levels": job.Progress.Levels, "nodes": job.Progress.Nodes,
				})
				rows = append(rows, []string{job.ID[:min(12, len(job.ID))], state, job.Updated.Format(time.DateTime), humanize.IBytes(uint64(job.Bytes)), progress, job.Summary})
			}
			if a.json {
				return a.printJSON(object{"jobs": objects})
			}
			return table.print(a, []string{"job", "state", "updated", "disk", "progress", "what"}, rows)
		}),
	}
	cmd.Flags().StringVar(&drop, "drop", "", "give up this `JOB` and free its disk space")
	_ = cmd.RegisterFlagCompletionFunc("drop", a.completeJobs)
	table.add(cmd)
	return cmd
}

func (a *app) completeJobs(*cobra.Command, []string, string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
	if s, err := a.store(); err == nil {
		jobs, _ := s.Jobs(a.ctx)
		for _, job := range jobs {
			ids = append(ids, cobra.CompletionWithDesc(job.ID, job.Summary))
		}
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}
