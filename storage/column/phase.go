package column

import (
	"context"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/zeebo/xxh3"
)

// A mark is the log's entry for a finished phase: the signature, the hash of the phase's name, the id, rows
// and words of its column, and its packed value. It can be read without replaying what came before.
type mark Row

func (m mark) is(name string) bool        { return len(m) > 5 && m[1] == xxh3.HashString(name) }
func (m mark) column() (id, n, words int) { return int(m[2]), int(m[3]), int(m[4]) }
func (m mark) value() []byte              { return unpack(m[5:]) }

// Mark logs the outcome of a phase for [Job.Inherit]: a value, and a column, which may be nil.
func (j *Job) Mark(name string, c *Column, value func() any) {
	if !j.durable() || j.depth > 0 {
		return
	} else if c == nil {
		c = new(Column)
	}
	j.step(-3, nil, func() []uint64 {
		return pack([]uint64{xxh3.HashString(name), uint64(c.id), uint64(c.rows), uint64(c.words)}, value())
	})
}

// Inherit looks for a marked phase in the checkpoint of another job, which may have taken any steps. It
// decodes the value, copies the column, and reports whether both were whole. Call it inside [Job.Remember].
func (j *Job) Inherit(path, name string, value any, into *Column) (found bool) {
	const cache = 1 << 20
	err := Run(j.ctx, Config{Memory: cache, Path: path}, func(other *Job) {
		for other.replaying() && other.past.at < other.past.column.end {
			if m := mark(other.past.next()); m.is(name) {
				check(msgpack.Unmarshal(m.value(), value))
				id, rows, words := m.column()
				found = rows == 0 || j.copyWhole(into, other.columns[id], rows, words)
				return
			}
		}
	})
	j.Poll()
	return found && err == nil
}

// copyWhole copies a column of another job, unless that has freed any of it.
func (j *Job) copyWhole(into, c *Column, rows, words int) bool {
	if c == nil || c.end != rows || c.alive != int64(words) {
		return false
	}
	from := cursor{column: c}
	defer from.close()
	var batch Rows
	for from.at < rows {
		if batch.Add(from.next()...); batch.closed >= j.cache.blockWords || from.at == rows {
			into.append(&batch)
			batch.Reset()
			j.Poll()
		}
	}
	return true
}

// Random returns two random words, as a step. Under [WithTrace] they are fixed.
func (j *Job) Random() []uint64 {
	return j.Remember(func() []uint64 {
		if j.trace != nil {
			return []uint64{1, 2}
		}
		return []uint64{rand.Uint64(), rand.Uint64()}
	})
}

type traceKey struct{}

// WithTrace returns a context whose resumable jobs write down all that a checkpoint could hold: each step's
// entry in the log, and the rows that it adds to columns. A test tells by that whether an algorithm has changed.
func WithTrace(ctx context.Context, w io.Writer) context.Context {
	return context.WithValue(ctx, traceKey{}, w)
}

// traced returns the body of a step that writes to the job's trace.
func (j *Job) traced(signature int, outs []*Column, body func() []uint64) func() []uint64 {
	write := func(row ...uint64) {
		check(binary.Write(j.trace, binary.LittleEndian, slices.Concat([]uint64{uint64(len(row))}, row)))
	}
	return func() []uint64 {
		added := make([]cursor, len(outs))
		for i, c := range outs {
			added[i] = cursor{column: c, at: c.rows}
		}
		outcome := body()
		write(j.sign(signature, outs))
		write(outcome...)
		for _, from := range added {
			for from.at < from.column.rows {
				write(from.next()...)
			}
			from.close()
		}
		return outcome
	}
}
