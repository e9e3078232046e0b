package kv

import (
	"bytes"
	"iter"
	"os"
	"slices"

	badgertable "github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
)

func newBuilder() *badgertable.Builder {
	return badgertable.NewTableBuilder(badgertable.Options{TableSize: 32 << 10, BlockSize: blockBytes})
}

// stub returns a table that has the bounds of this one, and says nothing: its entries are deletions
// that are older than any value.
func (t *table) stub() []byte {
	builder := newBuilder()
	defer builder.Close()
	if t.Last != nil && !bytes.Equal(t.First, t.Last) {
		builder.Add(y.KeyWithTs(t.First, 0), y.ValueStruct{Meta: deleted}, 0)
	}
	builder.Add(y.KeyWithTs(t.span().to, 0), y.ValueStruct{Meta: deleted}, 0)
	return builder.Finish()
}

// salvage returns a table of all that can be read of a damaged one, and notes its holes.
func (v *inventory) salvage(c *check) []byte {
	data := readPart(c.path, 0, max(c.Size, 0))
	blocks := indexedBlocks(data)
	if blocks == nil {
		blocks = scannedBlocks(data)
	}
	builder := newBuilder()
	defer builder.Close()
	last, inHole := c.span().from, false // the last key of the last whole block
	for _, block := range blocks {
		entries, whole := v.salvageBlock(block)
		for _, e := range entries {
			builder.Add(e.key, e.value, 0)
		}
		if !whole && !inHole {
			c.holes = append(c.holes, span{last, c.span().to})
		} else if whole && inHole {
			c.holes[len(c.holes)-1].to = y.ParseKey(entries[0].key)
		}
		if inHole = !whole; whole {
			last = y.ParseKey(entries[len(entries)-1].key)
		}
	}
	if inHole && bytes.Equal(last, c.span().to) { // what is left over was the index
		c.holes = c.holes[:len(c.holes)-1]
	}
	if builder.Empty() {
		return c.stub()
	}
	return builder.Finish()
}

// readPart returns so many bytes of a file, with zeros for those that are not to be had.
func readPart(path string, offset, size int64) []byte {
	source, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer source.Close()
	const sector = 4 << 10
	data := make([]byte, size)
	for at := int64(0); at < size; at += sector {
		_, _ = source.ReadAt(data[at:min(at+sector, size)], offset+at)
	}
	return data
}

// scannedBlocks finds the blocks of a table without its index, by their trailers. What lies between
// sound blocks comes as one block.
func scannedBlocks(data []byte) (blocks [][]byte) {
	start, previous := 0, 0 // after the last sound block, and after the last thing like a trailer
	for end := range len(data) {
		if rest, _ := cutTrailer(data[start:end]); rest == nil || data[end-1] == 0 {
			continue
		}
		if isSound(data[start:end]) {
			blocks, start = append(blocks, data[start:end]), end
		} else if isSound(data[previous:end]) {
			blocks, start = append(blocks, data[start:previous], data[previous:end]), end
		}
		previous = end
	}
	// The rest is the index alone if its size, or its checksum, says so.
	for cut := 4; cut <= longestTrailer && start+4+cut < len(data); cut++ {
		index, size := cutNumber(data[start : len(data)-cut])
		if size == int64(len(index)) || bytes.Equal(trailer(crc(index)), data[len(data)-cut:]) {
			return blocks
		}
	}
	return append(blocks, data[start:])
}

// salvageBlock returns the entries of a block that can be trusted, and whether those are all.
func (v *inventory) salvageBlock(block []byte) (entries []entry, whole bool) {
	if isSound(block) {
		return entriesOf(block), true
	}
	for mended := range mendings(block) {
		// A deletion has no checksum of its own; here the block's vouches for it.
		doubtful := func(e entry) bool {
			return v.isUnsound(e) && (len(e.key) <= 8 || e.value.Meta&deleted == 0 || len(e.value.Value) > 0)
		}
		if entries = entriesOf(mended); len(entries) > 0 && !slices.ContainsFunc(entries, doubtful) {
			return entries, true
		}
	}
	return slices.DeleteFunc(entriesOf(block), v.isUnsound), false
}

// isUnsound reports whether an entry fails its checksum, or points to a place in a log that has another key.
func (v *inventory) isUnsound(e entry) bool {
	const longestHead = 22 // of an entry in a log, before its key
	if len(e.key) <= 8 {
		return true
	} else if p, ok := pointerIn(e.value); ok {
		// A log that was packed away cannot vouch for the entries that it had, and no read gets to them.
		listed := slices.ContainsFunc(v.Logs, func(l log) bool { return l.ID == p.log })
		packed := !listed && slices.ContainsFunc(v.Logs, func(l log) bool { return l.Oldest > y.ParseTs(e.key) })
		return !packed && !bytes.Contains(readPart(v.path(p.log, logExt), p.offset, int64(longestHead+len(e.key))), e.key)
	}
	value, sound := unseal(y.ParseKey(e.key), e.value.Value)
	return !sound || e.value.Meta&deleted != 0 && len(value) > 0
}

// mendings yields the blocks that differ from this one in one byte and pass their checksum. There is
// rarely more than one, and the entries' own checksums tell the true one.
func mendings(block []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for cut := 4; cut <= longestTrailer && cut < len(block); cut++ { // the byte may be in the trailer
			rest := block[:len(block)-cut]
			if right := trailer(crc(rest)); len(right) == cut && differences(right, block[len(rest):]) == 1 && !yield(slices.Concat(rest, right)) {
				return
			}
		}
		// A CRC is linear: a wrong byte adds the CRC of the difference and the zeros after it. Undoing
		// one step at a time leads back to that difference, at its place.
		var stepOf [256]uint32
		for b, word := range y.CastagnoliCrcTable {
			stepOf[word>>24] = uint32(b)
		}
		rest, sum := cutTrailer(block)
		for i, syndrome := len(rest)-1, sum^crc(rest); i >= 0; i-- {
			step := stepOf[syndrome>>24]
			if syndrome = (syndrome^y.CastagnoliCrcTable[step])<<8 | step; syndrome < 256 {
				mended := bytes.Clone(block)
				if mended[i] ^= byte(syndrome); !yield(mended) {
					return
				}
			}
		}
	}
}

func differences(a, b []byte) (n int) {
	for i := range a {
		if a[i] != b[i] {
			n++
		}
	}
	return n
}
