// Package kv is the store's Badger database, and the one owner of the on-disk commit.
//
// Every key is written and read through a [badger.DB], which does its own flushing and compacting.
// This package adds what Badger lacks: snapshots across processes, an atomic commit, checksums that
// are not passed over, and salvage.
//
// Badger never opens the store's folder, but a private one with links to the files: see [session].
// No committed file ever changes. An inventory lists those that make up the store, and replacing it is
// the only commit. A reader pins the inventory that it found, and a writer deletes the files that no
// pinned inventory lists any more. So readers and writers never wait for each other.
package kv

import (
	"context"
	"sync"

	"github.com/gofrs/flock"

	"github.com/strata-dd/strata/storage/internal/sst"
)

// Memory is what a writer takes, but for merging tables above the least size. A reader takes next
// to nothing.
const Memory = 24 << 20

// Options say which store to open.
type Options struct {
	Dir    string
	Budget int64                // the process's memory, which limits the size of a table; may be 0
	Notify func(message string) // may be nil
	Warn   func(damage error)   // if not nil, it hears of a damaged table that a read makes do with
	// Admit, if not nil, can refuse the store once it has been entered. Prepare is called before a
	// writer makes its first file.
	Admit, Prepare func() error
}

func (o Options) notify(message string) {
	if o.Notify != nil {
		o.Notify(message)
	}
}

func call(hook func() error) error {
	if hook == nil {
		return nil
	}
	return hook()
}

// A DB is a snapshot of the store, with a writer's changes on top. Any number of goroutines may
// read it, while none writes. Keys are not empty, and start neither with 0xff nor with "!".
type DB struct {
	Options
	inventory
	ctx     context.Context
	pin     *flock.Flock // may be nil
	lenient bool         // reads pass over what damage may have taken
	lossy   bool         // it has taken something
	holes   []sst.Span   // where it may have taken keys

	mu      sync.Mutex // for readers that open the session, or hand it the batch
	session *session   // nil until it is needed
	writer
}

func newDB(ctx context.Context, o Options) *DB {
	return &DB{Options: o, inventory: inventory{dir: o.Dir}, ctx: ctx}
}

// Read calls use with the store as last committed. It waits for nothing, and writes nothing to the
// store. A store that does not exist reads as empty.
func Read(ctx context.Context, o Options, use func(*DB) error) error {
	db := newDB(ctx, o)
	defer db.close()
	if _, err := db.enter(); err != nil {
		return err
	}
	return use(db)
}

// Write calls use as the only writer, and commits all that it wrote, or on an error nothing since the
// last [DB.Sync]. Purpose completes "another process that is ...".
func Write(ctx context.Context, o Options, purpose string, use func(*DB) error) error {
	db := newDB(ctx, o)
	return db.asWriter(purpose, func(error) error {
		if err := use(db); err != nil {
			return err
		}
		return db.save()
	})
}

// view returns a session that has all writes so far.
func (db *DB) view() (*session, error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if err := db.settle(); err != nil {
		return nil, err
	}
	if db.session == nil {
		s, err := db.openToRead()
		if err != nil {
			return nil, err
		}
		db.session = s
		db.warn(s)
	}
	return db.session, nil
}

// leave gives up the session, with any writes in it.
func (db *DB) leave() {
	db.session.release()
	db.session = nil
}

func (db *DB) close() {
	_ = db.awaitBatch()
	db.leave()
	db.unpin()
}

// stopped returns the cause once the context has ended.
func (db *DB) stopped() error { return context.Cause(db.ctx) }
