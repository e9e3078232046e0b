// Strata compiles, stores, converts and queries decision diagrams that are too large for memory.
// docs/commands.md is its reference.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/strata-dd/strata/storage"
)

// The exit codes.
const (
	exitNo      = 1
	exitUsage   = 2
	exitStopped = 3
	exitStore   = 4
)

var (
	// errNo ends a command that has printed its answer, and the answer is no.
	errNo          = errors.New("the answer is no")
	errInterrupted = errors.New("interrupted")
	errTimeout     = errors.New("the time is up")
)

func main() {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		signal.Stop(signals) // a second one ends the process at once
		cancel(errInterrupted)
	}()
	a := newApp(ctx)
	root := a.root()
	root.SetArgs(bareWeights(os.Args[1:]))
	err := root.Execute()
	if flushErr := a.close(); err == nil {
		err = flushErr
	}
	os.Exit(report(os.Stderr, a, err))
}

// report explains an error, and returns the exit code.
func report(w io.Writer, a *app, err error) int {
	if err == nil {
		return 0
	} else if errors.Is(err, errNo) {
		return exitNo
	}
	fmt.Fprintln(w, "strata:", harmless(inFlags(err.Error())))
	for _, line := range a.advice(err) {
		fmt.Fprintln(w, line)
	}
	switch {
	case errors.Is(err, storage.ErrStore), errors.Is(err, syscall.ENOSPC):
		return exitStore
	case errors.Is(err, errInterrupted), errors.Is(err, errTimeout):
		return exitStopped
	}
	return exitUsage
}
