package column

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"time"
)

// help starts the job's other threads, which last as long as it does: a pass can be shorter than the
// time that it takes to wake one.
func (j *Job) help() {
	queue := make(chan *Task, 4+4*j.Threads())
	for number := 1; number < j.Threads(); number++ {
		go func() {
			for t := range queue {
				t.run(number)
				spin(func() bool { return len(queue) > 0 })
			}
		}()
	}
	j.queue = queue
}

func (e *execution) parallel(at int, commit func(*Task) bool) int {
	if e.queue == nil {
		e.help()
	}
	for next, open := at, true; ; {
		for open && next < e.To && len(e.window) < 2+2*len(e.crew) {
			t := e.newTask()
			t.execution, t.lo, t.hi = e, next, e.cut(next)
			next, e.window = t.hi, append(e.window, t)
			e.queue <- t
		}
		if len(e.window) == 0 {
			return at
		}
		t := e.window[0]
		e.window = slices.Delete(e.window, 0, 1)
		if failure := e.await(t); failure != nil {
			panic(failure)
		}
		for {
			if !commit(t) {
				return at
			}
			at = t.at + 1
			if e.rate = 16 * len(t.Out.words) / (at - t.lo); at == t.hi {
				break
			}
			t.lo = at // it ended early
			e.work(t, e.crew[0])
		}
		e.keepTask(t)
		open = open && !e.interrupted()
	}
}

// await runs other tasks until t is done, and returns what its kernel panicked with.
func (j *Job) await(t *Task) (failure any) {
	for {
		spin(func() bool { return len(t.done)+len(j.queue) > 0 })
		if len(t.done) > 0 {
			return <-t.done
		}
		select {
		case failure = <-t.done:
			return failure
		case other := <-j.queue:
			other.run(0)
		}
	}
}

// spin waits briefly for a condition. Tasks are so short that waking a sleeping thread would take much
// of their time.
func spin(ready func() bool) {
	const patience = 200 * time.Microsecond
	if ready() {
		return
	}
	for start := time.Now(); !ready() && time.Since(start) < patience; {
		runtime.Gosched()
	}
}

// run does a task on one of the threads, unless its pass has ended, and says that it is done.
func (t *Task) run(number int) {
	e := t.execution
	t.execution = nil
	defer func() { t.done <- portable(recover()) }()
	if e.ended.Load() {
		return
	}
	if e.work(t, e.crew[number]); number > 0 {
		e.cache.shrink(1) // spares the committing goroutine the writing
	}
}

// portable prepares a panic for another goroutine, where its stack would be lost.
func portable(cause any) any {
	switch cause.(type) {
	case nil, abort:
		return cause
	}
	return fmt.Sprintf("%v\n%s", cause, debug.Stack())
}
