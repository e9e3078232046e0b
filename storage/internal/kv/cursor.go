package kv

import (
	"bytes"
	"math"
	"runtime/debug"

	badgertable "github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// A Cursor moves over the keys with one prefix, and serves one goroutine. It opens a table only when
// it gets to that table's keys.
type Cursor struct {
	db        *DB
	end       []byte   // the least key that it does not get to
	only      []*table // if not nil, the tables that it sees
	deletions bool     // it stops at these too
	key       []byte   // that it is on

	// The iterator merges the memtable and the tables that have keys from start up to but without horizon.
	it             y.Iterator
	tables         []*table
	start, horizon []byte
	epoch          int
}

// Cursor returns a cursor that is not yet on a key.
func (db *DB) Cursor(prefix []byte) *Cursor {
	for n := len(prefix) - 1; n >= 0; n-- {
		if prefix[n] < 0xff {
			return &Cursor{db: db, end: append(prefix[:n:n], prefix[n]+1)}
		}
	}
	return &Cursor{db: db, end: beyond}
}

// Seek moves to the first key from the given one on, and returns it, or nil if there is none. The
// result is valid until the cursor moves.
func (c *Cursor) Seek(from []byte) (key []byte, err error) {
	return c.move(append(c.key[:0], from...), 0)
}

// Next is Seek for the following key.
func (c *Cursor) Next() (key []byte, err error) { return c.move(append(c.key, 0), nearby) }

// Advance is Seek for a key that is likely one of the next few, to which stepping is cheaper.
func (c *Cursor) Advance(to []byte) (key []byte, err error) {
	if bytes.Compare(to, c.key) <= 0 {
		return c.Seek(to)
	}
	return c.move(append(c.key[:0], to...), nearby)
}

// nearby is how many steps a cursor tries before it seeks.
const nearby = 4

func (c *Cursor) move(to []byte, steps int) (key []byte, err error) {
	defer survive(&err, debug.SetPanicOnFault(true))
	for c.key = to; bytes.Compare(c.key, c.end) < 0; steps = nearby {
		if err := c.position(steps); err != nil {
			return nil, err
		}
		next, found := c.horizon, c.it.Valid() && bytes.Compare(y.ParseKey(c.it.Key()), c.horizon) < 0
		if found {
			next = y.ParseKey(c.it.Key())
		}
		if err := c.vouch(next); err != nil {
			return nil, err
		}
		if c.key = append(c.key[:0], next...); found {
			if c.deletions || c.it.Value().Meta&deleted == 0 {
				return c.key, nil
			}
			c.key = append(c.key, 0)
		}
	}
	c.it = nil
	return nil, nil
}

// position puts the iterator on the newest version of the first key from c.key on.
func (c *Cursor) position(steps int) error {
	if c.it == nil || c.epoch != c.db.epoch || bytes.Compare(c.key, c.start) < 0 || bytes.Compare(c.key, c.horizon) >= 0 {
		if err := c.cover(); err != nil {
			return err
		}
		steps = 0
	}
	for ; steps > 0; steps-- {
		if !c.it.Valid() || bytes.Compare(y.ParseKey(c.it.Key()), c.key) >= 0 {
			return nil
		}
		c.it.Next()
	}
	c.it.Seek(y.KeyWithTs(c.key, math.MaxUint64))
	return nil
}

// cover makes the iterator for the keys from c.key on, up to where a further table starts, or a glance ends.
func (c *Cursor) cover() error {
	c.it, c.tables, c.start, c.horizon, c.epoch = nil, c.tables[:0], append(c.start[:0], c.key...), c.end, c.db.epoch
	sources, tables := []y.Iterator{c.db.memtable.NewUniIterator(false)}, c.only
	if tables == nil {
		tables = c.db.Tables
	}
	for _, t := range tables {
		horizon := t.First
		if t.span().meets(c.key, c.key) {
			var reader *badgertable.Table
			if reader, horizon = c.db.glance(t, c.key); reader == nil {
				if err := c.db.open(t); err != nil {
					return err
				}
				reader, c.tables = t.reader, append(c.tables, t)
			}
			if reader != nil {
				sources = append(sources, reader.NewIterator(0))
			}
		}
		if bytes.Compare(c.key, horizon) < 0 && bytes.Compare(horizon, c.horizon) < 0 {
			c.horizon = horizon
		}
	}
	c.it = badgertable.NewMergeIterator(sources, false)
	return nil
}

// vouch returns nil unless damage may have taken an entry from c.key to another key.
func (c *Cursor) vouch(to []byte) error {
	for _, t := range c.tables {
		for _, hole := range t.holes {
			if !c.db.lenient && hole.meets(c.key, to) {
				return t.damage
			}
		}
	}
	return nil
}

// Value hands use the value of the key just moved to. It is valid only during the call, in which
// nothing may be written.
func (c *Cursor) Value(use func(value []byte) error) (err error) {
	defer survive(&err, debug.SetPanicOnFault(true))
	if c.epoch != c.db.epoch {
		return fault.Store("the store was written to under a cursor")
	}
	return c.db.visit(c.key, c.it.Value(), use)
}

// Get hands use the value of a key, if there is one. The value is valid only during the call.
func (db *DB) Get(key []byte, use func(value []byte) error) (found bool, err error) {
	c := Cursor{db: db, end: append(key[:len(key):len(key)], 0)}
	if key, err := c.Seek(key); key == nil {
		return false, err
	}
	return true, c.Value(use)
}

// Keys calls each for the keys from `from` up to but without `to`. A nil `to` means all that have
// `from` as a prefix.
func (db *DB) Keys(from, to []byte, each func(key []byte, at *Cursor) error) error {
	c := db.Cursor(from)
	if to != nil {
		c.end = to
	}
	return c.each(from, each)
}

func (c *Cursor) each(from []byte, visit func(key []byte, at *Cursor) error) error {
	key, err := c.Seek(from)
	for ; key != nil; key, err = c.Next() {
		if err := visit(bytes.Clone(key), c); err != nil {
			return err
		}
	}
	return err
}
