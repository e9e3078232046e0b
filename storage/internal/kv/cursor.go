package kv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"runtime"
	"runtime/debug"

	"github.com/dgraph-io/badger/v4"
	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/sst"
)

// nearby is how many steps a cursor tries before it seeks.
const nearby = 4

// A Cursor moves over the keys with one prefix, and serves one goroutine.
type Cursor struct {
	db     *DB
	prefix []byte
	end    []byte // the least key that it does not get to
	since  uint64 // it passes over the entries up to this version
	key    []byte // that it is on

	session *session
	it      *badger.Iterator
	version uint64 // the DB's when the iterator was made
}

// Cursor returns a cursor that is not yet on a key.
func (db *DB) Cursor(prefix []byte) *Cursor {
	c := &Cursor{db: db, prefix: prefix, end: beyond}
	n := len(prefix) - 1
	for n >= 0 && prefix[n] == 0xff {
		n--
	}
	if n >= 0 {
		c.end = append(prefix[:n:n], prefix[n]+1)
	}
	return c
}

// Seek moves to the first key from the given one on, and returns it, or nil if there is none. The
// result is valid until the cursor moves.
func (c *Cursor) Seek(from []byte) (key []byte, err error) {
	if c.version != c.db.Version {
		c.drop()
	}
	return c.move(append(c.key[:0], from...), 0)
}

// Next is Seek for the following key. It may miss what was written since the last Seek.
func (c *Cursor) Next() (key []byte, err error) { return c.move(append(c.key, 0), nearby) }

// Advance is Seek for a key that is likely one of the next few, to which stepping is cheaper.
func (c *Cursor) Advance(to []byte) (key []byte, err error) {
	if bytes.Compare(to, c.key) <= 0 || c.version != c.db.Version {
		return c.Seek(to)
	}
	return c.move(append(c.key[:0], to...), nearby)
}

func (c *Cursor) move(to []byte, steps int) (key []byte, err error) {
	c.key = to
	if c.it == nil || c.session != c.db.session {
		if err := c.begin(); err != nil || c.it == nil {
			return nil, err
		}
		steps = 0
	}
	defer c.session.survive(&err, debug.SetPanicOnFault(true))
	behind := func() bool { return c.it.Valid() && bytes.Compare(c.it.Item().Key(), to) < 0 }
	for step := 0; step < steps && behind(); step++ {
		c.it.Next()
	}
	if steps == 0 || behind() {
		c.it.Seek(to)
	}
	reached, found := c.end, c.it.Valid() && bytes.Compare(c.it.Item().Key(), c.end) < 0
	if found {
		reached = c.it.Item().Key()
	}
	if err := c.db.vouch(c.session, sst.Span{From: to, To: reached}, c.since); err != nil || !found {
		return nil, err
	}
	c.key = append(c.key[:0], reached...)
	return c.key, nil
}

// begin makes the iterator, unless the store is empty.
func (c *Cursor) begin() (err error) {
	c.drop()
	s, err := c.db.view()
	if err != nil || s.DB == nil {
		return err
	}
	c.session, c.version = s, c.db.Version
	c.it = s.NewTransactionAt(math.MaxUint64, false).NewIterator(badger.IteratorOptions{Prefix: c.prefix, SinceTs: c.since})
	if s.log != nil { // it holds on to the memtable, and nobody closes a cursor
		s.mu.Lock()
		defer s.mu.Unlock()
		s.iterators[c.it] = true
		runtime.AddCleanup(c, s.closeIterator, c.it)
	}
	return nil
}

func (c *Cursor) drop() {
	if c.it != nil {
		c.session.closeIterator(c.it)
		c.it = nil
	}
}

func (s *session) closeIterator(it *badger.Iterator) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.iterators[it] && s.alive.Err() == nil {
		it.Close()
	}
	delete(s.iterators, it)
}

// Value hands use, which may be nil, the value of the key just moved to. It is valid only during the
// call, in which nothing may be written.
func (c *Cursor) Value(use func(value []byte) error) error {
	if c.session != c.db.session {
		return fault.Store("the store was written to under a cursor")
	}
	return c.db.visit(c.session, c.it.Item(), use)
}

// Get hands use the value of a key, if there is one. The value is valid only during the call.
func (db *DB) Get(key []byte, use func(value []byte) error) (found bool, err error) {
	s, err := db.view()
	if err != nil || s.DB == nil {
		return false, err
	} else if err := db.vouch(s, sst.At(key), 0); err != nil {
		return false, err
	}
	defer s.survive(&err, debug.SetPanicOnFault(true))
	item, err := s.NewTransactionAt(math.MaxUint64, false).Get(key)
	if errors.Is(err, badger.ErrKeyNotFound) {
		return false, nil
	} else if err != nil {
		return false, fault.Wrap(err, "reading the store")
	}
	return true, db.visit(s, item, use)
}

// Keys calls each for the keys from `from` up to but without `to`. A nil `to` means all that have
// `from` as a prefix.
func (db *DB) Keys(from, to []byte, each func(key []byte, at *Cursor) error) error {
	c := db.Cursor(from)
	if to != nil {
		for c.end = to; !bytes.HasPrefix(to, c.prefix); {
			c.prefix = c.prefix[:len(c.prefix)-1]
		}
	}
	return c.each(from, each)
}

func (c *Cursor) each(from []byte, visit func(key []byte, at *Cursor) error) error {
	defer c.drop()
	key, err := c.Seek(from)
	for ; key != nil; key, err = c.Next() {
		if err := visit(bytes.Clone(key), c); err != nil {
			return err
		}
	}
	return err
}

const checksumBytes = 8

// checksum covers the key too, so that a value found under the wrong key is noticed.
func checksum(key, value []byte) uint64 { return xxh3.HashSeed(value, xxh3.Hash(key)) }

// unseal returns a stored value without its checksum, and whether that is right.
func unseal(key, sealed []byte) (value []byte, sound bool) {
	n := len(sealed) - checksumBytes
	if n < 0 {
		return nil, false
	}
	return sealed[:n], binary.LittleEndian.Uint64(sealed[n:]) == checksum(key, sealed[:n])
}

// visit verifies the value of an item, and hands it to use. Badger gives one that it cannot read as empty.
func (db *DB) visit(s *session, item *badger.Item, use func(value []byte) error) (err error) {
	defer s.survive(&err, debug.SetPanicOnFault(true))
	return item.Value(func(sealed []byte) error {
		value, sound := unseal(item.Key(), sealed)
		if !sound {
			return db.blame(item.Key(), item.Version())
		} else if use == nil {
			return nil
		}
		return use(value)
	})
}
