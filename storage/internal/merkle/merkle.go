// Package merkle computes node addresses, many at a time.
//
// A node's message is its op and its label, as little-endian 32-bit words, then its children's
// addresses. Nearly all messages are a block or two long, where a BLAKE3 library spends its time on
// set-up and on one block's latency; so short ones are hashed side by side, one in each vector lane.
package merkle

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/zeebo/blake3"

	"github.com/strata-dd/strata/diagram"
)

// A Digest is an address as two big-endian words, so that digests sort as addresses do.
type Digest [2]uint64

// DigestOf converts an address.
func DigestOf(a diagram.Address) Digest {
	return Digest{binary.BigEndian.Uint64(a[:]), binary.BigEndian.Uint64(a[8:])}
}

// Address converts a digest.
func (d Digest) Address() (a diagram.Address) {
	binary.BigEndian.PutUint64(a[:], d[0])
	binary.BigEndian.PutUint64(a[8:], d[1])
	return a
}

// Sum returns the digest of one node, whose children are in their canonical order.
func Sum(op diagram.Op, label diagram.Lit, children []Digest) Digest {
	var short [256]byte
	message := binary.LittleEndian.AppendUint32(short[:0], uint32(op))
	message = binary.LittleEndian.AppendUint32(message, uint32(label))
	message = slices.Grow(message, 16*len(children))
	for _, child := range children {
		message = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(message, child[0]), child[1])
	}
	sum := blake3.Sum256(message)
	return DigestOf(diagram.Address(sum[:16]))
}

const (
	// Lanes is the capacity of a Batch.
	Lanes = 16
	// maxBlocks is the longest message that takes a lane.
	maxBlocks = 4

	chunkStart, chunkEnd, root = 1, 2, 8
)

// vector has a word for each lane.
type vector [Lanes]uint32

// state is the argument of the compression function, which replaces the chaining value.
type state struct {
	chain         [8]vector
	length, flags vector
}

var iv = func() (v [8]vector) {
	for i, word := range [8]uint32{0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A, 0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19} {
		for lane := range Lanes {
			v[i][lane] = word
		}
	}
	return v
}()

// A Batch collects up to Lanes nodes and hashes them together.
type Batch struct {
	message [16 * maxBlocks]vector
	state   state
	words   [Lanes]int // of each message; 0 if it was hashed at once
	sums    [Lanes]Digest
	n, most int
}

// Len returns the number of nodes in the batch.
func (b *Batch) Len() int { return b.n }

// Add adds a node, as [Sum] takes it.
func (b *Batch) Add(op diagram.Op, label diagram.Lit, children []Digest) {
	lane, words := b.n%Lanes, 2+4*len(children)
	if b.n++; compress == nil || words > len(b.message) {
		b.sums[lane], b.words[lane] = Sum(op, label, children), 0
		return
	}
	b.words[lane], b.most = words, max(b.most, words)
	b.message[0][lane], b.message[1][lane] = uint32(op), uint32(label)
	for i, child := range children {
		m := (*[4]vector)(b.message[2+4*i:])
		m[0][lane], m[1][lane] = halves(child[0])
		m[2][lane], m[3][lane] = halves(child[1])
	}
}

// Flush returns the digests of the nodes added, valid until the next Add, and empties the batch.
func (b *Batch) Flush() []Digest {
	s := &b.state
	s.chain = iv
	for done := 0; done < b.most; done += 16 {
		for lane, words := range b.words[:b.n] {
			s.length[lane], s.flags[lane] = uint32(4*min(words-done, 16)), 0
			if done == 0 {
				s.flags[lane] = chunkStart
			}
			if words-done <= 16 {
				s.flags[lane] |= chunkEnd | root
			}
		}
		compress(s, (*[16]vector)(b.message[done:]))
		for lane, words := range b.words[:b.n] {
			if left := words - done; left > 0 && left <= 16 {
				b.sums[lane] = s.digest(lane)
			}
		}
	}
	clear(b.message[:b.most])
	sums := b.sums[:b.n]
	b.n, b.most = 0, 0
	return sums
}

// Pairs hashes nodes of one op and label that have two children each, and writes each digest to the
// start of a row of so many words. The batch must be empty.
func (b *Batch) Pairs(op diagram.Op, label diagram.Lit, children [][2]uint64, rows []uint64, width int) {
	if compress == nil {
		for ; len(children) > 0; children, rows = children[2:], rows[width:] {
			*(*Digest)(rows) = Sum(op, label, []Digest{children[0], children[1]})
		}
		return
	}
	s, m := &b.state, (*[16]vector)(b.message[:])
	for lane := range Lanes {
		m[0][lane], m[1][lane], s.length[lane], s.flags[lane] = uint32(op), uint32(label), 40, chunkStart|chunkEnd|root
	}
	for len(children) > 0 {
		n := min(Lanes, len(children)/2)
		for lane := range n {
			pair := (*[2][2]uint64)(children[2*lane:])
			m[2][lane], m[3][lane] = halves(pair[0][0])
			m[4][lane], m[5][lane] = halves(pair[0][1])
			m[6][lane], m[7][lane] = halves(pair[1][0])
			m[8][lane], m[9][lane] = halves(pair[1][1])
		}
		s.chain = iv
		compress(s, m)
		for lane := range n {
			*(*Digest)(rows[lane*width:]) = s.digest(lane)
		}
		children, rows = children[2*n:], rows[n*width:]
	}
	clear(m[:10])
}

// halves returns the two words of a message for one word of a digest.
func halves(word uint64) (first, second uint32) {
	word = bits.ReverseBytes64(word)
	return uint32(word), uint32(word >> 32)
}

func (s *state) digest(lane int) Digest {
	return Digest{
		bits.ReverseBytes64(uint64(s.chain[0][lane]) | uint64(s.chain[1][lane])<<32),
		bits.ReverseBytes64(uint64(s.chain[2][lane]) | uint64(s.chain[3][lane])<<32),
	}
}
