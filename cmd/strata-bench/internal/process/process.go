// Package process runs a program under limits and measures what it uses.
package process

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"time"
)

// The errors of a program that was stopped at a limit.
var (
	ErrTime   = errors.New("time limit reached")
	ErrMemory = errors.New("memory limit reached")
)

// Limits bound a run. Zero means no bound.
type Limits struct {
	Time time.Duration
	// Memory is in bytes of private memory, and binds only where that is sampled.
	Memory int64
}

// Usage is what a run took. Memory and Disk are peaks over samples, in bytes.
type Usage struct {
	Wall, CPU    time.Duration
	Memory, Disk int64
}

// Run runs a command in the folder dir, whose size it watches, and returns the
// standard output. The usage is valid even beside an error.
func Run(ctx context.Context, dir string, limits Limits, name string, args ...string) (string, Usage, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)

	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	cmd.WaitDelay = time.Second
	killChildrenToo(cmd)

	var usage Usage
	start := time.Now()
	if err := cmd.Start(); err != nil {
		return "", usage, err
	}
	if limits.Time > 0 {
		defer time.AfterFunc(limits.Time, func() { stop(ErrTime) }).Stop()
	}
	var samplers sync.WaitGroup
	samplers.Go(func() {
		usage.Memory = peak(ctx, time.Millisecond, 10*time.Millisecond, func() int64 {
			used := privateMemory(cmd.Process.Pid)
			if limits.Memory > 0 && used > limits.Memory {
				stop(ErrMemory)
			}
			return used
		})
	})
	samplers.Go(func() {
		usage.Disk = peak(ctx, 100*time.Millisecond, 250*time.Millisecond, func() int64 { return DiskUse(dir) })
	})

	err := cmd.Wait()
	usage.Wall = time.Since(start)
	cause := context.Cause(ctx)
	stop(nil)
	samplers.Wait()
	usage.Disk = max(usage.Disk, DiskUse(dir))
	if state := cmd.ProcessState; state != nil {
		usage.CPU = state.UserTime() + state.SystemTime()
	}
	switch {
	case err != nil && cause != nil:
		err = cause
	case err != nil:
		err = fmt.Errorf("%w: %s", err, lastLine(stdout.String()+"\n"+stderr.String()))
	}
	return stdout.String(), usage, err
}

// peak samples until ctx ends, at intervals that grow from first to last. A
// slow probe is spaced further, so as not to take a core from the program.
func peak(ctx context.Context, first, last time.Duration, probe func() int64) int64 {
	var highest int64
	for wait, interval := first, first; ; interval = min(interval+interval/4, last) {
		select {
		case <-ctx.Done():
			return highest
		case <-time.After(wait):
		}
		start := time.Now()
		highest = max(highest, probe())
		wait = max(interval, min(50*time.Since(start), 10*last))
	}
}

func lastLine(text string) string {
	text = strings.TrimSpace(text)
	return text[strings.LastIndexByte(text, '\n')+1:]
}
