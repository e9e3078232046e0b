package sweep

import (
	"cmp"
	"encoding/binary"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// encoded is a Trace as stored. Wide has two varints for each span: the gap before it and its
// length. Chunks has two for each chunk: its length, and its last use less its last node.
type encoded struct {
	Live   *Set     `msgpack:"live"`
	Root   uint64   `msgpack:"root"`
	Census [6]int64 `msgpack:"census"`
	Wide   []byte   `msgpack:"wide"`
	Chunks []byte   `msgpack:"chunks"`
}

// CensusFields lists a census in its stored order.
func CensusFields(c diagram.Census) [6]int64 {
	return [6]int64{c.Literals, c.Decisions, c.Ors, c.Ands, c.Partitions, c.Edges}
}

// CensusOf is the inverse of CensusFields.
func CensusOf(f [6]int64) diagram.Census {
	return diagram.Census{Literals: f[0], Decisions: f[1], Ors: f[2], Ands: f[3], Partitions: f[4], Edges: f[5]}
}

// EncodeMsgpack implements msgpack.CustomEncoder.
func (t Trace) EncodeMsgpack(to *msgpack.Encoder) error {
	e := encoded{Live: t.Live, Root: t.Root, Census: CensusFields(t.Census)}
	end := 0
	for _, span := range t.Wide {
		e.Wide, end = appendPair(e.Wide, span.From-end, span.To-span.From), span.To
	}
	for _, c := range t.Chunks {
		e.Chunks = appendPair(e.Chunks, c.To-c.From, c.LastUse-(c.To-1))
	}
	return to.Encode(e)
}

// DecodeMsgpack implements msgpack.CustomDecoder.
func (t *Trace) DecodeMsgpack(from *msgpack.Decoder) error {
	var e encoded
	if err := from.Decode(&e); err != nil {
		return err
	}
	*t = Trace{Live: cmp.Or(e.Live, new(Set)), Root: e.Root, Census: CensusOf(e.Census)}
	wideEnd, end := 0, 2
	whole := eachPair(e.Wide, func(gap, length int) {
		wideEnd += gap + length
		t.Wide = append(t.Wide, Span{wideEnd - length, wideEnd})
	}) && eachPair(e.Chunks, func(length, later int) {
		end += length
		t.Chunks = append(t.Chunks, Chunk{Span{end - length, end}, end - 1 + later})
	})
	if !whole || end != t.Live.Len() || wideEnd > end || t.Root >= uint64(end) {
		return fault.Damaged("the layout of a diagram contradicts itself")
	}
	return nil
}

func appendPair(data []byte, a, b int) []byte {
	return binary.AppendUvarint(binary.AppendUvarint(data, uint64(a)), uint64(b))
}

// eachPair visits the pairs of varints in data, and reports whether it was nothing else.
func eachPair(data []byte, visit func(a, b int)) bool {
	for len(data) > 0 {
		a, n := binary.Uvarint(data)
		b, m := binary.Uvarint(data[max(n, 0):])
		if n <= 0 || m <= 0 || a|b > column.RowMask {
			return false
		}
		visit(int(a), int(b))
		data = data[n+m:]
	}
	return true
}
