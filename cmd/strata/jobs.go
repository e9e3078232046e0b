package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/cmd/strata/internal/slurm"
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
		Long:    "List the jobs that are running or can be resumed, with their last checkpoint and their disk use.\nA job on a cluster has a line for each part, and dropping it cancels its tasks.",
		Example: "  strata jobs\n  strata jobs --drop 5c1e07",
		Args:    cobra.NoArgs,
		RunE: a.run(func(s *storage.Store, _ []string) error {
			if drop != "" {
				if err := a.dropJob(s, drop); err != nil || !a.json {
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
				if job.Needs != "" {
					progress += "; needs " + job.Needs
				}
				objects = append(objects, object{
					"id": job.ID, "state": state, "summary": job.Summary, "bytes": job.Bytes, "updated": job.Updated.UTC(),
					"phase": job.Progress.Phase, "level": job.Progress.Level, "levels": job.Progress.Levels, "nodes": job.Progress.Nodes, "needs": job.Needs,
				})
				rows = append(rows, []string{fmt.Sprintf("%.12s", job.ID), state, job.Updated.Format(time.DateTime), humanize.IBytes(uint64(job.Bytes)), progress, job.Summary})
			}
			for _, run := range slurm.List(s.Dir()) {
				job, lines := a.describeRun(run)
				objects, rows = append(objects, job), append(rows, lines...)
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

// findRun returns the cluster's job whose ID has a prefix, or nil if there is none.
func (a *app) findRun(s *storage.Store, prefix string) (*slurm.Run, error) {
	jobs, err := s.Jobs(a.ctx)
	starts := func(id string) bool { return prefix != "" && strings.HasPrefix(id, strings.ToLower(prefix)) }
	runs := slices.DeleteFunc(slurm.List(s.Dir()), func(r *slurm.Run) bool { return !starts(r.ID()) })
	switch {
	case err != nil || len(runs) == 0:
		return nil, err
	case len(runs) > 1 || slices.ContainsFunc(jobs, func(j storage.Job) bool { return starts(j.ID) }):
		return nil, fmt.Errorf("%s is ambiguous: it starts several jobs; give more digits", prefix)
	}
	return runs[0], nil
}

// dropJob gives up the job with a prefix, whether it is this machine's or a cluster's.
func (a *app) dropJob(s *storage.Store, prefix string) error {
	run, err := a.findRun(s, prefix)
	if err != nil {
		return err
	} else if run == nil {
		return s.DropJob(a.ctx, prefix)
	}
	return run.Drop(a.ctx)
}

// describeRun returns a cluster's job as an object, and as a row with one more for each part.
func (a *app) describeRun(run *slurm.Run) (object, [][]string) {
	parts, err := run.Status(a.ctx)
	if err != nil {
		a.warnOnce("the state of the tasks is not known: " + err.Error())
	}
	id, state, done := fmt.Sprintf("%.12s", run.ID()), "stopped", 0
	objects, rows := []object{}, [][]string{nil}
	for i, part := range parts {
		if part.Live() {
			state = "running"
		} else if part.State == slurm.Done {
			done++
		}
		what := ""
		if part.Task != "" {
			what = "Slurm's job " + part.Task
		}
		objects = append(objects, object{"part": i, "state": part.State, "task": part.Task, "reason": part.Reason, "log": run.Log(i)})
		rows = append(rows, []string{fmt.Sprintf("%s/%d", id, i), part.State, "", "", part.Reason, what})
	}
	bytes, updated := run.Usage()
	progress := fmt.Sprintf("%d of %d parts done", done, run.Parts)
	rows[0] = []string{id, state, updated.Format(time.DateTime), humanize.IBytes(uint64(bytes)), progress, run.Summary}
	return object{
		"id": run.ID(), "state": state, "summary": run.Summary, "bytes": bytes, "updated": updated.UTC(),
		"phase": progress, "level": 0, "levels": 0, "nodes": 0, "parts": objects,
	}, rows
}

func (a *app) completeJobs(*cobra.Command, []string, string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
	if s, err := a.store(); err == nil {
		jobs, _ := s.Jobs(a.ctx)
		for _, job := range jobs {
			ids = append(ids, cobra.CompletionWithDesc(job.ID, job.Summary))
		}
		for _, run := range slurm.List(s.Dir()) {
			ids = append(ids, cobra.CompletionWithDesc(run.ID(), run.Summary))
		}
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}
