package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// The groups of commands in the help.
const (
	groupMake = "make"
	groupAsk  = "ask"
	groupKeep = "keep"
)

type registration struct {
	group   string
	command func(*app) *cobra.Command
}

var registered []registration

// register adds a command. Each command's file calls it from init.
func register(group string, command func(*app) *cobra.Command) {
	registered = append(registered, registration{group, command})
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "strata",
		Short: "Compile, store, convert and query decision diagrams too large for memory",
		Long: `Strata compiles, stores, converts and queries decision diagrams too large for memory.

A command that makes a diagram prints its hash, and can be stopped and run again to resume.
A REF is a name, a hash, or six or more digits of one. Queries also take a node's address, or a
formula file. Variables count from 1, or go by their names; literals are signed, as in DIMACS.

Exit codes: 0 done; 1 the answer is no; 2 bad usage or input; 3 stopped and resumable;
4 trouble with the store or the disk.`,
		Example: `  strata compile model.cnf --name model
  strata count model --given 1,-4`,
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddGroup(
		&cobra.Group{ID: groupMake, Title: "Make a diagram:"},
		&cobra.Group{ID: groupAsk, Title: "Ask about one:"},
		&cobra.Group{ID: groupKeep, Title: "Keep the store:"},
	)
	flags := root.PersistentFlags()
	flags.StringVar(&a.dir, "store", "", "the store's `folder` (default: $STRATA_STORE, else .strata)")
	flags.StringVar(&a.memory, "memory", "", "memory budget, such as 256MiB or 4G; at least 128MiB (default: half of the machine's)")
	flags.IntVar(&a.threads, "threads", 0, fmt.Sprintf("number of workers (default: %d, one for each core)", runtime.GOMAXPROCS(0)))
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "show no progress, notes or warnings")
	flags.BoolVar(&a.json, "json", false, "print one JSON object")
	flags.DurationVar(&a.timeout, "timeout", 0, "stop resumably after this `time`, such as 90s or 2h")
	flags.DurationVar(&a.checkpoint, "checkpoint", 0, "`time` between checkpoints (default: 30s)")
	_ = root.MarkPersistentFlagDirname("store")
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if cmd.GroupID == groupAsk {
			deferFirstCollection()
		}
		return a.start(cmd)
	}
	root.PersistentPostRun = func(cmd *cobra.Command, _ []string) {
		if cmd.GroupID == groupKeep && a.opened != nil && !a.hasStore() {
			a.note("note: " + a.noStore())
		}
	}
	root.SetFlagErrorFunc(flagError)
	for _, r := range registered {
		cmd := r.command(a)
		cmd.GroupID = r.group
		if check := cmd.Args; check != nil {
			cmd.Args = func(cmd *cobra.Command, args []string) error { return argumentError(cmd, args, check(cmd, args)) }
		}
		root.AddCommand(cmd)
	}
	return root
}

// deferFirstCollection lets the heap reach 24 MiB before it is first collected, which spares a small query
// a quarter of its time.
func deferFirstCollection() {
	usual := debug.SetGCPercent(600)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
