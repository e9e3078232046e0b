package column

import "github.com/strata-dd/strata/storage/internal/spill"

// A Task is a kernel's view of a pass: a run of consecutive input rows, and buffers for its output.
// A kernel is a loop `for t.Next() { ... }` that finishes its output rows before it returns.
type Task struct {
	// Out is the output, and More are those for any further columns of [Job.Append].
	Out  Rows
	More []Rows
	// Bytes and Keys are output that is not rows, for the sink of [Job.Drain].
	Bytes []byte
	Keys  []uint64

	pass       *Pass
	execution  *execution
	worker     *worker
	in         []input
	lo, at, hi int      // the task has rows lo..hi, and is at row `at`
	budget     int      // words of output after which it ends early
	done       chan any // gets what the kernel panicked with, or nil

	// What a primitive makes of Out, still on the worker.
	rest     Rows // Out with one word for each key or message
	keys     []keyRef
	messages distribution
	_        cacheLine
}

// cacheLine keeps apart what different threads write.
type cacheLine [64]byte

type input struct {
	*frame
	first int
}

// worker is what one thread keeps from task to task.
type worker struct {
	job     *Job
	number  int
	release func() // what it has reserved for a wide row, or nil
	via     Reader
	found   []Row
	refs    []uint64
	buffer  []uint64
	known   []uint64
	run     [][2]uint64
	firsts  []uint64
	tally   []int32           // by part; all zero between tasks
	listed  spill.Array[bool] // by block; all false between tasks
	counts  []uint32
	_       cacheLine
}

func newWorker(j *Job) *worker { // with buffers of whole cache lines
	return &worker{job: j, found: make([]Row, 16), refs: make([]uint64, 32), buffer: make([]uint64, 32), known: make([]uint64, 32)}
}

// Next moves to the next row. It ends the task early when the output is large.
func (t *Task) Next() bool {
	if t.at+1 < t.hi && len(t.Out.words) < t.budget {
		t.at++
		return true
	}
	return false
}

// Index returns the number of the current row.
func (t *Task) Index() int { return t.at }

// Worker returns the number of the thread that runs the task, below [Job.Threads], by which a
// kernel can find buffers of its own.
func (t *Task) Worker() int { return t.worker.number }

// Buffer returns the worker's spare words, emptied, in which a kernel can put a row together.
func (t *Task) Buffer() *[]uint64 {
	t.worker.buffer = t.worker.buffer[:0]
	return &t.worker.buffer
}

// Serial reports whether the pass is serial, so that a row may refer to the one just written.
func (t *Task) Serial() bool { return t.pass.Serial }

// Row returns the current row of input k. It stays valid while the task runs.
func (t *Task) Row(k int) Row {
	in := &t.in[k]
	return in.Row(t.at - in.first)
}

// Flat returns the words of all the task's rows of input k, or nil unless they have the given width.
// A kernel that takes them so calls Finish in place of Next.
func (t *Task) Flat(k, width int) []uint64 {
	if in := &t.in[k]; in.width == width {
		return in.words[(t.lo-in.first)*width : (t.hi-in.first)*width]
	}
	return nil
}

// Finish moves to the task's last row.
func (t *Task) Finish() { t.at = t.hi - 1 }

func (t *Task) reset(outs int) {
	t.Out.Reset()
	for len(t.More) < outs-1 {
		t.More = append(t.More, Rows{})
	}
	for i := range t.More {
		t.More[i].Reset()
	}
	t.rest.Reset()
	t.Bytes, t.Keys, t.keys = t.Bytes[:0], t.Keys[:0], t.keys[:0]
}

// output returns the buffer for column i of Append.
func (t *Task) output(i int) *Rows {
	if i == 0 {
		return &t.Out
	}
	return &t.More[i-1]
}
