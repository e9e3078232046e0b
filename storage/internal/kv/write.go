package kv

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/dgraph-io/badger/v4"
	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/storage/internal/disk"
)

const (
	// batchBytes go to Badger at once, which writes them while the next batch fills.
	batchBytes = 1 << 20
	// Beside its key and value, an entry takes at most so many bytes in a log, and about so many in a table.
	logOverhead, tableOverhead = 64, 32
)

// writer is the state of a DB that is being written.
type writer struct {
	draft               bool // the inventory is not the store's yet
	dirty               bool // there are writes that the saved inventory lacks
	prepared, committed bool
	leftForReaders      bool   // the last sweep could not delete some files
	broken              error  // a write has failed, so nothing more may be saved
	declared            []byte // the inventory as last declared

	batch, spare batch
	writing      <-chan error // not nil while Badger has the spare batch
}

// A batch is changes on their way to Badger. The last has the DB's version, and each one more than
// the one before.
type batch struct {
	changes        []Change
	bytes          []byte // that the changes point into
	logged, inline int64  // what they take in a log, and in a table
}

// A Change sets a key, or deletes it if Value is nil.
type Change struct{ Key, Value []byte }

func writeError(err error) error { return disk.Explain(err, "writing to the store") }

// fatal notes an error, which may be nil, after which the writer's state is not to be saved.
func (db *DB) fatal(err error) error {
	db.broken = cmp.Or(db.broken, err)
	return db.broken
}

// Put sets a key, or deletes it if the value is nil. It keeps neither slice.
func (db *DB) Put(key, value []byte) error {
	b := &db.batch
	b.bytes = slices.Grow(b.bytes, len(key)+len(value)+checksumBytes)
	start := len(b.bytes)
	b.bytes = append(b.bytes, key...)
	c := Change{Key: slices.Clip(b.bytes[start:])}
	if value != nil {
		b.bytes = binary.LittleEndian.AppendUint64(append(b.bytes, value...), checksum(key, value))
		c.Value = b.bytes[start+len(key):]
	}
	b.changes = append(b.changes, c)
	b.inline += int64(len(key) + tableOverhead)
	if len(c.Value) < logThreshold {
		b.inline += int64(len(c.Value))
	} else {
		b.logged += int64(len(key) + len(c.Value) + logOverhead)
	}
	db.Version, db.dirty = max(db.Version, firstVersion)+1, true
	if b.logged+b.inline < batchBytes {
		return db.broken
	}
	return db.send()
}

// send hands the batch to Badger, once that has written the one before.
func (db *DB) send() error {
	if err := db.awaitBatch(); err != nil || len(db.batch.changes) == 0 {
		return err
	} else if err := db.makeRoom(); err != nil {
		return db.fatal(err)
	}
	full, version := db.batch, db.Version-uint64(len(db.batch.changes))
	db.batch, db.spare = batch{changes: db.spare.changes[:0], bytes: db.spare.bytes[:0]}, full
	if cap(full.bytes) > 2*batchBytes { // for one large value
		db.spare = batch{}
	}
	db.session.log.Newest = db.Version
	w := db.session.NewManagedWriteBatch()
	db.writing = background(func() (err error) {
		for _, c := range full.changes {
			version++
			if c.Value == nil {
				err = cmp.Or(err, w.DeleteAt(c.Key, version))
			} else {
				err = cmp.Or(err, w.SetEntryAt(badger.NewEntry(c.Key, c.Value), version))
			}
		}
		return cmp.Or(err, w.Flush())
	})
	return nil
}

func (db *DB) awaitBatch() (err error) {
	if db.writing != nil {
		err, db.writing = db.session.await(db.writing), nil
	}
	return db.fatal(err)
}

// settle returns once Badger has all writes.
func (db *DB) settle() error {
	if err := db.send(); err != nil {
		return err
	}
	return db.awaitBatch()
}

// DeleteRange deletes the keys that [DB.Keys] would visit.
func (db *DB) DeleteRange(from, to []byte) error {
	return db.Keys(from, to, func(key []byte, _ *Cursor) error { return db.Put(key, nil) })
}

// Apply is Put for each change.
func (db *DB) Apply(changes ...Change) error {
	for _, c := range changes {
		if err := db.Put(c.Key, c.Value); err != nil {
			return err
		}
	}
	return nil
}

// Replacing notes that a key is getting a new meaning, so that the loss of a table may bring back
// the old one. See [DB.Doubtful].
func (db *DB) Replacing(key []byte) {
	if i, found := slices.BinarySearch(db.Replaced, shortHash(key)); !found {
		db.Replaced = slices.Insert(db.Replaced, i, shortHash(key))
	}
}

func shortHash(key []byte) uint32 { return uint32(xxh3.Hash(key)) }

// Sync commits all writes so far, at once, and the writer goes on.
func (db *DB) Sync() error {
	err := db.save()
	if err == nil {
		sweep(db.dir)
	}
	return err
}

func (db *DB) save() error {
	if !db.dirty || db.broken != nil {
		return db.broken
	}
	_ = db.packLogs(db.crowdedLogs()) // it can be left to a later writer
	if err := db.flush(); err != nil {
		return err
	}
	db.dirty = false
	if db.draft {
		return db.fatal(db.saveDraft())
	}
	return db.fatal(db.commit())
}

// flush puts all writes in synced files of the store's folder, which the DB's inventory lists.
func (db *DB) flush() error {
	if err := db.settle(); err != nil {
		return err
	}
	return db.fatal(db.endSession())
}
