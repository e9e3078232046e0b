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
	lo, at, hi int // the task has rows lo..hi, and is at row `at`
	budget     int // words of output after which it ends early
	hashes     []uint64
	done       chan any // gets what the kernel panicked with, or nil
}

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
	w := t.worker
	found := w.found[:0]
	if t.pass.fetched {
		for rest := t.Row(len(t.in) - 1); len(rest) > 0; {
			n := 1 + int(rest[0])
			found, rest = append(found, rest[1:n]), rest[n:]
		}
		w.found = found
		return found
	}
	w.via.Trim()
	w.known = w.known[:0]
	for _, ref := range t.refs() {
		switch row := int(ref & RowMask); {
		case ref&Known != 0:
			w.known = append(w.known, ref&^Known)
			found = append(found, w.known[len(w.known)-1:])
		case row >= w.via.end: // a serial pass reads what it has just written
			found = append(found, t.Out.Row(row-w.via.end))
		default:
			found = append(found, w.via.Row(ref))
		}
	}
	w.found = found
	return found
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
	t.Bytes, t.Keys, t.hashes = t.Bytes[:0], t.Keys[:0], t.hashes[:0]
}

// output returns the buffer for column i of Append.
func (t *Task) output(i int) *Rows {
	if i == 0 {
		return &t.Out
	}
	return &t.More[i-1]
}
