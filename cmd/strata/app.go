package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/storage"
)

// app is what all commands share: the global flags, the store and the output.
type app struct {
	ctx    context.Context
	cancel context.CancelFunc
	out    *bufio.Writer
	status *status

	dir, memory         string
	threads             int
	quiet, json         bool
	explaining          bool
	timeout, checkpoint time.Duration

	options storage.Options
	opened  *storage.Store

	reading   *input.Budget // of all files, once the store is open
	readStdin bool
	warned    map[string]bool
}

func newApp(ctx context.Context) *app {
	a := &app{ctx: ctx, cancel: func() {}, status: newStatus(), warned: map[string]bool{}}
	a.out = bufio.NewWriterSize(a.status.guard(os.Stdout), 1<<16)
	return a
}

// start applies the global flags.
func (a *app) start(cmd *cobra.Command) error {
	a.options = storage.Options{Threads: a.threads, Checkpoint: a.checkpoint, Notify: a.note}
	if a.memory != "" {
		bytes, err := parseSize(a.memory)
		if err != nil {
			return usageError(cmd, err)
		}
		a.options.Memory = bytes
	}
	for name, value := range map[string]int64{"threads": int64(a.threads), "timeout": int64(a.timeout), "checkpoint": int64(a.checkpoint)} {
		if value < 0 || value == 0 && name == "checkpoint" && cmd.Flags().Changed(name) {
			return usageError(cmd, fmt.Errorf("--%s must be above 0", name))
		}
	}
	if a.threads > 0 {
		runtime.GOMAXPROCS(min(a.threads, runtime.NumCPU()))
	}
	if a.timeout > 0 {
		a.ctx, a.cancel = context.WithTimeoutCause(a.ctx, a.timeout, errTimeout)
	}
	if a.listenToPlanner(); !a.quiet && a.status.terminal {
		a.options.Progress = a.status.show
	}
	return nil
}

// parseSize reads a memory size. A bare K, M, G or T is binary, as for other tools' memory flags.
func parseSize(text string) (int64, error) {
	spelled := text
	if strings.ContainsAny(text[len(text)-1:], "kKmMgGtT") {
		spelled += "iB"
	}
	bytes, err := humanize.ParseBytes(spelled)
	if err != nil || bytes > math.MaxInt64/2 {
		return 0, fmt.Errorf("--memory %s is no size; write it like 256MiB or 4G", text)
	}
	if bytes < storage.MinMemory {
		return 0, fmt.Errorf("--memory %s is too little; give at least 128MiB", text)
	}
	return int64(bytes), nil
}

func (a *app) storeDir() string { return cmp.Or(a.dir, os.Getenv("STRATA_STORE"), ".strata") }

// storeFlag returns what a suggested command needs in order to find the same store.
func (a *app) storeFlag() string {
	if a.dir == "" {
		return ""
	} else if strings.ContainsAny(a.dir, " \t'\"$&;*?()<>|") {
		return " --store " + strconv.Quote(a.dir)
	}
	return " --store " + a.dir
}

// store opens the store, and holds the process to its budget.
func (a *app) store() (_ *storage.Store, err error) {
	if a.opened == nil {
		if a.opened, err = storage.Open(a.storeDir(), a.options); err != nil {
			return nil, err
		}
		o := a.opened.Options()
		debug.SetMemoryLimit(o.HeapLimit())
		a.reading = input.NewBudget(a.ctx, o.Cache/2)
		if most := int(o.Memory >> 25); most < runtime.GOMAXPROCS(0) { // the runtime keeps memory for each core that it uses
			runtime.GOMAXPROCS(most)
		}
	}
	return a.opened, nil
}

// run adapts the body of a command that uses the store.
func (a *app) run(body func(s *storage.Store, args []string) error) func(*cobra.Command, []string) error {
	return func(_ *cobra.Command, args []string) error {
		s, err := a.store()
		if err != nil {
			return err
		}
		return a.explainUnknown(body(s, args), args)
	}
}

func (a *app) close() error {
	a.cancel()
	a.status.clear()
	return a.out.Flush()
}
