package column

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"
)

// A block on disk is a series of lanes. Rows of one small width have a lane for each position; other
// rows have one for their words and, if their widths differ, one for their offsets. A lane holds its
// least value and then each value's excess over it, in as few whole bytes as the largest needs.
// A lane that counts up by one, as row numbers do, holds only its first value. If flags vary within a
// lane, its words are rotated left by two first, which keeps a small word small whatever its flags.
const (
	maxLanes = 8
	counting = 1 << 6 // beside a lane's size
	rotated  = 1 << 7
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
	n := (len(words) + stride - 1) / stride
	if counts(words, stride, n) {
		return append(binary.LittleEndian.AppendUint64(dst, words[0]), counting)
	}
	var form, turn int
	least, most := ^uint64(0), uint64(0)
	for i := uint(0); i < uint(len(words)); i += uint(stride) {
		w := words[i]
		if least, most = min(least, w), max(most, w); (least^most)>>62 != 0 {
			form, turn = rotated, 2
			least, most = rotatedRange(words, stride)
			break
		}
	}
	size := (bits.Len64(most-least) + 7) / 8
	dst = append(binary.LittleEndian.AppendUint64(dst, least), byte(size|form))
	if size > 0 {
		putLane(unsafe.Pointer(&dst[len(dst) : len(dst)+n*size+slack][0]), words, stride, size, turn, least)
	}
	return dst[:len(dst)+n*size]
}

func counts(words []uint64, stride, n int) bool {
	for i := n - 1; i > 0; i-- {
		if words[i*stride] != words[0]+uint64(i) {
			return false
		}
	}
	return true
}

// rotatedRange gives up on a lane that needs all its bytes, as one of hashes soon does.
func rotatedRange(words []uint64, stride int) (least, most uint64) {
	least = ^uint64(0)
	for i := uint(0); i < uint(len(words)); i += uint(stride) {
		w := bits.RotateLeft64(words[i], 2)
		if least, most = min(least, w), max(most, w); (most-least)>>56 != 0 {
			return 0, ^uint64(0)
		}
	}
	return least, most
}

//go:noinline
func putLane(room unsafe.Pointer, words []uint64, stride, size, turn int, least uint64) {
	for i, at := uint(0), 0; i < uint(len(words)); i, at = i+uint(stride), at+size {
		binary.LittleEndian.PutUint64(wordAt(room, at), bits.RotateLeft64(words[i], turn)-least)
	}
}

// wordAt skips the bounds check, which would double the time of a lane. The caller has made one for all.
func wordAt(base unsafe.Pointer, offset int) []byte { return (*[8]byte)(unsafe.Add(base, offset))[:] }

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

// unpackLane stays a function of its own, where its loop has the registers to itself.
//
//go:noinline
func unpackLane(words []uint64, src []byte, stride int) []byte {
	least, size, turn := binary.LittleEndian.Uint64(src), int(src[8]&^(counting|rotated)), -2*int(src[8]/rotated)
	if size == 0 {
		word, step := bits.RotateLeft64(least, turn), uint64(src[8]&counting/counting)
		for i := uint(0); i < uint(len(words)); i, word = i+uint(stride), word+step {
			words[i] = word
		}
		return src[9:]
	}
	mask, end := ^uint64(0)>>(64-8*size), 9+(len(words)+stride-1)/stride*size
	lane := unsafe.Pointer(&src[9 : end+slack][0])
	for i, at := uint(0), 0; i < uint(len(words)); i, at = i+uint(stride), at+size {
		words[i] = bits.RotateLeft64(least+binary.LittleEndian.Uint64(wordAt(lane, at))&mask, turn)
	}
	return src[end:]
}
