package sweep

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"runtime"
	"sort"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/spill"
)

const (
	chunkBits = 11
	chunkSize = 1 << chunkBits
	groupBits = 8
)

// A Set is a set of node numbers with constant-time rank. Only its partly filled chunks take a bit
// for each number. Add the members, then call Seal, then ask.
type Set struct {
	groups  []*group
	members int
	// Groups and bitmaps lie in these slabs, so whatever reads one keeps the set alive meanwhile.
	groupSlab  spill.Slab[group]
	bitmapSlab spill.Slab[bitmap]
	unused     spill.Array[*bitmap]
}

type group [1 << groupBits]chunk

type chunk struct {
	bits    *bitmap // nil if empty, and `full` if full
	below   uint64  // members in earlier chunks
	lastUse uint64  // the highest node that refers to a member, in a sweep
}

type bitmap struct {
	words [chunkSize / 64]uint64
	below [chunkSize / 64]uint16
}

var full = func() *bitmap {
	b := new(bitmap)
	for i := range b.words {
		b.words[i], b.below[i] = ^uint64(0), uint16(64*i)
	}
	return b
}()

func (s *Set) chunk(x uint64) *chunk {
	if g := x >> (chunkBits + groupBits); g < uint64(len(s.groups)) && s.groups[g] != nil {
		return &s.groups[g][x>>chunkBits%(1<<groupBits)]
	}
	return nil
}

// place returns the chunk of x, which it makes if need be.
func (s *Set) place(x uint64) *chunk {
	g := int(x >> (chunkBits + groupBits))
	for len(s.groups) <= g {
		s.groups = append(s.groups, nil)
	}
	if s.groups[g] == nil {
		s.groups[g] = s.groupSlab.New()
	}
	return s.chunk(x)
}

// open returns the chunk of x, with a bitmap.
func (s *Set) open(x uint64) *chunk {
	c := s.place(x)
	if c.bits == nil {
		c.bits = s.newBitmap()
	}
	return c
}

func (s *Set) newBitmap() *bitmap {
	if s.unused.Len() == 0 {
		return s.bitmapSlab.New()
	}
	b := s.unused.Pop()
	*b = bitmap{}
	return b
}

func (c *chunk) add(x uint64) { c.bits.words[x%chunkSize/64] |= 1 << (x % 64) }

// Add adds a member. Adding in ascending order keeps a dense set small.
func (s *Set) Add(x uint64) {
	if c := s.open(x); c.bits != full {
		if c.add(x); x%chunkSize == chunkSize-1 {
			s.compact(c)
		}
	}
	runtime.KeepAlive(s)
}

// AddRange adds the members from..to, without to.
func (s *Set) AddRange(from, to uint64) {
	for x := from; x < to; x++ {
		if x%chunkSize == 0 && to-x >= chunkSize {
			s.open(x).bits.fill()
			x += chunkSize - 1
		}
		s.Add(x)
	}
}

func (b *bitmap) fill() {
	if b != full {
		b.words = full.words
	}
}

func (s *Set) compact(c *chunk) {
	if c.bits != full && c.bits.words == full.words {
		s.unused.Append(c.bits)
		c.bits = full
	}
}

// chunks yields the chunks that have members, each with its first number.
func (s *Set) chunks() iter.Seq2[uint64, *chunk] {
	return func(yield func(uint64, *chunk) bool) {
		defer runtime.KeepAlive(s)
		for g, group := range s.groups {
			for i := 0; group != nil && i < len(group); i++ {
				if group[i].bits != nil && !yield(uint64(g<<groupBits+i)<<chunkBits, &group[i]) {
					return
				}
			}
		}
	}
}

// Seal prepares the set for Rank and Len.
func (s *Set) Seal() *Set {
	s.members = 0
	for _, c := range s.chunks() {
		c.below = uint64(s.members)
		if s.compact(c); c.bits == full {
			s.members += chunkSize
			continue
		}
		for i, w := range c.bits.words {
			c.bits.below[i] = uint16(s.members - int(c.below))
			s.members += bits.OnesCount64(w)
		}
	}
	below := uint64(s.members)
	for g := len(s.groups) - 1; g >= 0; g-- { // the empty chunks
		for i := 1<<groupBits - 1; s.groups[g] != nil && i >= 0; i-- {
			if c := &s.groups[g][i]; c.bits == nil {
				c.below = below
			} else {
				below = c.below
			}
		}
	}
	return s
}

