package kv

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"runtime/debug"
	"sort"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4/fb"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/badger/v4/y"
	"github.com/dgraph-io/ristretto/v2/z"
	"google.golang.org/protobuf/proto"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// A table is one of Badger's tables, mapped in order to verify its blocks. It is a series of blocks
// and an index; each ends in a number, its checksum, and the length of that.
type table struct {
	file
	path        string
	data        []byte
	index       *fb.TableIndex
	first, last []byte        // the first keys of the first and the last block
	sound       []atomic.Bool // by block: it has been verified
}

// unseal splits off the checksum and its length, and returns the number before them.
func unseal(data []byte) (rest []byte, number int, sum uint32, ok bool) {
	if len(data) < 8 {
		return nil, 0, 0, false
	}
	end := int64(len(data)-4) - int64(binary.BigEndian.Uint32(data[len(data)-4:]))
	var checksum pb.Checksum
	if end < 4 || proto.Unmarshal(data[end:len(data)-4], &checksum) != nil || checksum.Algo != pb.Checksum_CRC32C || checksum.Sum>>32 != 0 {
		return nil, 0, 0, false
	}
	return data[:end], int(binary.BigEndian.Uint32(data[end-4:])), uint32(checksum.Sum), true
}

// openTable maps a table and verifies its index.
func (v *inventory) openTable(f file) (_ *table, err error) {
	defer survive(&err, debug.SetPanicOnFault(true))
	source, err := v.openListed(tableName(f.ID), f.Size)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	t := &table{file: f, path: source.Name()}
	if t.data, err = z.Mmap(source, false, f.Size); err != nil {
		return nil, fault.Wrap(err, "mapping "+t.path)
	}
	rest, size, sum, ok := unseal(t.data)
	if end := len(rest) - 4; ok && size > 0 && size <= end && crc32.Checksum(rest[end-size:end], y.CastagnoliCrcTable) == sum {
		t.index = fb.GetRootAsTableIndex(rest[end-size:end], 0)
		t.sound = make([]atomic.Bool, t.index.OffsetsLength())
		t.first, t.last = t.firstKey(0), t.firstKey(len(t.sound)-1)
		return t, nil
	}
	closeTables([]*table{t})
	return nil, fault.Damaged("%s is damaged in its index", t.path)
}

// openTables verifies all that Badger reads in order to open the store, and maps the tables.
func (v *inventory) openTables() (tables []*table, err error) {
	for _, l := range v.Logs {
		if err := v.verifyLog(l); err != nil {
			return nil, err
		}
	}
	for _, f := range v.Tables {
		t, err := v.openTable(f)
		if err == nil {
			tables, err = append(tables, t), t.verify(len(t.sound)-1)
		}
		if err != nil {
			closeTables(tables)
			return nil, err
		}
	}
	return tables, nil
}

func closeTables(tables []*table) {
	for _, t := range tables {
		_ = z.Munmap(t.data)
	}
}

func (t *table) firstKey(block int) []byte {
	var at fb.BlockOffset
	t.index.Offsets(&at, block)
	return y.ParseKey(at.KeyBytes())
}

func (t *table) block(i int) []byte {
	var at fb.BlockOffset
	t.index.Offsets(&at, i)
	return t.data[at.Offset():][:at.Len()]
}

// verify checks a block against its checksum, once.
func (t *table) verify(block int) (err error) {
	if t.sound[block].Load() {
		return nil
	}
	defer survive(&err, debug.SetPanicOnFault(true))
	if rest, _, sum, ok := unseal(t.block(block)); !ok || crc32.Checksum(rest, y.CastagnoliCrcTable) != sum {
		return fault.Damaged("%s is damaged in block %d", t.path, block)
	}
	t.sound[block].Store(true)
	return nil
}

// verifyRange verifies the blocks that can hold a key in from..to. A nil `to` sets no limit.
func (t *table) verifyRange(from, to []byte) error {
	if to != nil && bytes.Compare(t.first, to) > 0 || bytes.Compare(t.last, from) < 0 { // the last block was verified on opening
		return nil
	}
	start := sort.Search(len(t.sound), func(i int) bool { return bytes.Compare(t.firstKey(i), from) >= 0 })
	for i := max(0, start-1); i < len(t.sound) && (to == nil || bytes.Compare(t.firstKey(i), to) <= 0); i++ {
		if err := t.verify(i); err != nil {
			return err
		}
	}
	return nil
}

// vouch returns nil if Badger's word on the keys from..to can be trusted: it has skipped no block.
func (db *DB) vouch(from, to []byte) error {
	for _, t := range db.tables {
		if err := t.verifyRange(from, to); err != nil {
			return err
		}
	}
	return nil
}
