// Package page encodes the store's two bulk structures: pages of nodes and chunks of the index.
// docs/store-format.md describes the bytes.
package page

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// A Writer encodes one page: nodes at consecutive places, whose children are places too.
type Writer struct {
	shapes, children []byte
	nodes, edges     int

	label         uint64 // of the current run of nodes with one label and number of children
	arity, length int
	previous      [2]uint64 // the last even and odd child that was not a constant
	_             [64]byte  // keeps the writers of different threads in different cache lines
}

// Len returns the number of nodes added.
func (w *Writer) Len() int { return w.nodes }

// Add adds a node. Each child is written as a step from the same child of the node before, which is
// usually close by.
func (w *Writer) Add(label uint64, children []uint64) {
	if label != w.label || len(children) != w.arity {
		w.endRun()
		w.label, w.arity = label, len(children)
	}
	w.length, w.nodes, w.edges = w.length+1, w.nodes+1, w.edges+len(children)
	for i, code := range children {
		code, w.previous[i&1] = lead(code, 0, w.previous[i&1])
		for ; code >= 0x80; code >>= 7 {
			w.children = append(w.children, byte(code)|0x80)
		}
		w.children = append(w.children, byte(code))
	}
}

// AddPairs is Add for rows of a label and two children, to each of which but the constants it adds a shift.
func (w *Writer) AddPairs(rows []uint64, shift uint64) {
	data := slices.Grow(w.children, len(rows)/3*2*binary.MaxVarintLen64)
	data, at, previous := data[:cap(data)], len(data), w.previous
	w.nodes, w.edges = w.nodes+len(rows)/3, w.edges+len(rows)/3*2
	for ; len(rows) >= 3; rows = rows[3:] {
		if rows[0] != w.label || w.arity != 2 {
			w.endRun()
			w.label, w.arity = rows[0], 2
		}
		w.length++
		var low, high uint64
		low, previous[0] = lead(rows[1], shift, previous[0])
		high, previous[1] = lead(rows[2], shift, previous[1])
		if (low | high) < 0x80 {
			data[at], data[at+1], at = byte(low), byte(high), at+2
		} else {
			at += binary.PutUvarint(data[at:], low)
			at += binary.PutUvarint(data[at:], high)
		}
	}
	w.children, w.previous = data[:at], previous
}

// lead is the inverse of follow, for a child that is yet to be shifted.
func lead(child, shift, previous uint64) (code, next uint64) {
	code, next = child, previous
	step := int64(child + shift - previous)
	if moved, to := 2+uint64(step<<1^step>>63), child+shift; child > 1 {
		code, next = moved, to
	}
	return code, next
}

func (w *Writer) endRun() {
	if w.length > 0 {
		for _, field := range [...]uint64{uint64(w.length), w.label, uint64(w.arity)} {
			w.shapes = binary.AppendUvarint(w.shapes, field)
		}
	}
	w.length = 0
}

// Finish appends the page to dst, and empties the writer.
func (w *Writer) Finish(dst []byte) []byte {
	w.endRun()
	dst = envelop(dst, w.nodes, w.edges, w.shapes, w.children)
	*w = Writer{shapes: w.shapes[:0], children: w.children[:0]}
	return dst
}

// envelop appends the msgpack array of two integers and two byte strings that pages and chunks share.
func envelop(dst []byte, a, b int, first, second []byte) []byte {
	buffer := bytes.NewBuffer(dst)
	e := msgpack.GetEncoder()
	defer msgpack.PutEncoder(e)
	e.Reset(buffer) // writes to a buffer cannot fail
	_, _, _ = e.EncodeArrayLen(4), e.EncodeUint(uint64(a)), e.EncodeUint(uint64(b))
	for _, column := range [][]byte{first, second} {
		_ = e.EncodeBytesLen(len(column))
		buffer.Write(column)
	}
	return buffer.Bytes()
}

// open is the inverse of envelop. It does not copy the byte strings.
func open(data []byte) (numbers [2]int, columns [2][]byte, ok bool) {
	reader := bytes.NewReader(data)
	d := msgpack.GetDecoder()
	defer msgpack.PutDecoder(d)
	d.Reset(reader)
	if n, err := d.DecodeArrayLen(); err != nil || n != 4 {
		return numbers, columns, false
	}
	for i := range numbers {
		n, err := d.DecodeUint64()
		if numbers[i] = int(n); err != nil || n > 1<<56 {
			return numbers, columns, false
		}
	}
	for i := range columns {
		n, err := d.DecodeBytesLen()
		if err != nil || n < 0 || n > reader.Len() {
			return numbers, columns, false
		}
		rest := data[len(data)-reader.Len():]
		columns[i] = rest[:n]
		reader.Reset(rest[n:])
	}
	return numbers, columns, reader.Len() == 0
}

