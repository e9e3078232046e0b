package kv

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/strata-dd/strata/storage/internal/fault"
)

const (
	// The locks, in the order in which they are taken.
	writerFile    = "writer.lock"    // held by whoever is changing the store, or is next to
	turnstileFile = "turnstile.lock" // readers pass through it, and a writer closes it
	lockFile      = "store.lock"     // shared to read, exclusive to write
	purposeFile   = "writer.txt"     // says what the writer is doing

	// patience is how long a process waits for a lock before it says so.
	patience     = 300 * time.Millisecond
	longestPause = 25 * time.Millisecond
)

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
		case <-time.After(min(time.Millisecond+waited/4, longestPause)):
		}
	}
}

// NewLock returns the lock on a file, which whoever may write the folder can create and take.
func NewLock(path string) *flock.Flock { return flock.New(path, flock.SetPermissions(0o666)) }

// An entrance takes the locks of a store for a DB, and says once what it is waiting for.
type entrance struct {
	Options
	ctx context.Context
	db  *DB
}

func (e *entrance) lock(name string) *flock.Flock { return NewLock(filepath.Join(e.Dir, name)) }

func (e *entrance) keep(lock *flock.Flock) {
	e.db.release = append(e.db.release, func() { _ = lock.Close() })
}

func (e *entrance) say(what string) {
	if e.Waiting != nil {
		e.Waiting("waiting for " + what)
		e.Waiting = nil
	}
}

func (e *entrance) waitForWriter() {
	purpose, _ := os.ReadFile(filepath.Join(e.Dir, purposeFile))
	e.say("another process that is " + cmp.Or(string(purpose), "writing to the store"))
}

func (e *entrance) waitForReaders() { e.say("running queries to finish") }

// share takes the store's lock beside other readers.
func (e *entrance) share() (*flock.Flock, error) {
	turnstile, held := e.lock(turnstileFile), e.lock(lockFile)
	defer turnstile.Close()
	err := Await(e.ctx, turnstile, true, e.waitForWriter)
	if err == nil {
		err = Await(e.ctx, held, true, e.waitForWriter)
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
		return held, nil // a copy without lock files, where nobody can write
	}
	return held, err
}

// becomeWriter keeps other writers out, and leaves readers alone.
func (e *entrance) becomeWriter(purpose string) error {
	writer, note := e.lock(writerFile), filepath.Join(e.Dir, purposeFile)
	if err := Await(e.ctx, writer, false, e.waitForWriter); err != nil {
		return err
	}
	e.keep(writer)
	_ = os.WriteFile(note, []byte(purpose), 0o666) // a courtesy, which a full disk must not prevent
	e.db.release = append(e.db.release, func() { _ = os.Remove(note) })
	return nil
}

// exclude waits until the readers have left. It closes the turnstile meanwhile, so that a stream of
// them cannot starve it; but only for a turn at a time, or one long query would hold up all others.
func (e *entrance) exclude() error {
	turnstile, held := e.lock(turnstileFile), e.lock(lockFile)
	defer turnstile.Close()
	for started := time.Now(); ; time.Sleep(2 * longestPause) {
		turn, cancel := context.WithTimeout(e.ctx, min(time.Second+time.Since(started)/16, 5*time.Second))
		err := Await(turn, turnstile, false, e.waitForReaders)
		if err == nil {
			err = Await(turn, held, false, e.waitForReaders)
		}
		if cancel(); err == nil {
			e.keep(held)
		}
		if e.ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
		_ = turnstile.Unlock()
	}
}

// load reads the inventory, once a lock is held.
func (e *entrance) load() (err error) {
	if e.Admit != nil {
		if err := e.Admit(); err != nil {
			return err
		}
	}
	e.db.inventory, err = loadInventory(e.Dir)
	return err
}

// enterShared locks the store for reading. If a writer has died, the first reader to find itself
// alone cleans up. It does not queue for that: another may do it, and go on to a long query.
func (db *DB) enterShared(ctx context.Context, o Options) error {
	e := &entrance{o, ctx, db}
	for ; ; time.Sleep(rand.N(time.Millisecond)) {
		held, err := e.share()
		if err == nil {
			err = e.load()
		}
		if err != nil || db.settled() {
			e.keep(held)
			return err
		}
		_ = held.Unlock()
		alone, err := held.TryLock()
		if alone {
			if err = e.load(); err == nil {
				err = db.settle()
			}
		}
		if _ = held.Close(); err != nil {
			return fault.Wrap(err, "recovering from a crash")
		} else if !alone && ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
}

// enterAlone locks the store for writing.
func (db *DB) enterAlone(ctx context.Context, o Options, purpose string) error {
	e := &entrance{o, ctx, db}
	err := e.becomeWriter(purpose)
	if err == nil {
		err = e.exclude()
	}
	if err == nil {
		err = e.load()
	}
	if err == nil {
		err = db.settle()
	}
	return err
}

// Exclusively calls use while no other process has the store open. It reads nothing of the store.
func Exclusively(ctx context.Context, o Options, purpose string, use func() error) error {
	e := &entrance{o, ctx, new(DB)}
	defer e.db.Close()
	err := e.becomeWriter(purpose)
	if err == nil {
		err = e.exclude()
	}
	if err == nil {
		err = use()
	}
	return err
}
