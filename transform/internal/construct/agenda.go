package construct

import (
	"math"
	"math/bits"
	"slices"

	"github.com/strata-dd/strata/storage/column"
)

// An agenda holds rows until their level comes, which is the tag of their first word. It is a radix
// heap of columns, so a row that skips many levels is moved only a few times.
type agenda struct {
	*column.Job
	now     uint64
	buckets []*column.Column // bucket b has the levels that differ from now in bit b-1 and none above
}

func newAgenda(j *column.Job, levels int) *agenda {
	a := &agenda{Job: j, buckets: make([]*column.Column, bits.Len(uint(levels))+1)}
	for b := range a.buckets {
		a.buckets[b] = j.New()
	}
	return a
}

func (a *agenda) bucket(row column.Row) int { return bits.Len64(tag(row[0]) ^ a.now) }

// post enters the rows of a column from `from` on, each followed by its number.
func (a *agenda) post(c *column.Column, from int) {
	a.Deal(column.Pass{In: []*column.Column{c}, From: from, Kernel: func(t *column.Task) {
		var row column.Row
		for t.Next() {
			row = append(append(row[:0], t.Row(0)...), uint64(t.Index()))
			t.Out.Send(a.bucket(row), row...)
		}
		t.Out.End()
	}}, a.buckets...)
}

// next moves to the first level that has rows and hands them over; nil if there are none.
func (a *agenda) next() *column.Column {
	for {
		b := slices.IndexFunc(a.buckets, func(c *column.Column) bool { return c.Len() > 0 })
		if b < 0 {
			return nil
		}
		rows := a.buckets[b]
		if a.buckets[b] = a.New(); b == 0 {
			return rows
		}
		span := []uint64{math.MaxUint64, 0}
		a.Drain(column.Pass{In: []*column.Column{rows}, Serial: true, State: &span, Kernel: func(t *column.Task) {
			for t.Next() {
				level := tag(t.Row(0)[0])
				span[0], span[1] = min(span[0], level), max(span[1], level)
			}
		}}, func(*column.Task) {})
		if a.now = span[0]; span[0] == span[1] {
			return rows
		}
		a.Deal(column.Over(func(t *column.Task) {
			for t.Next() {
				t.Out.Send(a.bucket(t.Row(0)), t.Row(0)...)
			}
			t.Out.End()
		}, rows), a.buckets[:b]...)
		a.Free(rows)
	}
}

// maxTag is the most that a reference carries above its row number.
const maxTag = 1<<26 - 1

func tag(ref uint64) uint64 { return ref >> column.RowBits }

func tagged(tag, ref uint64) uint64 { return tag<<column.RowBits | ref&column.RowMask }
