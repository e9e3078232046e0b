package main

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"github.com/zeebo/blake3"

	"github.com/strata-dd/strata/cmd/strata/internal/slurm"
	"github.com/strata-dd/strata/storage"
)

const mostParts = 10_000

// clusterFlags send a command's work to a cluster.
type clusterFlags struct {
	*app
	on     string
	parts  int
	sbatch []string
	detach bool

	earlier resources // those of a job that is resumed
}

// resources are what the tasks are to have.
type resources struct {
	slurm.Request
	Checkpoint time.Duration
}

// A goal is all that a command needs beside the results of its tasks, so that `strata resume` can take its place.
// It has one of Compile and Count.
type goal struct {
	Resources resources
	Compile   *compilation
	Count     *counting
}

// errDetached ends a command that has submitted its tasks, and is not to wait.
var errDetached = errors.New("detached")

// add gives the flags to a command whose RunE is set.
func (c *clusterFlags) add(a *app, cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&c.on, "on", "", "run on a cluster with this `scheduler`, which must be slurm")
	completeFlag(cmd, "on", cobra.ShellCompDirectiveNoFileComp, "slurm")
	flags.IntVar(&c.parts, "parts", 16, "with --on, split the formula into about so `many` tasks")
	c.addSubmitting(a, cmd, "with --on", func(args []string) error { return c.check(flags.Changed, len(args)) })
}

// addSubmitting gives a command the flags that do not change which job it is. Their help begins with when.
func (c *clusterFlags) addSubmitting(a *app, cmd *cobra.Command, when string, check func(args []string) error) {
	c.app = a
	flags, run := cmd.Flags(), cmd.RunE
	flags.StringArrayVar(&c.sbatch, "sbatch", nil, when+", pass an `option` to sbatch, like --sbatch=--partition=long; repeatable")
	flags.BoolVar(&c.detach, "detach", false, when+", return after submitting; the same command without it waits, and prints the result")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := check(args); err != nil {
			return usageError(cmd, err)
		} else if err := run(cmd, args); !errors.Is(err, errDetached) {
			return err
		}
		return nil
	}
}

func (c *clusterFlags) check(given func(flag string) bool, files int) error {
	switch {
	case !given("on") && (given("parts") || given("sbatch") || given("detach")):
		return errors.New("--parts, --sbatch and --detach go with --on slurm")
	case given("on") && c.on != "slurm":
		return fmt.Errorf("--on %s: the one scheduler is slurm", c.on)
	case c.parts < 1 || c.parts > mostParts:
		return fmt.Errorf("--parts %d: give from 1 to %d", c.parts, mostParts)
	case given("parts") && files > 1:
		return errors.New("--parts splits one file; of several, each is one task")
	}
	return c.checkOptions()
}

func (c *clusterFlags) checkOptions() error {
	for _, option := range c.sbatch {
		if err := slurm.CheckOption(option); err != nil {
			return fmt.Errorf("--sbatch: %w", err)
		}
	}
	return nil
}

// digest identifies a request by all that affects its result.
func digest(request ...any) (string, error) {
	hash := blake3.New()
	err := json.NewEncoder(hash).Encode(request)
	return hex.EncodeToString(hash.Sum(nil)[:16]), err
}

// complete has Slurm do whatever parts of the run in a folder are not done, and then calls collect, whose outcome
// takes their place. If there is no run yet, plan first puts the tasks in the folder, and returns their number.
func (c *clusterFlags) complete(folder slurm.Folder, summary string, g goal, plan func() (int, error), collect func(*slurm.Run) (outcome any, err error)) error {
	release, err := folder.Hold(c.ctx)
	if err != nil {
		return err
	}
	defer release()
	run, err := slurm.Open(folder)
	if errors.Is(err, fs.ErrNotExist) {
		var parts int
		if parts, err = plan(); err != nil {
			return err
		}
		run, err = slurm.Create(folder, summary, parts)
	}
	g.Resources = c.resources()
	if err == nil {
		err = folder.Put(goalFile, g)
	}
	if err == nil {
		err = c.await(run, g.Resources)
	}
	var outcome any
	if err == nil {
		outcome, err = collect(run)
	}
	switch err = run.Reject(err); {
	case err == nil:
		return run.Finish(outcome)
	case errors.As(err, new(slurm.Unfinished)):
		err = stopped{err}
	case errors.As(err, new(*storage.StoppedError)), errors.Is(err, errDetached):
		return err
	}
	return fmt.Errorf("%w\nThe job is kept, with its finished parts and any tasks that still run. To go on, run the same command again, or: strata resume %.12s%s\nTo give up: strata jobs --drop %.12[2]s%[3]s",
		err, run.ID(), c.storeFlag())
}

// A stopped error has the exit code of an interruption.
type stopped struct{ error }

func (stopped) Is(target error) bool { return target == errInterrupted }

// resources returns those that the flags give, and for the rest the earlier ones.
func (c *clusterFlags) resources() resources {
	r := c.earlier
	r.Memory = cmp.Or(c.options.Memory, r.Memory)
	r.Threads = cmp.Or(c.threads, r.Threads)
	r.Checkpoint = cmp.Or(c.checkpoint, r.Checkpoint)
	if c.sbatch != nil {
		r.Options = c.sbatch
	}
	return r
}

func (c *clusterFlags) await(run *slurm.Run, r resources) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	program := []string{self, "task"}
	if r.Memory > 0 {
		program = append(program, "--memory", strconv.FormatInt(r.Memory, 10))
	}
	if r.Checkpoint > 0 {
		program = append(program, "--checkpoint", r.Checkpoint.String())
	}
	program = append(program, "--threads", strconv.Itoa(r.Threads), string(run.Folder))
	for _, note := range r.Notes() {
		c.note("note: " + note)
	}
	submitted, err := run.Submit(c.ctx, r.Request, program)
	if err != nil {
		return err
	}
	c.note(fmt.Sprintf("job %.12s: submitted %d of %d parts", run.ID(), submitted, run.Parts))
	if c.detach {
		if err := c.answer(object{"job": run.ID(), "parts": run.Parts, "submitted": submitted}, run.ID()[:12]); err != nil {
			return err
		}
		return errDetached
	}
	return run.Wait(c.ctx, func(done int) {
		if show := c.options.Progress; show != nil {
			show(storage.Progress{Phase: fmt.Sprintf("waiting for Slurm, %d of %d parts done", done, run.Parts)})
		}
	}, func(message string) { c.warn(message) })
}

// split puts the one task file of a split formula in a folder, and says if splitting will not pay.
func (c *clusterFlags) split(folder slurm.Folder, t task, parts int, speedup float64) (int, error) {
	// Splitting pays if it doubles the speed or, with so few parts that it hardly can, uses the machines fairly well.
	const fairSpeedup, fairEfficiency = 2, 0.65
	switch {
	case c.parts > 1 && parts == 1:
		c.warn("splitting will not pay: the formula has no top variables to split on, so it is one task")
	case parts > 1 && speedup > 0 && speedup < min(fairSpeedup, fairEfficiency*float64(parts)):
		c.warn(fmt.Sprintf("splitting will not pay: the parts share most of their work, or joining them costs as much; %d machines are forecast to be %.1f times as fast as one", parts, speedup))
	}
	return parts, folder.Put(sharedTask, t)
}
