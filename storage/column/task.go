package column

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
	worker     *worker
	in         []input
	lo, at, hi int      // the task has rows lo..hi, and is at row `at`
	budget     int      // words of output after which it ends early
	done       chan any // gets what the kernel panicked with, or nil

	// What a primitive makes of Out, still on the worker.
	rest  Rows // Out with one word for each key or message
	keys  []keyRef
	dealt dealing
	_     cacheLine
}

// cacheLine keeps apart what different threads write.
type cacheLine [64]byte

type input struct {
	*frame
	first int
}

// worker is what one thread keeps from task to task.
type worker struct {
	number int
	via    Reader
	found  []Row
	refs   []uint64
	known  []uint64
	tally  []int32 // by part or by block; all zero between tasks
	counts []uint32
	_      cacheLine
}

func newWorker() *worker { // with buffers of whole cache lines
	return &worker{found: make([]Row, 16), refs: make([]uint64, 32), known: make([]uint64, 32)}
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

// Serial reports whether the pass is serial, so that a row may refer to the one just written.
func (t *Task) Serial() bool { return t.pass.Serial }

// Row returns the current row of input k. It stays valid while the task runs.
func (t *Task) Row(k int) Row {
	in := &t.in[k]
	return in.Row(t.at - in.first)
}

// refs returns the current row's references into Via.
func (t *Task) refs() []uint64 {
	if t.pass.Refs == nil {
		return t.Row(0)[t.pass.Skip:]
	}
	t.worker.refs = t.pass.Refs(t, t.worker.refs[:0])
	return t.worker.refs
}

// Found returns the rows of [Pass.Via] that the current row refers to. They, and the slice that holds
// them, stay valid until the next call.
func (t *Task) Found() []Row {
	if t.pass.fetched {
		return t.fetched()
	}
	w := t.worker
	via := &w.via
	via.Trim()
	var refs []uint64
	if t.pass.Refs == nil {
		refs = t.Row(0)[t.pass.Skip:]
	} else {
		refs = t.refs()
	}
	if len(refs) > len(w.found) || len(refs) > len(w.known) {
		w.found, w.known = make([]Row, 2*len(refs)), make([]uint64, 2*len(refs))
	}
	found := w.found[:len(refs)]
	for i, ref := range refs {
		row := int(ref & RowMask)
		if ref&Known != 0 {
			w.known[i] = ref &^ Known
			found[i] = w.known[i : i+1]
		} else if row >= via.end { // a serial pass reads what it has just written
			found[i] = t.Out.Row(row - via.end)
		} else if p := via.likely(row); uint(row-p.first) < uint(p.n) {
			found[i] = p.Row(row - p.first)
		} else {
			found[i] = via.seek(row)
		}
	}
	return found
}

func (t *Task) fetched() []Row {
	w, n := t.worker, 0
	for rest := t.Row(len(t.in) - 1); len(rest) > 0; n++ {
		if n == len(w.found) {
			w.found = append(w.found, make([]Row, n)...)
		}
		end := 1 + int(rest[0])
		w.found[n], rest = rest[1:end], rest[end:]
	}
	return w.found[:n]
}

// Lookup returns any row of [Pass.Via], for a pass with Direct set. The row stays valid until the
// next call of Lookup or Found.
func (t *Task) Lookup(ref uint64) Row {
	t.worker.via.Trim()
	return t.worker.via.Row(ref)
}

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
