package kv

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"

	"github.com/dgraph-io/badger/v4/fb"
	"github.com/dgraph-io/badger/v4/y"
)

// This file reads the bytes of Badger's tables, to verify and to salvage them. Badger's own reader cannot
// be given damaged ones.

// Badger's flags of an entry.
const (
	deleted = 1 << 0
	inLog   = 1 << 1 // the table has a pointer to the value
)

// An entry is a key with its version, and what a table holds for it.
type entry struct {
	key   []byte
	value y.ValueStruct
}

// A pointer says where in a value log an entry lies.
type pointer struct {
	log    uint64
	offset int64
}

func pointerIn(v y.ValueStruct) (p pointer, ok bool) {
	if v.Meta&inLog == 0 || len(v.Value) != 12 {
		return p, false
	}
	word := binary.NativeEndian.Uint32
	return pointer{uint64(word(v.Value)), int64(word(v.Value[8:]))}, true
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

// entriesOf reads a block that may be damaged; an entry that makes no sense comes without a key. The
// block has entries, their offsets, and their number. An entry has the number of bytes that its key
// shares with the block's first, the number of the others, those bytes, and the value.
func entriesOf(block []byte) (entries []entry) {
	rest, _ := cutTrailer(block)
	if rest == nil {
		return nil
	}
	rest, count := cutNumber(rest)
	if 4*count > int64(len(rest)) {
		return nil
	}
	body, offsets := rest[:len(rest)-4*int(count)], rest[len(rest)-4*int(count):]
	entries = make([]entry, count)
	for k := range entries {
		from, to := int64(binary.NativeEndian.Uint32(offsets[4*k:])), int64(len(body))
		if k+1 < len(entries) {
			to = int64(binary.NativeEndian.Uint32(offsets[4*k+4:]))
		}
		if from+4 > to || to > int64(len(body)) {
			continue
		}
		raw := body[from:to]
		shared, own := int(binary.NativeEndian.Uint16(raw)), int(binary.NativeEndian.Uint16(raw[2:]))
		if value := raw[min(4+own, len(raw)):]; len(value) >= 3 && 4+shared <= len(body) { // two bytes of flags, and no expiry
			entries[k] = entry{slices.Concat(body[4:4+shared], raw[4:4+own]), y.ValueStruct{Meta: value[0], Value: value[3:]}}
		}
	}
	return entries
}
