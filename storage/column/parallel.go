package column

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"time"
)

func (e *execution) parallel(workers []*worker, at int, commit func(*Task) bool) int {
	window := make([]*Task, 0, 2+2*len(workers))
	e.queue = make(chan *Task, cap(window))
	for _, w := range workers[1:] {
		e.helpers.Go(func() {
			for {
				spin(func() bool { return len(e.queue) > 0 || e.ended.Load() })
				t, open := <-e.queue
				if !open {
					return
				}
				t.done <- e.attempt(t, w)
			}
		})
	}
	for next, open := at, true; ; {
		for open && next < e.To && len(window) < cap(window) {
			t := e.newTask()
			t.lo, t.hi = next, e.cut(next)
			next, window = t.hi, append(window, t)
			e.queue <- t
		}
		if len(window) == 0 {
			return at
		}
		t := window[0]
		e.await(t, workers[0])
		for {
			if !commit(t) {
				return at
			}
			at = t.at + 1
			if e.rate = 16 * len(t.Out.words) / (at - t.lo); at == t.hi {
				break
			}
			t.lo = at // it ended early
			e.work(t, workers[0])
		}
		window = slices.Delete(window, 0, 1)
		e.keepTask(t)
		open = open && !e.interrupted()
	}
}

// await runs other tasks until t is done.
func (e *execution) await(t *Task, w *worker) {
	for {
		var failure any
		select {
		case failure = <-t.done:
		default:
			spin(func() bool { return len(t.done)+len(e.queue) > 0 })
			select {
			case failure = <-t.done:
			case other := <-e.queue:
				other.done <- e.attempt(other, w)
				continue
			}
		}
		if failure != nil {
			panic(failure)
		}
		return
	}
}

// spin waits briefly for a condition. Tasks are so short that waking a sleeping thread would take much
// of their time.
func spin(ready func() bool) {
	const patience = 200 * time.Microsecond
	for start := time.Now(); !ready() && time.Since(start) < patience; {
		runtime.Gosched()
	}
}

func (e *execution) attempt(t *Task, w *worker) (failure any) {
	defer func() { failure = portable(recover()) }()
	if e.work(t, w); w.number > 0 {
		e.cache.shrink(1) // spares the committing goroutine the writing
	}
	return nil
}

// portable prepares a panic for another goroutine, where its stack would be lost.
func portable(cause any) any {
	switch cause.(type) {
	case nil, abort:
		return cause
	}
	return fmt.Sprintf("%v\n%s", cause, debug.Stack())
}
