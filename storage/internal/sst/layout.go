package sst

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"

	"github.com/dgraph-io/badger/v4/fb"
	"github.com/dgraph-io/badger/v4/y"
)

// Badger's flags of an entry.
const (
	deleted = 1 << 0
	inLog   = 1 << 1 // the table has a pointer to the value
)

const (
	versionBytes = 8  // end each key
	pointerBytes = 12 // the number of a log, a length and an offset
	numberBytes  = 4  // of every length, count and offset
)

// An Entry is what a table holds for one version of a key.
type Entry struct {
	versioned []byte // the key, and then the version
	stored    y.ValueStruct
}

// Key returns the key without its version.
func (e Entry) Key() []byte { return y.ParseKey(e.versioned) }

// Version returns that of the key.
func (e Entry) Version() uint64 { return y.ParseTs(e.versioned) }

// Value returns the value, unless that is in a log.
func (e Entry) Value() []byte { return e.stored.Value }

// Deleted reports whether the entry is a deletion.
func (e Entry) Deleted() bool { return e.stored.Meta&deleted != 0 }

// Pointer says where the entry lies in a value log, if it does.
func (e Entry) Pointer() (log uint64, offset int64, ok bool) {
	pointer := e.Value()
	if e.stored.Meta&inLog == 0 || len(pointer) != pointerBytes {
		return 0, 0, false
	}
	return uint64(number(pointer, 0)), number(pointer, 2), true
}

// number returns one of several, which Badger writes in the machine's byte order.
func number(numbers []byte, i int) int64 {
	return int64(binary.NativeEndian.Uint32(numbers[numberBytes*i:]))
}

func crc(data []byte) uint32 { return crc32.Checksum(data, y.CastagnoliCrcTable) }

// A block, and a table, ends in a trailer: a checksum as a protocol buffer of one field, and the
// length of that.
const (
	checksumTag    = 0x10
	longestTrailer = 1 + binary.MaxVarintLen32 + numberBytes
)

func trailer(sum uint32) (message []byte) {
	if sum != 0 {
		message = binary.AppendUvarint([]byte{checksumTag}, uint64(sum))
	}
	return binary.BigEndian.AppendUint32(message, uint32(len(message)))
}

// cutTrailer returns what comes before the trailer, which ends in a number, or else nil.
func cutTrailer(data []byte) (rest []byte, sum uint32) {
	if len(data) < numberBytes+longestTrailer {
		return nil, 0
	}
	rest, size := cutNumber(data)
	if size > longestTrailer-numberBytes {
		return nil, 0
	}
	rest = rest[:len(rest)-int(size)]
	if size > 0 {
		value, _ := binary.Uvarint(data[len(rest)+1:])
		sum = uint32(value)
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

// cutNumber splits off the big-endian number at the end.
func cutNumber(data []byte) (rest []byte, last int64) {
	end := len(data) - numberBytes
	return data[:end], int64(binary.BigEndian.Uint32(data[end:]))
}

// indexedBlocks returns the blocks of a table, or nil if its index is damaged. The table has its blocks,
// the index, the size of that, and a trailer.
func indexedBlocks(data []byte) (blocks [][]byte) {
	rest, sum := cutTrailer(data)
	if rest == nil {
		return nil
	}
	rest, size := cutNumber(rest)
	start := int64(len(rest)) - size
	if size == 0 || start < 0 || crc(rest[start:]) != sum {
		return nil
	}
	index := fb.GetRootAsTableIndex(rest[start:], 0)
	var at fb.BlockOffset
	for i := range index.OffsetsLength() {
		index.Offsets(&at, i)
		if int64(at.Offset())+int64(at.Len()) > start {
			return nil
		}
		blocks = append(blocks, data[at.Offset():][:at.Len()])
	}
	return blocks
}

// entriesOf reads a block that may be damaged; an entry that makes no sense comes without a key. The
// block has entries, their offsets, their number, and a trailer.
func entriesOf(block []byte) []Entry {
	rest, _ := cutTrailer(block)
	if rest == nil {
		return nil
	}
	rest, count := cutNumber(rest)
	end := int64(len(rest)) - numberBytes*count
	if end < 0 {
		return nil
	}
	entries, offsets := make([]Entry, count), rest[end:]
	for i := range entries {
		from, to := number(offsets, i), end
		if i+1 < len(entries) {
			to = number(offsets, i+1)
		}
		if from <= to && to <= end {
			entries[i] = parseEntry(rest[from:to], rest[:end])
		}
	}
	return entries
}

// parseEntry reads one of a block's entries. That has the number of bytes that its key shares with the
// first entry's, the number of the others, those bytes, and the value.
func parseEntry(raw, first []byte) Entry {
	const keyHead, valueHead = 4, 3 // the two numbers; two bytes of flags, and one for no expiry
	if len(raw) < keyHead {
		return Entry{}
	}
	shared, own := int(binary.NativeEndian.Uint16(raw)), int(binary.NativeEndian.Uint16(raw[2:]))
	if keyHead+shared > len(first) || keyHead+own+valueHead > len(raw) || shared+own <= versionBytes {
		return Entry{}
	}
	key, value := slices.Concat(first[keyHead:][:shared], raw[keyHead:][:own]), raw[keyHead+own:]
	return Entry{key, y.ValueStruct{Meta: value[0], Value: value[valueHead:]}}
}
