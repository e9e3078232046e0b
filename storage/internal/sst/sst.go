// Package sst verifies and salvages Badger's table files. It reads their bytes itself, because Badger ends
// the process over a damaged index, and takes a damaged block for absent keys. It knows nothing of a store.
package sst

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"runtime/debug"

	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"github.com/dgraph-io/ristretto/v2/z"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// BlockBytes is the size of a table's blocks, each of which has a checksum.
const BlockBytes = 4 << 10

// A Span is the keys from one to another, with both.
type Span struct{ From, To []byte }

// At returns the span of one key.
func At(key []byte) Span { return Span{key, key} }

// Meets reports whether two spans have a key in common.
func (s Span) Meets(other Span) bool {
	return bytes.Compare(s.From, other.To) <= 0 && bytes.Compare(other.From, s.To) <= 0
}

// Verify checks a table that should have a size: all of it, or only what Badger reads to open it. It
// returns the span of its keys, and its highest version.
func Verify(path string, size int64, whole bool) (keys Span, newest uint64, err error) {
	err = read(path, size, whole, func(t *table.Table) {
		keys = Span{y.ParseKey(t.Smallest()), y.ParseKey(t.Biggest())}
		newest = t.MaxVersion()
	})
	return keys, newest, err
}

// Find returns the entry with a key and a version, if the table is sound and has it.
func Find(path string, size int64, key []byte, version uint64) (e Entry, found bool) {
	e.versioned = y.KeyWithTs(key, version)
	_ = read(path, size, true, func(t *table.Table) {
		it := t.NewIterator(0)
		it.Seek(e.versioned)
		if it.Valid() && bytes.Equal(it.Key(), e.versioned) {
			e.stored, found = it.ValueCopy(), true
		}
	})
	return e, found
}

// read verifies a table, and hands use Badger's reader of it.
func read(path string, size int64, whole bool, use func(*table.Table)) (err error) {
	source, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Damaged("%s is missing", path)
	} else if err != nil {
		return disk.Explain(err, "opening the store")
	}
	defer source.Close()
	if info, err := source.Stat(); err != nil {
		return fault.Wrap(err, "opening the store")
	} else if info.Size() != size || size == 0 {
		return fault.Damaged("%s is damaged: it has %d bytes, not %d", path, info.Size(), size)
	}
	data, err := z.Mmap(source, false, size)
	if err != nil {
		return fault.Wrap(err, "mapping "+path)
	}
	defer z.Munmap(data) //nolint:errcheck // it was only read
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fault.Damaged("%s is damaged, or its disk has failed: %.200v", path, cause)
		}
	}()
	blocks := indexedBlocks(data)
	if blocks == nil {
		return fault.Damaged("%s is damaged in its index", path)
	}
	for i, block := range blocks {
		if (whole || i == len(blocks)-1) && !isSound(block) {
			return fault.Damaged("%s is damaged in block %d", path, i)
		}
	}
	reader, err := table.OpenInMemoryTable(data, 0, &table.Options{BlockSize: BlockBytes})
	if err == nil {
		use(reader)
	}
	return fault.Wrap(err, "opening "+path)
}
