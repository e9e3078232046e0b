package kv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"os"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/dgraph-io/badger/v4/fb"
	badgertable "github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"github.com/dgraph-io/ristretto/v2/z"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// A table is one of Badger's tables: blocks of entries, and an index of the blocks. It is opened, and
// verified, as far as reads need it.
type table struct {
	ID    uint64 `msgpack:"id"`
	Size  int64  `msgpack:"size"`
	Level int    `msgpack:"level,omitempty"`
	// First and Last are its least and its greatest key. Format 1 does not record them.
	First []byte `msgpack:"first"`
	Last  []byte `msgpack:"last"`

	glances glances
	once    sync.Once
	reader  *badgertable.Table // nil if nothing is left of it
	err     error              // trouble other than damage
	damage  error              // if set, reader has what was salvaged
	holes   []span             // where entries may be lost
}

// A span is the keys from..to.
type span struct{ from, to []byte }

// beyond is above every key.
var beyond = []byte{0xff}

func (s span) meets(from, to []byte) bool {
	return bytes.Compare(s.from, to) <= 0 && bytes.Compare(from, s.to) <= 0
}

func (t *table) span() span {
	if t.Last == nil {
		return span{nil, beyond}
	}
	return span{t.First, t.Last}
}

func newBuilder() *badgertable.Builder {
	return badgertable.NewTableBuilder(badgertable.Options{TableSize: 32 << 10, BlockSize: 4 << 10})
}

// mapped returns the content of a file. A map takes no descriptor.
func (db *DB) mapped(path string) ([]byte, error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if data, ok := db.maps[path]; ok {
		return data, nil
	}
	source, err := openListed(path)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil || info.Size() == 0 {
		return nil, fault.Wrap(err, "opening the store")
	}
	data, err := z.Mmap(source, false, info.Size())
	if err != nil {
		return nil, fault.Wrap(err, "mapping "+path)
	}
	db.maps[path] = data
	return data, nil
}

func (db *DB) unmap(path string) {
	if data, ok := db.maps[path]; ok {
		_ = z.Munmap(data)
		delete(db.maps, path)
	}
}

func openListed(path string) (*os.File, error) {
	source, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Damaged("%s is missing", path)
	}
	return source, fault.Wrap(err, "opening the store")
}

// open readies a table for reading. Badger sees only verified blocks, since it would pass over a bad
// one in silence.
func (db *DB) open(t *table) error {
	t.once.Do(func() {
		t.glances.count.Store(mostGlances)
		data, err := db.verified(t)
		if errors.Is(err, fault.ErrDamaged) {
			if t.damage = err; !db.lenient && db.Warn != nil {
				db.Warn(err)
			}
			data, err = db.salvage(t)
		}
		if err == nil && len(data) > 0 {
			t.reader, err = badgertable.OpenInMemoryTable(data, t.ID, &badgertable.Options{BlockSize: 4 << 10})
		}
		t.err = fault.Wrap(err, "opening the store")
	})
	return t.err
}

func (db *DB) verified(t *table) (data []byte, err error) {
	defer survive(&err, debug.SetPanicOnFault(true))
	path := db.path(t.ID, tableExt)
	if data, err = db.mapped(path); err != nil {
		return nil, err
	} else if int64(len(data)) != t.Size {
		return nil, fault.Damaged("%s is damaged: it has %d bytes, not %d", path, len(data), t.Size)
	}
	blocks := indexedBlocks(data)
	if blocks == nil {
		return nil, fault.Damaged("%s is damaged in its index", path)
	} else if i := slices.IndexFunc(blocks, func(block []byte) bool { return !isSound(block) }); i >= 0 {
		return nil, fault.Damaged("%s is damaged in block %d", path, i)
	}
	return data, nil
}

// findBounds reads the first and the last key of a table whose inventory lacks them, if it can.
func (db *DB) findBounds(t *table) {
	if t.Last != nil {
		return
	}
	var err error // for open to find again
	defer survive(&err, debug.SetPanicOnFault(true))
	data, err := db.mapped(db.path(t.ID, tableExt))
	if blocks := indexedBlocks(data); err == nil && blocks != nil && isSound(blocks[0]) && isSound(blocks[len(blocks)-1]) {
		first, last := entriesOf(blocks[0]), entriesOf(blocks[len(blocks)-1])
		t.First, t.Last = y.ParseKey(first[0].key), y.ParseKey(last[len(last)-1].key)
	}
}

func crc(data []byte) uint32 { return crc32.Checksum(data, y.CastagnoliCrcTable) }

// A block, and a table, ends in a trailer: a checksum as a protocol buffer of one field, and the
// length of that.
const (
	checksumTag    = 0x10
	longestTrailer = 1 + binary.MaxVarintLen32 + 4
)

func trailer(sum uint32) (message []byte) {
	if sum != 0 {
		message = binary.AppendUvarint([]byte{checksumTag}, uint64(sum))
	}
	return binary.BigEndian.AppendUint32(message, uint32(len(message)))
}

// cutTrailer returns what comes before the trailer, which ends in a number of four bytes, or else nil.
func cutTrailer(data []byte) (rest []byte, sum uint32) {
	if len(data) < 4+longestTrailer {
		return nil, 0
	}
	size := uint64(binary.BigEndian.Uint32(data[len(data)-4:])) + 4
	if size > longestTrailer {
		return nil, 0
	}
	rest = data[:len(data)-int(size)]
	value, _ := binary.Uvarint(data[len(rest)+1:])
	if sum = uint32(value); size == 4 {
		sum = 0
	}
	if !bytes.Equal(data[len(rest):], trailer(sum)) {
		return nil, 0
	}
	return rest, sum
}

func isSound(block []byte) bool {
	rest, sum := cutTrailer(block)
	return rest != nil && crc(rest) == sum
}

// cutNumber splits off the last four bytes.
func cutNumber(data []byte) (rest []byte, number int64) {
	return data[:len(data)-4], int64(binary.BigEndian.Uint32(data[len(data)-4:]))
}

// indexOf returns the index of a table and where that starts, or nil if it is damaged.
func indexOf(data []byte) (index *fb.TableIndex, start int64) {
	rest, sum := cutTrailer(data)
	if rest == nil {
		return nil, 0
	}
	rest, size := cutNumber(rest)
	if start = int64(len(rest)) - size; size == 0 || start < 0 || crc(rest[start:]) != sum {
		return nil, 0
	}
	return fb.GetRootAsTableIndex(rest[start:], 0), start
}

// indexedBlocks returns the blocks of a table, or nil if its index is damaged.
func indexedBlocks(data []byte) (blocks [][]byte) {
	index, start := indexOf(data)
	if index == nil {
		return nil
	}
	var at fb.BlockOffset
	for i := range index.OffsetsLength() {
		if index.Offsets(&at, i); int64(at.Offset())+int64(at.Len()) > start {
			return nil
		}
		blocks = append(blocks, data[at.Offset():][:at.Len()])
	}
	return blocks
}
