package kv

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// patience is how long a process waits for a lock before it says so.
const patience = 300 * time.Millisecond

// Await takes a file lock, and calls waiting once if that takes a while.
func Await(ctx context.Context, lock *flock.Flock, shared bool, waiting func()) error {
	try := lock.TryLock
	if shared {
		try = lock.TryRLock
	}
	for started := time.Now(); ; {
		if held, err := try(); held || err != nil {
			return fault.Wrap(err, "locking "+lock.Path())
		}
		waited := time.Since(started)
		if waiting != nil && waited > patience {
			waiting()
			waiting = nil
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(min(time.Millisecond+waited/4, 25*time.Millisecond)):
		}
	}
}

// lock takes the store's lock: shared to read, exclusive to write. A writer holds the turnstile
// while it waits, and readers pass through it, so that a stream of readers cannot starve a writer.
func lock(ctx context.Context, o Options, shared bool) (*flock.Flock, error) {
	waiting := func() {
		what := "running queries to finish"
		if purpose, _ := os.ReadFile(filepath.Join(o.Dir, writingFile)); len(purpose) > 0 {
			what = "another process that is " + string(purpose)
		} else if shared {
			what = "a job that is next to publish"
		}
		if o.Waiting != nil {
			o.Waiting("waiting for " + what)
		}
	}
	turnstile, held := flock.New(filepath.Join(o.Dir, "turnstile")), flock.New(filepath.Join(o.Dir, "lock"))
	defer turnstile.Close()
	err := Await(ctx, turnstile, shared, waiting)
	if err == nil {
		err = Await(ctx, held, shared, waiting)
	}
	if shared && (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)) {
		return held, nil // a copy without lock files, where nobody can write
	}
	return held, err
}
