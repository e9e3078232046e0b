package disk

import (
	"context"
	"os"
	"time"

	"github.com/gofrs/flock"
)

const (
	// patience is how long a process waits for a lock before it says so.
	patience     = 300 * time.Millisecond
	longestPause = 25 * time.Millisecond
)

// NewLock returns the lock on a file, which whoever may write the folder can create and take.
func NewLock(path string) *flock.Flock { return lockOn(path, os.O_CREATE) }

// ExistingLock returns the lock on a file that it does not create.
func ExistingLock(path string) *flock.Flock { return lockOn(path, 0) }

// SharedLock is ExistingLock for one who will only share the lock, and so opens nothing for writing.
func SharedLock(path string) *flock.Flock { return flock.New(path, flock.SetFlag(os.O_RDONLY)) }

// lockOn opens the file for writing, without which NFS refuses an exclusive lock. A user who may
// not write it can still share the lock, and on a local disk also take it alone.
func lockOn(path string, flag int) *flock.Flock {
	if _, err := os.Stat(path); err != nil || Writable(path) {
		flag |= os.O_RDWR
	}
	return flock.New(path, flock.SetFlag(flag), flock.SetPermissions(0o666))
}

// Await calls try until it succeeds or fails, and calls waiting once if that takes a while.
func Await(ctx context.Context, try func() (bool, error), waiting func()) error {
	for started := time.Now(); ; {
		if done, err := try(); done || err != nil {
			return err
		}
		waited := time.Since(started)
		if waiting != nil && waited > patience {
			waiting()
			waiting = nil
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(min(time.Millisecond+waited/4, longestPause)):
		}
	}
}
