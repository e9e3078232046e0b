package column

import (
	"cmp"
	"math"
	"sync/atomic"
)

// execution is one step of a pass. The job's goroutine cuts the rows into tasks and commits them in
// order; it and the other workers run them.
type execution struct {
	*Job
	*Pass
	inputs []scanned
	outs   int
	most   int // rows in a task
	rate   int // output words per 16 rows in the last task, by which the next are cut
	crew   []*worker
	window []*Task // those handed out and not yet committed, in order
	ended  atomic.Bool
}

// A short pass is cut finer than its blocks, so that its first task, before which nothing can be
// committed, and its last commit, beside which nothing runs, are a small part of it.
const (
	tasksEach  = 12
	leastShare = 1024 // rows
)

// execute runs a pass from row `at` until it ends, a checkpoint is due or commit declines a task. It
// returns the first row not committed.
func (j *Job) execute(p *Pass, at, outs int, commit func(*Task) bool) int {
	e := execution{Job: j, Pass: p, outs: outs, most: cmp.Or(p.share, math.MaxInt32), inputs: make([]scanned, len(p.In))}
	for k, c := range p.In {
		e.inputs[k] = scanned{c.index, c.passing()}
	}
	threads := j.Threads()
	if threads > 1 && outs > 0 && !p.Serial {
		e.most = min(e.most, max(leastShare, (p.To-at)/(tasksEach*threads)))
	}
	if p.Serial || e.cut(at) == p.To {
		threads = 1
	}
	e.hire(threads, p.To-at)
	defer e.dismiss()
	if threads == 1 {
		t := j.newTask()
		defer j.keepTask(t)
		for more := true; more; more = at < p.To && !j.interrupted() {
			t.lo, t.hi = at, e.cut(at)
			if e.work(t, e.crew[0]); !commit(t) {
				break
			}
			at = t.at + 1
		}
		return at
	}
	return e.parallel(at, commit)
}

// cut returns the end of the task that starts at a row: it stays within one block of each input.
func (e *execution) cut(at int) int {
	rows := e.cache.blockWords
	if len(e.In) == 0 {
		rows /= 4
	}
	if e.Grain > 0 {
		rows = e.Grain
	}
	if e.rate > 0 {
		rows = min(rows, max(1, 16*4*e.cache.blockWords/e.rate))
	}
	end := min(at+min(rows, e.most), e.To)
	for k := range e.inputs {
		x, shift := &e.inputs[k], e.shiftOf(k)
		end = min(end, x.limit(x.find(at-shift))+shift)
	}
	return end
}

func (p *Pass) shiftOf(k int) int {
	if p.fetched && k == len(p.In)-1 {
		return p.shift
	}
	return 0
}

// shortColumn is the most blocks of an external column that a scan leaves in the cache. Fetching a block
// again costs about as much as fresh memory for it does.
const shortColumn = 64

// scanned is an input of a pass.
type scanned struct {
	index
	passing bool
}

// passing reports whether a scan should drop the clean blocks behind it, so that the next are read into
// memory that the processor still has. They would be evicted, or freed, before any second scan.
func (c *Column) passing() bool {
	if c.source != nil {
		return c.words > shortColumn*c.job.cache.blockWords
	}
	return c.part || 8*int64(c.words) > c.job.cache.budget
}

// work runs the kernel on one task.
func (e *execution) work(t *Task, w *worker) {
	t.reset(e.outs)
	t.pass, t.worker, t.at, t.budget, t.in = e.Pass, w, t.lo-1, 8*e.cache.blockWords, t.in[:0]
	defer func() {
		for k, in := range t.in {
			if t.at+1-in.first == in.n && e.inputs[k].passing {
				e.cache.pass(in.frame)
			} else {
				e.cache.unpin(in.frame)
			}
		}
	}()
	for k := range e.inputs {
		x, shift := &e.inputs[k], e.shiftOf(k)
		i := x.find(t.lo - shift)
		t.in = append(t.in, input{e.cache.pin(x.blocks.Items[i], e.In[k].source, i), x.firsts.Items[i] + shift})
	}
	if e.Serial && e.Via != nil && w.via.end != e.Via.end {
		w.via.open(e.Via, w.via.quota, len(w.via.slots))
	}
	e.Kernel(t)
	if last := len(e.crew) == 1 && t.at+1 == e.To; e.Via != nil && (e.Serial && e.Direct || last) {
		w.via.Close() // so that Via's last block can grow
	}
	if e.finish != nil {
		e.finish(t)
	}
}

func (e *execution) hire(threads, rows int) {
	workers := make([]*worker, threads)
	for i := range workers {
		if n := len(e.workers); n > 0 {
			workers[i], e.workers = e.workers[n-1], e.workers[:n-1]
		} else {
			workers[i] = newWorker(e.Job)
		}
		if workers[i].number = i; e.Via != nil {
			quota := e.cache.quota()
			if e.Direct { // else the workers' blocks fit the quota together
				quota /= int64(threads)
			}
			workers[i].via.open(e.Via, quota, 8*rows)
		}
	}
	e.crew = workers
}

// wideRow is the number of references beyond which a worker's buffers grow sparingly, and do not outlast the pass.
const wideRow = 1 << 13

func (e *execution) dismiss() {
	e.ended.Store(true)
	for _, t := range e.window { // tasks that nobody will commit
		_ = e.await(t)
	}
	for _, w := range e.crew {
		w.via.Close()
		if w.via.index = (index{}); !w.narrow() {
			e.workers = append(e.workers, w)
		}
	}
}

func (j *Job) newTask() *Task {
	n := len(j.tasks)
	if n == 0 {
		return &Task{done: make(chan any, 1)}
	}
	t := j.tasks[n-1]
	j.tasks = j.tasks[:n-1]
	return t
}

func (j *Job) keepTask(t *Task) {
	if cap(t.Out.words) <= 32*j.cache.blockWords {
		j.tasks = append(j.tasks, t)
	}
}