// Counts returns how many nodes and edges a page says that it has; 0 if it is malformed.
func Counts(data []byte) (nodes, edges int) {
	if counts, _, ok := open(data); ok {
		return counts[0], counts[1]
	}
	return 0, 0
}

// maxNodes bounds a page, so that a damaged one cannot claim the memory.
const maxNodes = 1 << 16

// Decode appends to rows the nodes of the page whose last place is `last`. It checks that each is
// well formed and comes after its children.
func Decode(rows *column.Rows, data []byte, last uint64) error {
	damaged := func() error { return fault.Damaged("the page that ends at place %d is malformed", last) }
	counts, columns, ok := open(data)
	shapes, children := columns[0], columns[1]
	if !ok || counts[0] == 0 || counts[0] > maxNodes || uint64(counts[0]) >= last || counts[1] > len(children) {
		return damaged()
	}
	var previous [2]uint64
	place := last + 1 - uint64(counts[0])
	for len(shapes) > 0 {
		var run [3]uint64
		for i := range run {
			value, n := binary.Uvarint(shapes)
			if n <= 0 {
				return damaged()
			}
			run[i], shapes = value, shapes[n:]
		}
		length, label, arity := run[0], run[1], run[2]
		if length > last+1-place || !wellFormed(label, arity) || arity > uint64(len(children)) || length*arity > uint64(len(children)) {
			return damaged()
		}
		words := rows.Block(int(length), 1+int(arity))
		if children, ok = decodeRun(words, children, label, place, int(arity), &previous); !ok {
			return damaged()
		}
		place += length
	}
	if place != last+1 || len(children) > 0 {
		return damaged()
	}
	return nil
}

// decodeRun fills words with nodes of one label and arity from a place on, and returns the bytes left.
func decodeRun(words []uint64, data []byte, label, place uint64, arity int, previous *[2]uint64) ([]byte, bool) {
	if arity == 2 {
		words, data, place = decodeNear(words, data, label, place, previous)
	}
	at := 0
	for len(words) > arity {
		words[0] = label
		children := words[1 : 1+arity]
		for i := range children {
			code, n := binary.Uvarint(data[at:])
			if children[i], previous[i&1] = follow(code, previous[i&1]); n <= 0 || children[i] >= place {
				return nil, false
			}
			at += n
		}
		if words, place = words[1+arity:], place+1; arity == 2 {
			words, data, place = decodeNear(words, data[at:], label, place, previous)
			at = 0
		}
	}
	return data[at:], true
}

// follow returns the child that a code stands for, and the child from which the next step is taken.
func follow(code, previous uint64) (child, next uint64) {
	child, next = code, previous
	if moved := previous + ((code-2)>>1 ^ -(code & 1)); code > 1 {
		child, next = moved, moved
	}
	return child, next
}

// decodeNear decodes nodes of two children for as long as they are sound and take a byte each.
func decodeNear(words []uint64, data []byte, label, place uint64, previous *[2]uint64) ([]uint64, []byte, uint64) {
	even, odd, n := previous[0], previous[1], 0
	for end := min(len(words)/3, len(data)/2); n < end; n++ {
		a, b := uint64(data[2*n]), uint64(data[2*n+1])
		low, nextEven := follow(a, even)
		high, nextOdd := follow(b, odd)
		if (a|b)&0x80 != 0 || max(low, high) >= place+uint64(n) {
			break
		}
		node := (*[3]uint64)(words[3*n:])
		node[0], node[1], node[2], even, odd = label, low, high, nextEven, nextOdd
	}
	previous[0], previous[1] = even, odd
	return words[3*n:], data[2*n:], place + uint64(n)
}

func wellFormed(label, arity uint64) bool {
	variable, negative := label>>4, label&8 != 0
	named := variable > 0 && variable <= 2*diagram.MaxVariables
	switch diagram.Op(label & 7) {
	case diagram.Literal:
		return named && arity == 0
	case diagram.Decision:
		return named && !negative && arity == 2
	case diagram.Or, diagram.And:
		return variable == 0 && !negative && arity > 0
	case diagram.Partition:
		return named && !negative && arity > 0 && arity%2 == 0
	}
	return false
}
