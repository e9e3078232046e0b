package combine

import (
	"math"
	"math/bits"
	"slices"

	"github.com/strata-dd/strata/storage/column"
)

// A queue holds messages until their level comes. It is a radix heap of columns: bucket k has the
// messages whose level differs from the current one in no bit from k up. A message thus moves at most
// once for each bit, however far it goes. The last word of a message is its level.
type queue struct {
	job     *column.Job
	levels  int
	current int
	buckets []*column.Column // nil until the first message
	least   []uint64         // by bucket: its lowest level
}

const noLevel = math.MaxInt32

// post runs a pass that calls send for the current level or later ones.
func (q *queue) post(p column.Pass) {
	for len(q.buckets) <= bits.Len(uint(q.levels)) {
		q.buckets, q.least = append(q.buckets, q.job.New()), append(q.least, noLevel)
	}
	p.Serial, p.State = true, &q.least
	q.job.Deal(p, q.buckets...)
}

func (q *queue) send(t *column.Task, message ...uint64) {
	level := message[len(message)-1]
	k := bits.Len64(level ^ uint64(q.current))
	q.least[k] = min(q.least[k], level)
	t.Out.Send(k, message...)
	t.Out.End()
}

// next returns the lowest level that has a message, or noLevel.
func (q *queue) next() int {
	if q.buckets == nil {
		return noLevel
	}
	return int(slices.Min(q.least))
}

// take moves on to a level, which must not be beyond next, and returns its messages or nil.
func (q *queue) take(level int) *column.Column {
	k := bits.Len(uint(level ^ q.current))
	if q.current = level; q.buckets == nil {
		return nil
	}
	if k > 0 && q.buckets[k].Len() > 0 {
		messages := q.empty(k)
		q.post(column.Over(func(t *column.Task) {
			for t.Next() {
				q.send(t, t.Row(0)...)
			}
		}, messages))
		q.job.Free(messages)
	}
	if q.buckets[0].Len() == 0 {
		return nil
	}
	return q.empty(0)
}

func (q *queue) empty(k int) (messages *column.Column) {
	messages, q.buckets[k], q.least[k] = q.buckets[k], q.job.New(), noLevel
	return messages
}

func (q *queue) free() { q.job.Free(q.buckets...) }
