package nodestore

import (
	"encoding/binary"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/spill"
)

// pageUse is what a diagram has of a page.
type pageUse struct {
	last               uint64
	nodes, live, words int
}

func (p pageUse) missing() error {
	return fault.Damaged("the page that ends at place %d is missing", p.last)
}

// A pageList is the pages with live nodes. It is stored as four varints for each: its last place less
// that of the one before, its number of nodes, and the number of its live nodes and of their words.
type pageList struct{ spill.Array[pageUse] }

// EncodeMsgpack implements msgpack.CustomEncoder.
func (l pageList) EncodeMsgpack(e *msgpack.Encoder) error {
	var data spill.Bytes
	var before uint64
	for _, p := range l.All() {
		data.AppendVarints(p.last-before, uint64(p.nodes), uint64(p.live), uint64(p.words))
		before = p.last
	}
	return data.EncodeMsgpack(e)
}

// DecodeMsgpack implements msgpack.CustomDecoder.
func (l *pageList) DecodeMsgpack(d *msgpack.Decoder) error {
	var data spill.Bytes
	if err := data.DecodeMsgpack(d); err != nil {
		return err
	}
	return data.Use(l.decode)
}

func (l *pageList) decode(data []byte) error {
	for last := uint64(0); len(data) > 0; {
		var fields [4]int
		for i := range fields {
			value, n := binary.Uvarint(data)
			if n <= 0 || value == 0 || value > column.RowMask {
				return fault.Damaged("the page list of a diagram is malformed")
			}
			fields[i], data = int(value), data[n:]
		}
		last += uint64(fields[0])
		l.Append(pageUse{last, fields[1], fields[2], fields[3]})
	}
	return nil
}
