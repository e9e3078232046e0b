package kv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"runtime/debug"

	"github.com/dgraph-io/badger/v4"
	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// checksum covers the key too, so that a value found under the wrong key is noticed.
func checksum(key, value []byte) uint64 { return xxh3.HashSeed(value, xxh3.Hash(key)) }

// visit hands use the verified value of an item. It is valid only during the call.
func visit(item *badger.Item, use func(value []byte) error) error {
	var fromUse error
	err := item.Value(func(value []byte) error {
		n := len(value) - 8
		if n < 0 || binary.LittleEndian.Uint64(value[n:]) != checksum(item.Key(), value[:n]) {
			return errors.New("its checksum does not match")
		}
		fromUse = use(value[:n])
		return nil
	})
	if err != nil {
		return fault.Damaged("the store's entry %c%x is damaged: %w", item.Key()[0], item.Key()[1:], err)
	}
	return fromUse
}

// Get hands use the value of a key, if there is one. The value is valid only during the call.
func (db *DB) Get(key []byte, use func(value []byte) error) (found bool, err error) {
	if db.badger == nil {
		return false, nil
	}
	defer survive(&err, debug.SetPanicOnFault(true))
	if err := db.vouch(key, key); err != nil {
		return false, err
	}
	txn := db.badger.NewTransaction(false)
	defer txn.Discard()
	item, err := txn.Get(key)
	if errors.Is(err, badger.ErrKeyNotFound) {
		return false, nil
	} else if err != nil {
		return false, fault.Damaged("the store is damaged: %w", err)
	}
	return true, visit(item, use)
}

// A Cursor moves over the keys with one prefix. It serves one goroutine and must be closed.
type Cursor struct {
	db     *DB
	prefix []byte
	key    []byte // that it is on
	txn    *badger.Txn
	it     *badger.Iterator // nil before the first move, and after a Sync
}

// Cursor returns a cursor that is not yet on a key.
func (db *DB) Cursor(prefix []byte) *Cursor { return &Cursor{db: db, prefix: prefix} }

// Seek moves to the first key from the given one on, and returns it, or nil if there is none. The
// result is valid until the cursor moves.
func (c *Cursor) Seek(from []byte) (key []byte, err error) {
	c.key = append(c.key[:0], from...)
	return c.move(false)
}

// Next is Seek for the following key.
func (c *Cursor) Next() (key []byte, err error) {
	c.key = append(c.key, 0)
	return c.move(c.it != nil)
}

// Advance is Seek for a key that is likely one of the next few, to which stepping is cheaper.
func (c *Cursor) Advance(to []byte) (key []byte, err error) {
	for steps := 0; steps < 4 && c.it != nil && c.it.Valid() && bytes.Compare(c.key, to) < 0; steps++ {
		if key, err = c.Next(); key == nil || bytes.Compare(key, to) >= 0 {
			return key, err
		}
	}
	return c.Seek(to)
}

func (c *Cursor) move(next bool) (key []byte, err error) {
	db := c.db
	if db.badger == nil {
		return nil, nil
	}
	defer survive(&err, debug.SetPanicOnFault(true))
	if c.it == nil {
		c.txn = db.badger.NewTransaction(false)
		c.it = c.txn.NewIterator(badger.IteratorOptions{Prefix: c.prefix})
		db.cursors.Store(c, nil)
	}
	if next {
		c.it.Next()
	} else {
		c.it.Seek(c.key)
	}
	if !c.it.Valid() {
		return nil, db.vouch(c.key, afterPrefix(c.prefix))
	}
	if err := db.vouch(c.key, c.it.Item().Key()); err != nil {
		return nil, err
	}
	c.key = append(c.key[:0], c.it.Item().Key()...)
	return c.key, nil
}

// afterPrefix returns the least key above all with a prefix, or nil if there is none.
func afterPrefix(prefix []byte) []byte {
	for n := len(prefix) - 1; n >= 0; n-- {
		if prefix[n] < 0xff {
			return append(prefix[:n:n], prefix[n]+1)
		}
	}
	return nil
}

// Value hands use the value of the key just moved to. It is valid only during the call.
func (c *Cursor) Value(use func(value []byte) error) (err error) {
	defer survive(&err, debug.SetPanicOnFault(true))
	return visit(c.it.Item(), use)
}

// Close lets go of Badger. A further move takes it up again.
func (c *Cursor) Close() {
	if c.it != nil {
		c.it.Close()
		c.txn.Discard()
		c.it = nil
		c.db.cursors.Delete(c)
	}
}

// Keys calls each for the keys from `from` up to but without `to`, which share their first byte. A
// nil `to` means all that have `from` as a prefix.
func (db *DB) Keys(from, to []byte, each func(key []byte, at *Cursor) error) error {
	prefix := from
	if to != nil {
		prefix = from[:1]
	}
	c := db.Cursor(prefix)
	defer c.Close()
	key, err := c.Seek(from)
	for ; key != nil && (to == nil || bytes.Compare(key, to) < 0); key, err = c.Next() {
		if err := each(bytes.Clone(key), c); err != nil {
			return err
		}
	}
	return err
}
