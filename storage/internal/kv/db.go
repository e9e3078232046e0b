// Package kv is Badger as Strata needs it: shared between processes, sized for a small budget, and
// never trusted with damaged files.
//
// Badger takes a block with a bad checksum for absent keys, a shortened manifest or log for an
// older state, and a bad footer for a reason to exit. So an inventory outside Badger says which of
// its files make up the store, and they are verified before Badger reads them. Replacing the
// inventory is the only commit: whatever a writer did since is rolled back, not replayed.
package kv

import (
	"context"
	"errors"
	"os"
	"runtime/debug"
	"sync"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
)

const (
	// Memory is what Badger takes at most while it serves a job.
	Memory = 24 << 20
	// smallLog is the size of a value log, and so the largest value, in a turn that is not bulk.
	smallLog = 1 << 20
)

// Options say which store to open.
type Options struct {
	Dir     string
	Waiting func(message string) // may be nil
	Admit   func() error         // if not nil, it can refuse the store once the lock is held
}

// A DB is an open store, with its locks held. The zero DB reads as empty.
type DB struct {
	inventory
	release []func() // of the locks and whatever else Close gives back

	badger  *badger.DB // nil until there is something to read or write
	tables  []*table   // those that Badger has open
	write   bool
	bulk    bool
	merging bool // closing merges level 0 into the next
	draft   bool // the inventory is not the store's yet
	dirty   bool // there are writes that the inventory lacks
	batch   batch

	cursors sync.Map // those that are open, as keys
	holes   []hole   // in a salvaged store
}

// Read opens the store beside other readers.
func Read(ctx context.Context, o Options) (*DB, error) {
	db := new(DB)
	err := db.enterShared(ctx, o)
	if err == nil && len(db.Tables) > 0 {
		err = db.start()
	}
	return db.orClose(err)
}

// Write opens the store alone. Purpose completes "another process that is ...". Only what is written
// before a call of Save outlasts Close.
func Write(ctx context.Context, o Options, purpose string) (*DB, error) {
	db := &DB{write: true}
	err := db.enterAlone(ctx, o, purpose)
	if err == nil {
		err = db.start()
	}
	return db.orClose(err)
}

func (db *DB) orClose(err error) (*DB, error) {
	if err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

func (db *DB) settings() badger.Options {
	o := badger.DefaultOptions(db.path(""))
	o.ReadOnly, o.BypassLockGuard = !db.write, true
	o.Logger, o.MetricsEnabled, o.DetectConflicts = nil, false, false
	o.MaxLevels, o.BaseTableSize, o.BaseLevelSize, o.TableSizeMultiplier = bottom+1, tableBytes, smallLevel, 1
	o.NumCompactors, o.NumLevelZeroTablesStall, o.CompactL0OnClose = 0, 1<<30, db.merging // see Tidy
	o.Compression, o.BlockCacheSize = options.None, 0
	// Without these checks Badger's own parsing of a bad block or entry can leave a lock held.
	o.ChecksumVerificationMode, o.VerifyValueChecksum = options.OnBlockRead, true
	// The first write to a new log makes the kernel zero all of it that it would read ahead, so small
	// turns get small logs.
	o.NumMemtables, o.MemTableSize, o.ValueLogFileSize, o.ValueThreshold = 1, 512<<10, smallLog, 64<<10
	if db.bulk {
		o.MemTableSize, o.ValueLogFileSize, o.ValueThreshold = tableBytes, 256<<20, 1<<10
	}
	return o
}

// start opens Badger on the files of the inventory.
func (db *DB) start() (err error) {
	defer survive(&err, debug.SetPanicOnFault(true))
	if db.write {
		if err := db.prepare(); err != nil {
			return err
		}
	}
	if db.tables, err = db.openTables(); err != nil {
		return err
	}
	opened, err := badger.Open(db.settings())
	if err != nil {
		return fault.Store("the store %s cannot be opened: %w", db.dir, err)
	}
	if db.badger = opened; db.write {
		failpoint.Hit("store/opened")
	}
	return nil
}

// stop closes Badger, which leaves all that was flushed in synced tables and logs.
func (db *DB) stop() (err error) {
	for c := range db.cursors.Range {
		c.(*Cursor).Close()
	}
	db.batch.discard()
	if db.badger != nil && db.dirty {
		// Closing writes a table. Without room for it, Badger is better abandoned than killed by SIGBUS.
		err = disk.NeedRoom(db.dir, 2*tableBytes)
	}
	if db.badger != nil && err == nil {
		err = fault.Wrap(db.badger.Close(), "closing the store")
	}
	closeTables(db.tables)
	db.badger, db.tables = nil, nil
	return err
}

// Save makes all writes durable, at once, and ends the writing.
func (db *DB) Save() error {
	if err := db.Flush(); err != nil || !db.dirty {
		return err
	}
	if err := db.stop(); err != nil {
		return err
	}
	failpoint.Hit("store/flushed")
	next, err := db.survey()
	if err == nil && !db.draft {
		err = next.commit()
	}
	if err != nil {
		return err
	}
	failpoint.Hit("store/committed")
	db.inventory, db.dirty = next, false
	return nil
}

// Sync is Save, after which the writer goes on. No other goroutine may be using the store.
func (db *DB) Sync() error {
	if err := db.Save(); err != nil || db.badger != nil {
		return err
	}
	return db.start()
}

// Enlarge makes the turn a bulk one, which sends its values to a value log. That is right for
// megabytes; it leaves a file, so other turns keep their values in the tree. It saves nothing.
// No other goroutine may be using the store.
func (db *DB) Enlarge() (err error) {
	if db.bulk {
		return nil
	}
	if err := errors.Join(db.Flush(), db.stop()); err != nil {
		return err
	}
	if db.inventory, err = db.survey(); err != nil {
		return err
	}
	db.bulk = true
	return db.start()
}

// Close rolls back what was not saved, and releases the store.
func (db *DB) Close() {
	_ = db.stop() // which can lose nothing that was saved
	if db.draft {
		_ = os.RemoveAll(db.path(""))
	} else if db.write && db.Folder > 0 {
		if stored, err := loadInventory(db.dir); err == nil {
			_ = stored.settle() // or else the next process does
		}
	}
	for i := len(db.release) - 1; i >= 0; i-- {
		db.release[i]()
	}
	db.release, db.write, db.draft = nil, false, false
}

// survive turns a panic inside Badger, or a fault in a mapped file, into an error. It takes what
// [debug.SetPanicOnFault] returned, and puts that back.
func survive(err *error, panicOnFault bool) {
	debug.SetPanicOnFault(panicOnFault)
	if cause := recover(); cause != nil {
		*err = fault.Damaged("the store is damaged: %.200v", cause)
	}
}
