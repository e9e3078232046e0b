package sst

import (
	"bytes"
	"iter"
	"slices"

	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
)

func newBuilder() *table.Builder {
	const firstBuffer = 32 << 10 // which grows as needed
	return table.NewTableBuilder(table.Options{TableSize: firstBuffer, BlockSize: BlockBytes})
}

// Stub returns a table that spans some keys, and says nothing: its entries are deletions that are
// older than any value.
func Stub(keys Span) []byte {
	builder := newBuilder()
	defer builder.Close()
	if keys.From != nil && !bytes.Equal(keys.From, keys.To) {
		builder.Add(y.KeyWithTs(keys.From, 0), y.ValueStruct{Meta: deleted}, 0)
	}
	builder.Add(y.KeyWithTs(keys.To, 0), y.ValueStruct{Meta: deleted}, 0)
	return builder.Finish()
}

// Salvage returns a table of all that can be read of a damaged one, whose keys lay in a span and had no
// version above newest. The holes are where entries may be lost. Of a damaged block, it takes only the
// entries that the caller's own checks find intact.
func Salvage(data []byte, keys Span, newest uint64, intact func(Entry) bool) (salvaged []byte, holes []Span) {
	blocks := indexedBlocks(data)
	if blocks == nil {
		blocks = scannedBlocks(data)
	}
	builder := newBuilder()
	defer builder.Close()
	last, inHole := keys.From, false // the last key of the last whole block
	for _, block := range blocks {
		entries, whole := salvageBlock(block, newest, intact)
		for _, e := range entries {
			builder.Add(e.versioned, e.stored, 0)
		}
		if !whole && !inHole {
			holes = append(holes, Span{last, keys.To})
		} else if whole && inHole {
			holes[len(holes)-1].To = entries[0].Key()
		}
		if whole {
			last = entries[len(entries)-1].Key()
		}
		inHole = !whole
	}
	if inHole && bytes.Equal(last, keys.To) { // what is left over was the index
		holes = holes[:len(holes)-1]
	}
	if builder.Empty() {
		return Stub(keys), holes
	}
	return builder.Finish(), holes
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
	for cut := numberBytes; cut <= longestTrailer && start+numberBytes+cut < len(data); cut++ {
		index, size := cutNumber(data[start : len(data)-cut])
		if size == int64(len(index)) || bytes.Equal(trailer(crc(index)), data[len(data)-cut:]) {
			return blocks
		}
	}
	return append(blocks, data[start:])
}

// salvageBlock returns the entries of a block that can be trusted, and whether those are all.
func salvageBlock(block []byte, newest uint64, intact func(Entry) bool) (entries []Entry, whole bool) {
	if isSound(block) {
		entries = entriesOf(block)
		return entries, len(entries) > 0
	}
	for mended := range mendings(block) {
		entries = entriesOf(mended)
		doubtful := slices.ContainsFunc(entries, func(e Entry) bool {
			bare := e.Deleted() && len(e.Value()) == 0 // only the block's checksum can vouch for that
			return e.versioned == nil || !bare && !intact(e)
		})
		if len(entries) > 0 && !doubtful {
			return entries, true
		}
	}
	// Only the block's checksum covers a version, and one that is too high would hide later writes.
	return slices.DeleteFunc(entriesOf(block), func(e Entry) bool {
		return e.versioned == nil || e.Version() > newest || !intact(e)
	}), false
}

// mendings yields the blocks that differ from this one in one byte and pass their checksum. There is
// rarely more than one, and the entries' own checksums tell the true one.
func mendings(block []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for cut := numberBytes; cut <= longestTrailer && cut < len(block); cut++ { // the byte may be in the trailer
			rest := block[:len(block)-cut]
			right := trailer(crc(rest))
			oneOff := len(right) == cut && differences(right, block[len(rest):]) == 1
			if oneOff && !yield(slices.Concat(rest, right)) {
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
			syndrome = (syndrome^y.CastagnoliCrcTable[step])<<8 | step
			if syndrome < 256 {
				mended := bytes.Clone(block)
				mended[i] ^= byte(syndrome)
				if !yield(mended) {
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
