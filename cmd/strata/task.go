package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/cmd/strata/internal/slurm"
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/exchange"
	"github.com/strata-dd/strata/transform/query"
)

func init() { register(groupMake, taskCommand) }

// The files of a run.
const (
	sharedTask = "task" // of all its parts, unless each has its own
	goalFile   = "goal"
	answerFile = "answer" // in a part's result
)

func ownTask(part int) string { return strconv.Itoa(part) + ".task" }
func bundleFile(k int) string { return strconv.Itoa(k) + ".strata" }

// A task is one of three kinds of work. It has all its input, so that no file of the user's is read again.
type task struct {
	Compile *compile.Parts
	Count   *query.Parts
	File    *source
}

// A source is a formula or a model, and how to compile it.
type source struct {
	Formula diagram.Formula
	Model   *model.Model
	Options compile.Options // without the vtree
	Vtree   []int32
}

func newSource(file *loaded, o compile.Options) *source {
	s := &source{Model: file.model, Options: o}
	if s.Model == nil {
		s.Formula, s.Options = file.Formula, file.labelled(o)
	}
	if o.Vtree != nil {
		s.Vtree = o.Vtree.Postfix()
	}
	s.Options.Vtree, s.Options.Keep = nil, slices.Sorted(slices.Values(o.Keep))
	return s
}

func (s *source) options() (o compile.Options, err error) {
	if o = s.Options; s.Vtree != nil {
		o.Vtree, err = diagram.NewVtree(s.Vtree)
	}
	return o, err
}

func taskCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "task FOLDER PART",
		Short:   "Do one part of a job that was split with --on",
		Long:    "Do one part of a job that was split with --on. This is what Slurm runs.",
		Example: "  strata task .strata/jobs/5c1e07*.parts 3",
		Hidden:  true,
		Args:    cobra.ExactArgs(2),
		RunE: func(_ *cobra.Command, args []string) error {
			part, err := strconv.Atoi(args[1])
			if err != nil {
				return fmt.Errorf("%q is not the number of a part", args[1])
			}
			run, err := slurm.Open(slurm.Folder(args[0]))
			if err != nil {
				return err
			}
			a.keepWithin(slurm.Grant())
			return run.Work(a.ctx, part, func(store string, result slurm.Folder) error {
				a.dir = store
				err := a.doPart(run, part, result)
				if err != nil && a.ctx.Err() != nil { // without the advice to resume it by hand
					return stopped{fmt.Errorf("part %d is stopped at a checkpoint", part)}
				}
				return err
			})
		},
	}
}

// keepWithin gives a task the memory and threads that it is granted, or less if its flags say so. 0 is no limit.
func (a *app) keepWithin(memory int64, threads int) {
	if memory > 0 {
		a.options.Memory = max(min(cmp.Or(a.options.Memory, memory), memory), storage.MinMemory)
	}
	if threads > 0 {
		a.options.Threads = min(cmp.Or(a.threads, threads), threads)
	}
}

func (a *app) doPart(run *slurm.Run, part int, result slurm.Folder) error {
	s, err := a.store()
	if err != nil {
		return err
	}
	host, _ := os.Hostname()
	begins := "begins"
	if jobs, _ := s.Jobs(a.ctx); len(jobs) > 0 {
		begins = "goes on"
	}
	a.note(fmt.Sprintf("%s: part %d of `%s` %s on %s, with --memory %dMiB --threads %d",
		time.Now().Format(time.DateTime), part, run.Summary, begins, host, s.Options().Memory>>20, s.Options().Threads))
	var t task
	if err = run.Get(sharedTask, &t); os.IsNotExist(err) {
		err = run.Get(ownTask(part), &t)
	}
	switch {
	case err != nil:
		return err
	case t.Compile != nil:
		return result.Write(bundleFile(0), func(w io.Writer) error { return t.Compile.Compile(a.ctx, s, part, w) })
	case t.Count != nil:
		sum, err := t.Count.Count(a.ctx, s, part)
		if err != nil {
			return err
		}
		return result.Put(answerFile, share{run.ID(), part, sum})
	}
	outputs, err := t.File.compile(a, s)
	var roots []string
	for k := 0; err == nil && k < len(outputs); k++ {
		roots = append(roots, outputs[k].Facts[exchange.FactRoot])
		err = result.Write(bundleFile(k), func(w io.Writer) error { return exchange.Export(a.ctx, s, w, exchange.Bundle, outputs[k].Ref()) })
	}
	if err != nil {
		return err
	}
	return result.Put(answerFile, roots)
}

func (s *source) compile(a *app, store *storage.Store) ([]storage.Result, error) {
	options, err := s.options()
	if err != nil {
		return nil, err
	}
	return (&loaded{Formula: s.Formula, model: s.Model}).compile(a, store, options)
}
