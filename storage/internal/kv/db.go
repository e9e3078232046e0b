// Package kv is Badger as Strata needs it: shared between processes, sized for a small budget,
// recovered after a crash, and with a checksum on every value.
package kv

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"github.com/gofrs/flock"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
)

const (
	// Memory is what Badger takes at most with the options below.
	Memory = 24 << 20

	dataDir = "db"
	// writingFile exists while Badger is open for writing, and says why. Found by the next holder of
	// the lock, it means that the writer died.
	writingFile = "writing"
)

// Options say which store to open.
type Options struct {
	Dir     string
	Waiting func(message string) // may be nil
}

// A DB is an open store, with its lock held. A store that has no data yet reads as empty.
type DB struct {
	dir    string
	lock   *flock.Flock
	badger *badger.DB // nil if there is no data
	write  bool
	batch  batch
}

// Read opens the store beside other readers.
func Read(ctx context.Context, o Options) (*DB, error) {
	for {
		held, err := lock(ctx, o, true)
		if err != nil {
			return nil, err
		}
		db := &DB{dir: o.Dir, lock: held}
		if !exists(filepath.Join(o.Dir, writingFile)) {
			if exists(filepath.Join(o.Dir, dataDir)) {
				err = db.open(settings(o.Dir).WithReadOnly(true))
			}
			return db.orClose(err)
		}
		// Only a writable open can truncate the logs that a dead writer left.
		if err = held.Close(); err == nil {
			db, err = Write(ctx, o, "recovering from a crash", false)
		}
		if err != nil {
			return nil, err
		}
		if err := db.Close(); err != nil {
			return nil, err
		}
	}
}

// Write opens the store alone. Bulk sends values to the value log, which is right for megabytes;
// each such session leaves a file, so small ones keep their values in the tree.
func Write(ctx context.Context, o Options, purpose string, bulk bool) (*DB, error) {
	held, err := lock(ctx, o, false)
	if err != nil {
		return nil, err
	}
	db := &DB{dir: o.Dir, lock: held, write: true}
	if err := db.needRoom(0); err != nil {
		return db.orClose(err)
	}
	marker := filepath.Join(o.Dir, writingFile)
	if exists(marker) {
		dropStubs(filepath.Join(o.Dir, dataDir))
	}
	if err = os.WriteFile(marker, []byte(purpose), 0o666); err == nil {
		err = disk.SyncDir(o.Dir)
	}
	if err != nil {
		return db.orClose(fault.Wrap(err, "opening the store for writing"))
	}
	failpoint.Hit("store/opening")
	s := settings(o.Dir)
	if bulk {
		s.ValueThreshold = 1 << 10
	}
	// Badger compacts in the background, which a short process never gets to. So now and then a
	// session does it on closing; every time would rewrite megabytes for each small diagram.
	s.CompactL0OnClose = db.flushes() >= s.NumLevelZeroTables
	return db.orClose(db.open(s))
}

func settings(dir string) badger.Options {
	o := badger.DefaultOptions(filepath.Join(dir, dataDir))
	o.Logger, o.MetricsEnabled, o.DetectConflicts, o.BypassLockGuard = nil, false, false, true
	o.MemTableSize, o.NumMemtables, o.NumCompactors = 2<<20, 1, 2
	o.BaseTableSize, o.BaseLevelSize, o.TableSizeMultiplier = 1<<20, 8<<20, 1
	o.NumLevelZeroTables, o.NumLevelZeroTablesStall = 6, 64
	o.Compression, o.BlockCacheSize, o.ChecksumVerificationMode = options.None, 0, options.OnBlockRead
	o.ValueThreshold, o.ValueLogFileSize = 128<<10, 512<<20
	return o
}

func (db *DB) open(o badger.Options) (err error) {
	defer survive(&err)
	db.badger, err = badger.Open(o)
	if err != nil {
		db.badger = nil
		return fault.Damaged("the store %s cannot be opened: %w", db.dir, err)
	}
	return nil
}

func (db *DB) orClose(err error) (*DB, error) {
	if err != nil {
		_ = db.lock.Close()
		return nil, err
	}
	return db, nil
}

// flushes returns how many tables wait in level 0.
func (db *DB) flushes() int {
	file, err := os.Open(filepath.Join(db.dir, dataDir, badger.ManifestFilename))
	if err != nil {
		return 0
	}
	defer file.Close()
	manifest, _, err := badger.ReplayManifestFile(file, 0, settings(db.dir))
	if err != nil || len(manifest.Levels) == 0 {
		return 0
	}
	return len(manifest.Levels[0].Tables)
}

// dropStubs removes the files that a writer created and did not live to size. Badger refuses them.
func dropStubs(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.Size() == 0 {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// survive turns a panic inside Badger, which is how it reports some damage, into an error.
func survive(err *error) {
	if cause := recover(); cause != nil {
		*err = fault.Damaged("the store is damaged: %.200v", cause)
	}
}

// Close releases the store. What was put and not synced may be lost. A nil DB can be closed.
func (db *DB) Close() error {
	if db == nil || db.lock == nil {
		return nil
	}
	defer func() { _ = db.lock.Close(); db.lock = nil }()
	if db.badger == nil {
		return nil
	}
	db.batch.discard()
	err := db.badger.Close()
	if err == nil && db.write {
		failpoint.Hit("store/closed")
		err = os.Remove(filepath.Join(db.dir, writingFile))
	}
	return fault.Wrap(err, "closing the store")
}
