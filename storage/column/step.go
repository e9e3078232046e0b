package column

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// journal is a resumable job's log. It has a row for each step: a signature by which replay checks
// that it is on course, the rows and words of each output, and the step's outcome.
type journal struct {
	log      *Column
	pending  Rows    // the end of the log
	past     *cursor // the log being replayed; nil once work is real
	resumed  bool
	midstep  bool // the checkpoint is from within the step after the log, not from the end of the last
	due      time.Time
	period   time.Duration // that ends then
	hurried  time.Time
	syncHook func() error
	trace    io.Writer // see [WithTrace]
}

func (j *Job) durable() bool   { return j.config.Path != "" }
func (j *Job) replaying() bool { return j.past != nil }

// Resumed reports whether the job started from a checkpoint.
func (j *Job) Resumed() bool { return j.resumed }

// step runs body, which may append to outs, or replays it. The outcome is valid until the next step.
func (j *Job) step(signature int, outs []*Column, body func() []uint64) []uint64 {
	if !j.durable() || j.depth > 0 {
		outcome := body()
		j.Poll()
		return outcome
	}
	if j.replaying() {
		return j.replay(signature, outs)
	} else if j.trace != nil {
		body = j.traced(signature, outs, body)
	}
	j.depth, j.midstep = 1, false
	outcome := body()
	j.depth = 0
	j.record(signature, outs, outcome)
	now := time.Now()
	j.report(now)
	if stopped := j.ctx.Err() != nil; stopped || !now.Before(j.due) || j.cache.scratch.wasteful() {
		if j.checkpoint(); stopped {
			check(context.Cause(j.ctx))
		}
	}
	return outcome
}

// sign returns what a replay must find again at a step: the step's own signature, how many columns have been
// made, and which of them it writes.
func (j *Job) sign(signature int, outs []*Column) uint64 {
	const odd = 0x9e3779b97f4a7c15
	sum := uint64(signature)*odd + uint64(j.lastID)
	for _, c := range outs {
		sum = sum*odd + uint64(max(c.id, 0))
	}
	return sum
}

func (j *Job) record(signature int, outs []*Column, outcome []uint64) {
	if j.pending.closed >= j.cache.blockWords {
		j.flushLog()
	}
	j.pending.Put(j.sign(signature, outs))
	for _, c := range outs {
		j.pending.Put(uint64(c.rows))
		j.pending.Put(uint64(c.words))
	}
	j.pending.Add(outcome...)
}

func (j *Job) flushLog() {
	j.log.append(&j.pending)
	if j.pending.Reset(); cap(j.pending.words) > 4*j.cache.blockWords {
		j.pending = Rows{}
	}
}

// replay takes the next step from the old log and copies it to the new one.
func (j *Job) replay(signature int, outs []*Column) []uint64 {
	entry := j.past.next()
	if len(entry) <= 2*len(outs) || entry[0] != j.sign(signature, outs) {
		check(fault.ErrDiverged)
	}
	for i, c := range outs {
		c.rows, c.words = int(entry[1+2*i]), int(entry[2+2*i])
	}
	outcome := slices.Clone(entry[1+2*len(outs):])
	if j.record(signature, outs, outcome); j.past.at == j.past.column.end {
		j.endReplay()
	}
	return outcome
}

func (j *Job) endReplay() {
	j.past.close()
	j.Free(j.past.column)
	j.past = nil
	j.scheduleFirst()
}

// interrupted reports whether the running step should end at the next consistent point.
func (j *Job) interrupted() bool {
	now := time.Now()
	j.report(now)
	j.hurry(now)
	return j.ctx.Err() != nil || j.depth == 1 && !now.Before(j.due)
}

// Remember runs compute as one step and returns its result, which a resumed job takes from the log.
// Compute may do anything: read columns, run passes, append to fresh, which must be empty. It is
// never split by a checkpoint, so it should be short, and if it is not, call [Job.Poll].
func (j *Job) Remember(compute func() []uint64, fresh ...*Column) []uint64 {
	if !j.durable() || j.depth > 0 {
		return compute()
	}
	return j.step(-1, fresh, func() (result []uint64) {
		j.depth++ // so that passes inside do not pause for checkpoints
		err := j.protect(func() { result = compute() })
		if j.depth = 1; err != nil && j.ctx.Err() != nil && errors.Is(err, context.Cause(j.ctx)) {
			j.Free(fresh...) // the step is abandoned; all before it is kept
			j.midstep = true
			j.checkpoint()
		}
		check(err)
		return result
	})
}

// Decide is Remember for one number.
func (j *Job) Decide(compute func() int) int {
	return int(j.Remember(func() []uint64 { return []uint64{uint64(compute())} })[0])
}

// Row returns a copy of one row, as a step.
func (j *Job) Row(c *Column, ref uint64) Row {
	return j.Remember(func() []uint64 {
		from := cursor{column: c, at: int(ref & RowMask)}
		defer from.close()
		return slices.Clone(from.next())
	})
}

// Produce fills columns from outside. It calls fill, which writes up to a few thousand rows, until
// that returns false. Whatever fill needs in order to go on after a resume, it keeps in *state.
func (j *Job) Produce(state *[]uint64, fill func(out []Rows) (more bool), outs ...*Column) {
	batches := make([]Rows, len(outs))
	for more := true; more; {
		outcome := j.step(-2, outs, func() []uint64 {
			for {
				more = fill(batches)
				for i, c := range outs {
					c.append(&batches[i])
					batches[i].Reset()
				}
				if !more {
					return withState(0, state)
				}
				if j.interrupted() {
					return withState(1, state)
				}
			}
		})
		more = splitState(outcome, state) == 1
	}
}

// Add appends rows to a column, as a step, and returns the number of the first.
func (j *Job) Add(c *Column, rows ...Row) uint64 {
	first := uint64(c.rows)
	j.Produce(nil, func(out []Rows) bool {
		for _, row := range rows {
			out[0].Add(row...)
		}
		return false
	}, c)
	return first
}

// Of returns a column of the given rows.
func (j *Job) Of(rows ...Row) *Column {
	c := j.New()
	j.Add(c, rows...)
	return c
}

func withState(head int, state *[]uint64) []uint64 {
	if state == nil {
		return []uint64{uint64(head)}
	}
	return append(append(make([]uint64, 0, 1+len(*state)), uint64(head)), *state...)
}

func splitState(outcome []uint64, state *[]uint64) (head int) {
	if state != nil {
		*state = append((*state)[:0], outcome[1:]...)
	}
	return int(outcome[0])
}

// Guard opens the last part of a job, whose steps act on something outside it. Key names the state
// of that thing, and sync, if not nil, makes the steps' effects durable before each checkpoint.
// If a resumed job gives another key, the steps logged since are forgotten and done anew, so they
// must leave the columns made before Guard as they are, or first ask whether those are [Column.Whole].
func (j *Job) Guard(key uint64, sync func() error) {
	j.syncHook = sync
	j.cache.scratch.economize()
	if logged := j.Decide(func() int { return int(key) }); logged == int(key) {
		return
	}
	if j.midstep = false; j.replaying() {
		j.endReplay()
	}
	for id, c := range j.columns {
		if id > j.lastID {
			j.Free(c)
		}
	}
	j.pending.words[j.pending.closed-1] = key // the entry just replayed
}
