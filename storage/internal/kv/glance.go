package kv

import (
	"bytes"
	"runtime/debug"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4/fb"
	badgertable "github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
)

// A table is verified as a whole at once if it is small, and else once it has had so many glances.
const (
	smallTable  = 64 << 10
	mostGlances = 256
)

// glances are the first reads of a table. Each verifies only the blocks around its key, so that a query in
// a large store touches a few pages of a table, and not all.
type glances struct {
	count  atomic.Int32
	once   sync.Once
	data   []byte
	index  *fb.TableIndex
	reader *badgertable.Table // nil if the table needs a closer look
}

// glance returns a reader of a table that meets only verified blocks from a key up to a horizon, or nil.
// It leaves all trouble for [DB.open] to find.
func (db *DB) glance(t *table, key []byte) (reader *badgertable.Table, horizon []byte) {
	g := &t.glances
	if t.Size <= smallTable || g.count.Load() >= mostGlances {
		return nil, nil
	}
	g.count.Add(1)
	var err error
	defer survive(&err, debug.SetPanicOnFault(true))
	var at fb.BlockOffset
	sound := func(i int) bool { return g.index.Offsets(&at, i) && isSound(g.data[at.Offset():][:at.Len()]) }
	g.once.Do(func() {
		if g.data, err = db.mapped(db.path(t.ID, tableExt)); err != nil || int64(len(g.data)) != t.Size {
			return
		}
		if g.index, _ = indexOf(g.data); g.index != nil && sound(g.index.OffsetsLength()-1) { // which opening reads
			g.reader, _ = badgertable.OpenInMemoryTable(g.data, t.ID, &badgertable.Options{BlockSize: 4 << 10})
		}
	})
	if g.reader == nil {
		return nil, nil
	}
	blocks := g.index.OffsetsLength()
	firstKey := func(i int) []byte { g.index.Offsets(&at, i); return y.ParseKey(at.KeyBytes()) }
	// A seek starts in the last block that begins below the key, and an iterator ends in the first that begins above.
	for i := max(sort.Search(blocks, func(i int) bool { return bytes.Compare(firstKey(i), key) >= 0 })-1, 0); i < blocks; i++ {
		if !sound(i) {
			g.count.Store(mostGlances)
			return nil, nil
		} else if bytes.Compare(firstKey(i), key) > 0 {
			return g.reader, bytes.Clone(firstKey(i))
		}
	}
	return g.reader, beyond
}
