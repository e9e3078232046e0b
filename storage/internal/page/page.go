// Package page encodes the store's two bulk structures: pages of nodes and chunks of the index.
// docs/store-format.md describes the bytes.
package page

import (
	"bytes"
	"encoding/binary"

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
}

// Len returns the number of nodes added.
func (w *Writer) Len() int { return w.nodes }

// Add starts a node. Its children follow, by Child.
func (w *Writer) Add(label uint64, arity int) {
	if label != w.label || arity != w.arity {
		w.endRun()
		w.label, w.arity = label, arity
	}
	w.length, w.nodes, w.edges = w.length+1, w.nodes+1, w.edges+arity
}

// Child adds child i of the current node. It is written as a step from the same child of the node
// before, which is usually close by.
func (w *Writer) Child(i int, place uint64) {
	code := place
	if place > 1 {
		step := int64(place - w.previous[i&1])
		code, w.previous[i&1] = 2+uint64(step<<1^step>>63), place
	}
	w.children = binary.AppendUvarint(w.children, code)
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
	place, at := last+1-uint64(counts[0]), 0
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
		if length > last+1-place || !wellFormed(label, arity) {
			return damaged()
		}
		for end := place + length; place < end; place++ {
			rows.Put(label)
			for i := range arity {
				if at >= len(children) {
					return damaged()
				}
				child := uint64(children[at])
				if at++; child >= 0x80 {
					value, n := binary.Uvarint(children[at-1:])
					if n <= 0 {
						return damaged()
					}
					child, at = value, at+n-1
				}
				if child > 1 {
					child -= 2
					previous[i&1] += child>>1 ^ -(child & 1)
					child = previous[i&1]
				}
				if child >= place {
					return damaged()
				}
				rows.Put(child)
			}
			rows.End()
		}
	}
	if place != last+1 || at != len(children) {
		return damaged()
	}
	return nil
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
