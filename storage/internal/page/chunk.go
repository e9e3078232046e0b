package page

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// ChunkEntries is the most entries in a chunk of the index.
const ChunkEntries = 512

// PrefixBits is the length of a prefix.
const PrefixBits = 48

// Prefix returns the part of an address that the index holds, given its first word. The rest is in
// the address pages, against which every hit is verified.
func Prefix(word uint64) uint64 { return word >> (64 - PrefixBits) }

// AppendChunk appends a chunk to dst. The prefixes ascend.
func AppendChunk(dst []byte, prefixes, places []uint64) []byte {
	var first, second [8*ChunkEntries + 9]byte
	least := slices.Min(places)
	return envelop(dst, int(prefixes[0]), int(least), pack(first[:], prefixes, prefixes[0]), pack(second[:], places, least))
}

// pack writes a byte for the width, and each value's excess over base in so many bytes.
func pack(dst []byte, values []uint64, base uint64) []byte {
	width, at := max(1, (bits.Len64(slices.Max(values)-base)+7)/8), 1
	dst[0] = byte(width)
	for _, v := range values {
		binary.LittleEndian.PutUint64(dst[at:], v-base)
		at += width
	}
	return dst[:at]
}

// A Chunk is a piece of the index. It is searched without being unpacked.
type Chunk struct {
	prefixes, places packed
	n                int
}

type packed struct {
	base  uint64
	width int
	mask  uint64
	data  []byte // with a word to spare
}

func (p *packed) at(i int) uint64 {
	return p.base + binary.LittleEndian.Uint64(p.data[i*p.width:])&p.mask
}

// Load makes c a copy of the chunk in data.
func (c *Chunk) Load(data []byte) error {
	bases, columns, ok := open(data)
	var counts [2]int
	for i, p := range [...]*packed{&c.prefixes, &c.places} {
		raw := columns[i]
		if ok = ok && len(raw) > 1 && raw[0] >= 1 && raw[0] <= 7 && (len(raw)-1)%int(raw[0]) == 0; ok {
			p.base, p.width, p.mask = uint64(bases[i]), int(raw[0]), 1<<(8*raw[0])-1
			p.data, counts[i] = append(append(p.data[:0], raw[1:]...), make([]byte, 8)...), (len(raw)-1)/p.width
		}
	}
	if c.n = counts[0]; !ok || counts[0] != counts[1] {
		c.n = 0
		return fault.Damaged("a chunk of the index is malformed")
	}
	return nil
}

// Len returns the number of entries.
func (c *Chunk) Len() int { return c.n }

// Prefix returns the prefix of entry i.
func (c *Chunk) Prefix(i int) uint64 { return c.prefixes.at(i) }

// Place returns the place of entry i.
func (c *Chunk) Place(i int) uint64 { return c.places.at(i) }

// Search returns the first entry from i on whose prefix is not below the given one, or Len.
func (c *Chunk) Search(i int, prefix uint64) int {
	const near = 8 // entries, among which the next one sought mostly is. Counting them takes no branch.
	if p := &c.prefixes; i+near <= c.n && c.Prefix(i+near-1) >= prefix {
		data, below := p.data[i*p.width:], uint64(0)
		for at := 0; at < (near-1)*p.width; at += p.width {
			below += (p.base + binary.LittleEndian.Uint64(data[at:])&p.mask - prefix) >> 63
		}
		return i + int(below)
	}
	step := 1
	for ; i+step <= c.n && c.Prefix(i+step-1) < prefix; step *= 2 {
		i += step
	}
	for end := min(i+step-1, c.n); i < end; {
		if middle := (i + end) / 2; c.Prefix(middle) < prefix {
			i = middle + 1
		} else {
			end = middle
		}
	}
	return i
}
