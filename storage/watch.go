package storage

import (
	"fmt"
	"math"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/storage/internal/disk"
)

// An Outlook is what an algorithm expects to make. It serves the packages under transform.
type Outlook struct {
	Nodes, Requests float64
	// Bound says that both are upper bounds, and Settled that more work would not improve them.
	Bound, Settled bool
	// Done returns the share of the algorithm's time that has passed at some progress.
	Done func(Progress) float64
}

// What a node and a request take, as measured on the benchmark's inputs.
const (
	storedBytes  = 27 // in the store
	peakBytes    = 38 // on disk at the height of publishing, those included
	cachedBytes  = 72 // in memory then
	requestBytes = 6  // on disk
	// A node is published in so many seconds on one thread, of which more threads share a part.
	publishSeconds, sharedPart = 200e-9, 0.7
)

// A survey's work is counted in units of which some ten million take a second.
const (
	surveyRate = 10e6
	ampleWork  = 1 << 24 // for one that the user waits for
	mostWork   = 1 << 26
)

// A watch follows a job's progress, to tell the time that remains and to warn if the disk will not do.
// Nothing that it finds changes the job's steps.
type watch struct {
	store   *Store
	survey  func(work int64) Outlook // nil unless an algorithm is running that has one
	allowed float64                  // the work of the last survey
	outlook Outlook

	since       time.Time // of the first progress of that algorithm in this run, or of publishing
	first, last Progress
	done        float64
	publishing  bool
	warned      bool
	onExpect    func()
}

// Expect says, until end is called, how to estimate the job's result within some work. A long job
// calls survey a few times, between or within its steps.
func (w *Work) Expect(survey func(work int64) Outlook) (end func()) {
	*w.watch = watch{store: w.store, survey: survey, warned: w.watch.warned, onExpect: w.watch.onExpect}
	if w.watch.onExpect != nil {
		w.watch.onExpect()
	}
	return func() { w.watch.survey = nil }
}

func (w *watch) built(g *graph.Graph) {
	w.outlook, w.since, w.publishing = Outlook{Nodes: float64(g.Census.Nodes())}, time.Now(), true
}

func (w *watch) observe(p Progress) {
	if w.survey != nil {
		w.follow(p)
	}
	if w.survey != nil || w.publishing {
		if w.checkRoom(p.Scratch); !w.outlook.Bound {
			p.Remaining = time.Duration(min(w.remaining()*float64(time.Second), math.MaxInt64/2))
		}
	}
	if show := w.store.options.Progress; show != nil {
		show(p)
	}
}

// follow surveys anew once the job has proved so long that four times the work is a few hundredths of it.
func (w *watch) follow(p Progress) {
	if w.last = p; w.since.IsZero() {
		w.since, w.first = time.Now(), p
	}
	elapsed := time.Since(w.since).Seconds()
	requests := float64(p.Nodes) * float64(p.Levels) / float64(max(p.Level, 1)) // if all levels were alike
	work := min(max(requests/16, elapsed*surveyRate/64), 2*elapsed*surveyRate, mostWork)
	if elapsed > 1 && work >= 4*w.allowed && !w.outlook.Settled {
		w.look(work)
	}
	if w.outlook.Done != nil {
		w.done = max(w.done, w.outlook.Done(p))
	}
}

func (w *watch) look(work float64) {
	started := time.Now()
	w.outlook, w.allowed, w.done = w.survey(int64(work)), work, 0
	if !w.since.IsZero() {
		w.since = w.since.Add(time.Since(started))
	}
}

// remaining returns seconds, at the pace of this run so far; or 0 if they are not known.
func (w *watch) remaining() float64 {
	threads := float64(w.store.options.Threads)
	publishing, elapsed := w.outlook.Nodes*publishSeconds*(1-sharedPart+sharedPart/threads), time.Since(w.since).Seconds()
	if w.publishing {
		return max(publishing-elapsed, 0)
	} else if w.outlook.Done == nil || w.done <= w.outlook.Done(w.first) {
		return 0
	}
	return publishing + elapsed*(1-w.done)/(w.done-w.outlook.Done(w.first))
}

// peak returns the most that the job takes on disk. Without a checkpoint, what fits the cache stays there.
func (w *watch) peak(seconds float64) float64 {
	o, spilled := w.outlook, 1.0
	if seconds < w.store.options.Checkpoint.Seconds() {
		spilled = max(0, 1-float64(w.store.options.Cache)/max(cachedBytes*o.Nodes, 16*o.Requests, 1))
	}
	return max(o.Nodes*(storedBytes+spilled*(peakBytes-storedBytes)), spilled*o.Requests*requestBytes)
}

func (w *watch) checkRoom(scratch int64) {
	// While pages are written the free space falls, so publishing is judged once, as it starts.
	if w.warned || w.outlook.Nodes == 0 || w.outlook.Bound && w.allowed < ampleWork {
		return
	}
	need := w.peak(time.Since(w.since).Seconds() + w.remaining())
	free, err := disk.Free(w.store.dir)
	room := float64(free + scratch - disk.Margin)
	if w.warned = w.publishing; err == nil && need > room {
		verb := "will need about"
		if w.warned = true; w.outlook.Bound {
			verb = "may need up to"
		}
		w.store.notify(fmt.Sprintf("warning: this job %s %s on disk, and has room for %s; make room, or it will stop at a checkpoint",
			verb, humanize.IBytes(uint64(min(need, math.MaxInt64))), humanize.IBytes(uint64(max(room, 0)))))
	}
}