// Len returns the number of members.
func (s *Set) Len() int { return s.members }

// Bytes returns what the set takes of the heap.
func (s *Set) Bytes() int64 {
	return int64(8*cap(s.groups)) + s.groupSlab.Resident() + s.bitmapSlab.Resident() + s.unused.Resident()
}

// Has reports whether x is a member.
func (s *Set) Has(x uint64) bool {
	c := s.chunk(x)
	has := c != nil && c.bits != nil && c.bits.words[x%chunkSize/64]>>(x%64)&1 != 0
	runtime.KeepAlive(s)
	return has
}

// Rank returns the number of members below x.
func (s *Set) Rank(x uint64) (rank uint64) {
	switch c := s.chunk(x); {
	case c == nil:
		rank = s.rankInGap(x)
	case c.bits == nil:
		rank = c.below
	default:
		i := x % chunkSize / 64
		rank = c.below + uint64(c.bits.below[i]) + uint64(bits.OnesCount64(c.bits.words[i]&(1<<(x%64)-1)))
	}
	runtime.KeepAlive(s)
	return rank
}

func (s *Set) rankInGap(x uint64) uint64 {
	for g := x >> (chunkBits + groupBits); g < uint64(len(s.groups)); g++ {
		if s.groups[g] != nil {
			return s.groups[g][0].below
		}
	}
	return uint64(s.members)
}

// Stretch returns the longest run of members from..x, and what to subtract from each for
// its rank. If x is no member, from is above it.
func (s *Set) Stretch(x uint64) (from, shift uint64) {
	if !s.Has(x) {
		return x + 1, 0
	}
	shift = x - s.Rank(x)
	// The shift never falls as numbers rise, and is constant just where there is no gap.
	from = uint64(sort.Search(int(x), func(y int) bool { return uint64(y)-s.Rank(uint64(y)) >= shift }))
	return from, shift
}

// All yields the members in ascending order.
func (s *Set) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for first, c := range s.chunks() {
			for i, w := range c.bits.words {
				for ; w != 0; w &= w - 1 {
					if !yield(first + uint64(64*i+bits.TrailingZeros64(w))) {
						return
					}
				}
			}
		}
	}
}

// EncodeMsgpack writes the set as a byte string. For each chunk with members there is a varint for the
// chunks skipped, and a varint mask of its words that are not zero, which follow; mask 0 means full.
func (s *Set) EncodeMsgpack(e *msgpack.Encoder) error {
	var all spill.Bytes
	var data []byte
	var next uint64
	for first, c := range s.chunks() {
		data, next = binary.AppendUvarint(data[:0], (first-next)>>chunkBits), first+chunkSize
		var mask uint64
		for i := 0; c.bits != full && i < len(c.bits.words); i++ {
			if c.bits.words[i] != 0 {
				mask |= 1 << i
			}
		}
		for data = binary.AppendUvarint(data, mask); mask != 0; mask &= mask - 1 {
			data = binary.LittleEndian.AppendUint64(data, c.bits.words[bits.TrailingZeros64(mask)])
		}
		all.Append(data...)
	}
	return all.EncodeMsgpack(e)
}

// DecodeMsgpack fills an empty set, and seals it.
func (s *Set) DecodeMsgpack(d *msgpack.Decoder) error {
	var all spill.Bytes
	if err := all.DecodeMsgpack(d); err != nil {
		return err
	}
	return all.Use(s.decode)
}

func (s *Set) decode(data []byte) error {
	for first := uint64(0); len(data) > 0; first += chunkSize {
		skipped, n := binary.Uvarint(data)
		mask, m := binary.Uvarint(data[max(n, 0):])
		first += skipped << chunkBits
		if n <= 0 || m <= 0 || skipped|first > column.RowMask || mask>>32 != 0 || len(data) < n+m+8*bits.OnesCount64(mask) {
			return fault.Damaged("a set of nodes cannot be decoded")
		}
		c := s.place(first)
		if data, c.bits = data[n+m:], full; mask != 0 {
			c.bits = s.newBitmap()
		}
		for ; mask != 0; mask &= mask - 1 {
			c.bits.words[bits.TrailingZeros64(mask)], data = binary.LittleEndian.Uint64(data), data[8:]
		}
	}
	s.Seal()
	return nil
}
