package column

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A block on disk is a series of lanes. Rows of one small width have a lane for each position; other
// rows have one for their words and, if their widths differ, one for their offsets. A lane holds its
// least value and then each value's excess over it, in as few whole bytes as the largest needs.
// Words are rotated left by two first, which keeps a small word small whatever its flags.
const (
	maxLanes = 8
	slack    = 8 // lanes are read and written a word at a time, past their end
)

func packRows(dst []byte, r *Rows) []byte {
	dst = slices.Grow(dst[:0], 8*r.closed+4*len(r.starts)+9*maxLanes+4+slack)
	dst = binary.LittleEndian.AppendUint32(dst, uint32(int32(r.width)))
	lanes := laneCount(r.width)
	for lane := range min(lanes, r.closed) {
		dst = packLane(dst, r.words[lane:r.closed], lanes)
	}
	if r.width < 0 {
		for i := range r.n {
			dst = binary.AppendUvarint(dst, uint64(r.starts[i+1]-r.starts[i]))
		}
	}
	return dst
}

func laneCount(width int) int {
	if width < 1 || width > maxLanes {
		return 1
	}
	return width
}

func packLane(dst []byte, words []uint64, stride int) []byte {
	least, most := ^uint64(0), uint64(0)
	for i := 0; i < len(words); i += stride {
		w := bits.RotateLeft64(words[i], 2)
		least, most = min(least, w), max(most, w)
	}
	size := (bits.Len64(most-least) + 7) / 8
	dst = append(binary.LittleEndian.AppendUint64(dst, least), byte(size))
	if size == 0 {
		return dst
	}
	at, room := len(dst), dst[:cap(dst)]
	for i := 0; i < len(words); i += stride {
		binary.LittleEndian.PutUint64(room[at:], bits.RotateLeft64(words[i], 2)-least)
		at += size
	}
	return room[:at]
}

// unpackRows fills r from what packRows made of n rows with so many words. The caller has verified
// src's checksum, and src has slack bytes of spare capacity.
func unpackRows(r *Rows, src []byte, n, words int) {
	src = src[:len(src)+slack]
	r.width, src = int(int32(binary.LittleEndian.Uint32(src))), src[4:]
	r.words, r.n, r.closed = slices.Grow(r.words[:0], words)[:words], n, words
	lanes := laneCount(r.width)
	for lane := range min(lanes, words) {
		src = unpackLane(r.words[lane:], src, lanes)
	}
	if r.starts = r.starts[:0]; r.width < 0 {
		r.starts = append(slices.Grow(r.starts, n+1), 0)
		for i := range n {
			width, size := binary.Uvarint(src)
			r.starts, src = append(r.starts, r.starts[i]+uint32(width)), src[size:]
		}
	}
}

func unpackLane(words []uint64, src []byte, stride int) []byte {
	least, size := binary.LittleEndian.Uint64(src), int(src[8])
	mask, at := ^uint64(0)>>(64-8*size), 9
	for i := 0; i < len(words); i += stride {
		words[i] = bits.RotateLeft64(least+binary.LittleEndian.Uint64(src[at:])&mask, -2)
		at += size
	}
	return src[at:]
}
