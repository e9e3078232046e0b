package column

import "slices"

// A Pass is one scan of columns by a kernel.
type Pass struct {
	// In are read side by side, and have the same length.
	In []*Column
	// From and To limit the pass to those rows; To = 0 means to the end of In. A pass without
	// inputs counts from From to To.
	From, To int
	// Via, if set, is the column in which [Task.Found] looks up each row's references. They are the
	// words of the row of In[0] after the first Skip, or else what Refs appends to its argument.
	Via  *Column
	Skip int
	Refs func(t *Task, refs []uint64) []uint64
	// Lowest, if set, promises that next to no reference is to a row below it, which may spare a plan.
	Lowest int
	// Direct looks rows up through the cache even when they do not fit it. That suits few lookups,
	// or ones that advance steadily. A Serial, Direct pass may append to Via and find its own rows.
	Direct bool
	// Serial runs one task at a time, in order, on the job's goroutine.
	Serial bool
	// Grain, if set, is the most rows in a task, for rows that stand for much work.
	Grain int
	// State, if set, is the one variable that the kernel may change for the algorithm to read. It is
	// saved with each step. Unless the pass is Serial, the kernel needs a lock or atomics for it.
	State  *[]uint64
	Kernel func(*Task)

	fetched bool        // the last input has what Found returns
	shift   int         // the row of the pass that is row 0 of that input
	share   int         // the most rows in a task, if fewer than a block's worth
	finish  func(*Task) // the primitive's own work on the output, still on the worker
}

// Over returns the pass of a kernel over whole columns.
func Over(kernel func(*Task), in ...*Column) Pass { return Pass{In: in, Kernel: kernel} }

// Range returns the pass over the rows from..to only, without to.
func (p Pass) Range(from, to int) Pass {
	if p.From, p.To = from, to; to == 0 {
		p.From, p.To = 1, 1
	}
	return p
}

// Beside returns the pass with further inputs, which are Row(1) and so on.
func (p Pass) Beside(in ...*Column) Pass {
	p.In = slices.Concat(p.In, in)
	return p
}

// Carrying returns the pass that takes its rows in order, and carries a state from each to the next.
func (p Pass) Carrying(state *[]uint64) Pass {
	p.Serial, p.State = true, state
	return p
}

// Nearby returns the pass for lookups that are few or advance steadily, and so need no plan.
func (p Pass) Nearby() Pass {
	p.Direct = true
	return p
}

func (p *Pass) bound() {
	if p.To == 0 && len(p.In) > 0 {
		p.To = p.In[0].Len()
	}
}

// Map returns the column of the rows that the kernel writes.
func (j *Job) Map(p Pass) *Column {
	out := j.New()
	j.Append(p, out)
	return out
}

// Append appends the rows that the kernel writes to columns: Out to the first, More to the others.
func (j *Job) Append(p Pass, outs ...*Column) {
	j.run(p, outs, func(t *Task) {
		for i, c := range outs {
			c.append(t.output(i))
		}
	})
}

// Drain hands each finished task to sink, in order, on the job's goroutine.
func (j *Job) Drain(p Pass, sink func(*Task)) { j.run(p, nil, sink) }

// Copy is the kernel that writes its input rows, side by side.
func Copy(t *Task) {
	if in := t.in[0]; len(t.in) == 1 {
		t.Out.extend(&in.Rows, t.lo-in.first, t.hi-in.first)
		t.at = t.hi - 1
		return
	}
	for t.Next() {
		for k := range t.in {
			t.Out.PutAll(t.Row(k))
		}
		t.Out.End()
	}
}

func (j *Job) run(p Pass, outs []*Column, commit func(*Task)) {
	defer j.Free(j.prefetch(&p))
	for at := p.From; at < p.To; {
		at = splitState(j.step(p.To, outs, func() []uint64 {
			return withState(j.execute(&p, at, len(outs), func(t *Task) bool { commit(t); return true }), p.State)
		}), p.State)
	}
}
