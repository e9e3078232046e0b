package kv

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4"
	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

const batchBytes = 1 << 20

// batch gathers writes into transactions, and commits one in the background while the next fills.
type batch struct {
	txn       *badger.Txn
	values    []byte
	spare     []byte     // the values of the transaction in flight
	landing   chan error // nil if none is in flight
	unhurried int        // bytes sent since the last call of hurry
}

const hurryBytes = 16 << 20

// hurry sets the disk to work on the newest value log, so that the sync at its end finds little to do.
func hurry(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range slices.Backward(entries) {
		if filepath.Ext(entry.Name()) == ".vlog" {
			disk.StartWriting(filepath.Join(dir, entry.Name()))
			return
		}
	}
}

// needRoom demands free space for so many bytes, and for Badger's own flushes. Badger writes through
// memory maps, where a full disk is a SIGBUS and not an error, so it must never meet one.
func (db *DB) needRoom(bytes int64) error {
	if db.bulk {
		return disk.NeedRoom(db.dir, bytes+disk.Margin+2*tableBytes)
	}
	return disk.NeedRoom(db.dir, bytes+3*tableBytes)
}

func seal(dst, key, value []byte) []byte {
	return binary.LittleEndian.AppendUint64(append(dst, value...), checksum(key, value))
}

// Put writes a value some time before the next Flush returns. It keeps the key, and copies the value.
func (db *DB) Put(key, value []byte) error {
	if len(value)+8 > smallLog {
		if err := db.Enlarge(); err != nil {
			return err
		}
	}
	b := &db.batch
	if len(b.values)+len(value)+8 > batchBytes {
		if err := db.send(); err != nil {
			return err
		}
	}
	return db.add(func() error {
		if b.values == nil && db.bulk {
			b.values = make([]byte, 0, batchBytes)
		}
		start := len(b.values)
		b.values = seal(b.values, key, value)
		return b.txn.Set(key, b.values[start:])
	})
}

// Delete removes a key some time before the next Flush returns.
func (db *DB) Delete(key []byte) error {
	return db.add(func() error { return db.batch.txn.Delete(key) })
}

// DeleteRange deletes the keys that [DB.Keys] would visit.
func (db *DB) DeleteRange(from, to []byte) error {
	return db.Keys(from, to, func(key []byte, _ *Cursor) error { return db.Delete(key) })
}

func (db *DB) add(change func() error) (err error) {
	for range 2 {
		if db.batch.txn == nil {
			db.batch.txn = db.badger.NewTransaction(true)
		}
		if err = change(); !errors.Is(err, badger.ErrTxnTooBig) {
			break
		}
		if err := db.send(); err != nil {
			return err
		}
	}
	return fault.Wrap(err, "writing to the store")
}

func (db *DB) send() error {
	b := &db.batch
	if err := b.land(); err != nil || b.txn == nil {
		return err
	}
	if err := db.needRoom(2 * int64(len(b.values))); err != nil {
		return err
	}
	if db.dirty, b.unhurried = true, b.unhurried+len(b.values); b.unhurried >= hurryBytes {
		b.unhurried = 0
		go hurry(db.path(""))
	}
	landing := make(chan error, 1)
	b.txn.CommitWith(func(err error) { landing <- err })
	b.txn, b.landing, b.values, b.spare = nil, landing, b.spare[:0], b.values
	return nil
}

func (b *batch) land() error {
	if b.landing == nil {
		return nil
	}
	err := <-b.landing
	b.landing = nil
	return fault.Wrap(err, "writing to the store")
}

func (b *batch) discard() {
	if _ = b.land(); b.txn != nil {
		b.txn.Discard()
		b.txn = nil
	}
}

// Flush makes all that was put or deleted visible to reads.
func (db *DB) Flush() error {
	if err := db.send(); err != nil {
		return err
	}
	return db.batch.land()
}

// A Change sets a key, or deletes it if Value is nil.
type Change struct{ Key, Value []byte }

// Commit makes the last changes of a turn. The Save that follows makes them count, all at once.
func (db *DB) Commit(changes ...Change) (err error) {
	for _, c := range changes {
		if c.Value == nil {
			err = db.Delete(c.Key)
		} else {
			err = db.Put(c.Key, c.Value)
		}
		if err != nil {
			return err
		}
	}
	return db.Flush()
}

// Replacing notes that a key is getting a new meaning, so that the loss of a table may bring back
// the old one. See [DB.Doubtful].
func (db *DB) Replacing(key []byte) {
	if i, found := slices.BinarySearch(db.Replaced, uint32(xxh3.Hash(key))); !found {
		db.Replaced = slices.Insert(db.Replaced, i, uint32(xxh3.Hash(key)))
	}
}
