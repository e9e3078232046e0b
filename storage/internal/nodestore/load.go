package nodestore

import (
	"encoding/binary"
	"sync"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// Loaded is what a job keeps of a diagram beside the copy of its pages.
type Loaded struct {
	Head Head
	Body Body
}

// Load appends the pages of a stored diagram to an empty column, as they are: that is a sixth of
// their nodes' rows. A page's row is its length in bytes, and those in little-endian words.
func (r Store) Load(j *column.Job, hash diagram.Hash, into *column.Column) (l Loaded) {
	record, err := r.Record(hash)
	j.Fail(err)
	_, err = r.load(hashKey(keyHead, hash), &l.Head)
	j.Fail(err)
	j.Append(column.Pass{To: record.Pages.Len(), Grain: 32, Kernel: func(t *column.Task) {
		for t.Next() {
			use := record.Pages.At(t.Index())
			found, err := r.Get(numberKey(keyNodes, use.last), func(value []byte) error {
				for t.Out.Put(uint64(len(value))); len(value) >= 8; value = value[8:] {
					t.Out.Put(binary.LittleEndian.Uint64(value))
				}
				var tail [8]byte
				copy(tail[:], value)
				t.Out.Add(binary.LittleEndian.Uint64(tail[:]))
				return nil
			})
			if j.Fail(err); !found {
				j.Fail(use.missing())
			}
		}
	}}, into)
	l.Body = record.Body
	return l
}

// Graph returns the graph on the copied pages.
func (l Loaded) Graph(j *column.Job, hash diagram.Hash, pages *column.Column) *graph.Graph {
	frame, err := decodeFrame(&l.Head, &l.Body)
	j.Fail(err)
	record := &Record{Info: diagram.Info{Hash: hash, Frame: frame, Traits: l.Head.traits()}, Body: l.Body}
	buffers := sync.Pool{New: func() any { return new([]byte) }}
	g, _ := pagedGraph(j, record, func(i int, _ pageUse, read func([]byte) error) (bool, error) {
		buffer := buffers.Get().(*[]byte)
		defer buffers.Put(buffer)
		pages.Peek(i, func(row column.Row) {
			data := (*buffer)[:0]
			for _, word := range row[1:] {
				data = binary.LittleEndian.AppendUint64(data, word)
			}
			*buffer = data[:row[0]]
		})
		return true, read(*buffer)
	})
	return g
}
