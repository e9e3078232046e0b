package kv

import (
	"encoding/binary"
	"errors"

	"github.com/dgraph-io/badger/v4"
	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

const (
	batchBytes = 1 << 20
	// headroom is the free space kept for Badger's own flushes and compactions. It writes through
	// memory maps, where a full disk is a SIGBUS and not an error, so it must never meet one.
	headroom = 32 << 20
)

// batch gathers writes into transactions, and commits one in the background while the next fills.
type batch struct {
	txn     *badger.Txn
	values  []byte
	spare   []byte     // the values of the transaction in flight
	landing chan error // nil if none is in flight
}

func (db *DB) needRoom(bytes int64) error {
	if free, err := disk.Free(db.dir); err == nil && free < bytes+headroom {
		return fault.Store("the disk is full: the store needs %s free, and has %s",
			humanize.IBytes(uint64(bytes+headroom)), humanize.IBytes(uint64(free)))
	}
	return nil
}

func seal(dst, key, value []byte) []byte {
	return binary.LittleEndian.AppendUint64(append(dst, value...), checksum(key, value))
}

// Put writes a value some time before the next Sync returns. It keeps the key, and copies the value.
func (db *DB) Put(key, value []byte) error {
	b := &db.batch
	if len(b.values)+len(value)+8 > batchBytes {
		if err := db.send(); err != nil {
			return err
		}
	}
	return db.add(func() error {
		if b.values == nil {
			b.values = make([]byte, 0, batchBytes)
		}
		start := len(b.values)
		b.values = seal(b.values, key, value)
		return b.txn.Set(key, b.values[start:])
	})
}

// Delete removes a key some time before the next Sync returns.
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

// Sync is Flush, and makes it durable.
func (db *DB) Sync() error {
	if err := db.Flush(); err != nil {
		return err
	}
	return fault.Wrap(db.badger.Sync(), "syncing the store")
}

// A Change sets a key, or deletes it if Value is nil.
type Change struct{ Key, Value []byte }

// Commit makes a few changes all at once and durably, and only after all earlier writes are durable.
func (db *DB) Commit(changes ...Change) error {
	if err := db.Sync(); err != nil {
		return err
	}
	var size int64
	for _, c := range changes {
		size += int64(len(c.Value))
	}
	if err := db.needRoom(2 * size); err != nil {
		return err
	}
	err := db.badger.Update(func(txn *badger.Txn) (err error) {
		for _, c := range changes {
			if c.Value == nil {
				err = errors.Join(err, txn.Delete(c.Key))
			} else {
				err = errors.Join(err, txn.Set(c.Key, seal(nil, c.Key, c.Value)))
			}
		}
		return err
	})
	if err != nil {
		return fault.Wrap(err, "writing to the store")
	}
	return db.Sync()
}
