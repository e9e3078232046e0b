package kv

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/sst"
)

const (
	// A commit's tables start on level 0, and are merged into level 1, and at times into the bottom.
	bottom = 2
	// A value of logThreshold bytes or more goes to a value log, so that the tables stay small.
	logThreshold  = 1 << 10
	memtableBytes = 2 << 20
	// With neverStall tables on level 0, a write would wait for a compactor, and none runs.
	neverStall = 1 << 30
)

// A session is Badger, open on a private folder. That has the manifest of one inventory, and links to
// its files. So what Badger locks, syncs, adds and deletes concerns no other process.
type session struct {
	*badger.DB                     // nil if the store is empty
	folder, logs *disk.Private     // they may be the same
	checks       []*check          // for the tables that are damaged, or not verified yet
	users        atomic.Int32      // it is closed when the last has left
	log          *growingLog       // nil if it is read-only
	alive        context.Context   // ends with a failure after which Badger may hang
	fail         func(cause error) // ends it

	mu        sync.Mutex
	iterators map[*badger.Iterator]bool // those that hold on to a memtable
}

func newSession(folder *disk.Private) *session {
	s := &session{folder: folder, logs: folder, iterators: map[*badger.Iterator]bool{}}
	s.alive, s.fail = context.WithCancelCause(context.Background())
	s.users.Store(1)
	return s
}

// settings are those of every session. No compactor runs unasked, since Badger truncates the tables
// that it has merged, and would do so through a link.
func (s *session) settings() badger.Options {
	o := badger.DefaultOptions(s.folder.Dir).WithValueDir(s.logs.Dir)
	o.Logger = watcher(s.fail)
	o.MetricsEnabled, o.DetectConflicts = false, false
	o.BypassLockGuard = true // the folder is this process's own
	o.MaxLevels, o.NumCompactors = bottom+1, 0
	o.NumLevelZeroTables, o.NumLevelZeroTablesStall = 1, neverStall
	o.NumMemtables, o.MemTableSize = 1, memtableBytes
	o.BaseTableSize, o.TableSizeMultiplier = leastTable, 1
	o.ValueThreshold, o.ValueLogFileSize = logThreshold, smallLog
	o.Compression, o.BlockSize = options.None, sst.BlockBytes
	o.BlockCacheSize, o.BloomFalsePositive = 0, 0
	// Without these, Badger would parse damaged bytes.
	o.ChecksumVerificationMode, o.VerifyValueChecksum = options.OnBlockRead, true
	return o
}

// open starts Badger, with versions that are ours to choose.
func (s *session) open(o badger.Options) (err error) {
	defer s.survive(&err, debug.SetPanicOnFault(true))
	opened, err := badger.OpenManaged(o)
	if err == nil {
		s.DB = opened
	}
	return disk.Explain(err, "opening the store")
}

// furnish gives the folders the inventory's files. It verifies the tables up to so many bytes in all,
// and of the others what Badger reads as it opens them.
func (s *session) furnish(v *inventory, eagerly int64, writing bool) error {
	for _, t := range v.Tables {
		whole := t.Size <= eagerly
		if whole {
			eagerly -= t.Size
		}
		c, err := v.admit(t, whole, s.folder.Path(fileName(t.ID, tableExt)), writing)
		if err != nil {
			return err
		} else if !whole || c.damage != nil {
			s.checks = append(s.checks, c)
		}
	}
	for _, l := range v.Logs {
		if err := v.admitLog(l, s.logs.Path(fileName(l.ID, logExt)), writing); err != nil {
			return err
		}
	}
	return v.describe(s.folder)
}

// link lets Badger reach a committed file. To write at all, it opens every file for writing, and so
// gets a copy of one that this user may only read.
func link(path, name string, writing bool) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	} else if (!writing || disk.Writable(path)) && (os.Symlink(path, name) == nil || os.Link(path, name) == nil) {
		return nil
	}
	return disk.Copy(path, name)
}

// survive turns a panic over damaged bytes, or a fault in a mapped file, into an error. It takes
// what [debug.SetPanicOnFault] returned, and puts that back.
func (s *session) survive(err *error, panicOnFault bool) {
	debug.SetPanicOnFault(panicOnFault)
	switch cause := recover().(type) {
	case nil:
	case runtime.Error, string:
		*err = fault.Damaged("the store is damaged, or its disk has failed: %.200v", cause)
		s.fail(*err) // Badger may still hold a lock
	default:
		panic(cause)
	}
}

// await returns the outcome of work that Badger does in its goroutines, or the failure that keeps that
// from ending.
func (s *session) await(done <-chan error) error {
	select {
	case err := <-done:
		return writeError(cmp.Or(context.Cause(s.alive), err))
	case <-s.alive.Done():
		return writeError(context.Cause(s.alive))
	}
}

func background(work func() error) <-chan error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	return done
}

// stop closes Badger, which flushes its memtable, and leaves the folders.
func (s *session) stop() error {
	if s.DB == nil || s.alive.Err() != nil {
		return writeError(context.Cause(s.alive))
	}
	s.mu.Lock()
	for it := range s.iterators {
		it.Close()
	}
	clear(s.iterators)
	s.mu.Unlock()
	return s.await(background(s.Close))
}

// release ends one use of the session, which may be nil.
func (s *session) release() {
	if s != nil && s.users.Add(-1) == 0 {
		_ = s.stop()
		_ = s.removeFolders()
	}
}

func (s *session) removeFolders() error { return cmp.Or(s.folder.Remove(), s.logs.Remove()) }

// A watcher is Badger's logger. That alone hears of a failed flush, which Badger would retry for ever.
type watcher func(cause error)

func (fail watcher) Errorf(format string, args ...any) {
	if strings.Contains(format, "flushing memtable") {
		fail(fmt.Errorf(strings.TrimSuffix(format, ", retrying"), args...))
		runtime.Goexit() // the goroutine that retries
	}
}

func (watcher) Warningf(string, ...any) {}
func (watcher) Infof(string, ...any)    {}
func (watcher) Debugf(string, ...any)   {}
