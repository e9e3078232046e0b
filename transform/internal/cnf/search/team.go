package search

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/recall"
)

// A Team counts a formula on several threads, which share a cache. The count is linear in that of any branch,
// so an idle counter takes one that another has not entered yet, and their totals add up.
type Team struct {
	work     int64
	counters []*counter // those with an empty stack are idle
	waiting  []progress // from a run on more threads
	total    number.Number
}

// Bytes returns the memory that each thread takes beside the cache and its learned clauses.
func Bytes(f *diagram.Formula) int64 { return 48*int64(len(f.Literals)) + 640*int64(f.Variables) }

// New returns a team that counts over the variables that occur in a CNF, none twice in a clause. It prefers to
// branch on variables of a low rank, the more so the smaller the width. Its cache may take so many bytes.
func New(f *diagram.Formula, w *number.Weights, rank []int32, width, threads int, cacheBytes int64) *Team {
	t, shared := &Team{total: number.Number{0}}, recall.NewCache(cacheBytes)
	for range threads {
		t.counters = append(t.counters, newCounter(f, w, rank, width, shared))
	}
	t.counters[0].start()
	return t
}

// Work returns that of the busiest counter in each turn, summed, in the solver's ticks.
func (t *Team) Work() int64 { return t.work }

// Run searches for about so many ticks, or until the weights' trace is full. It returns the count, or nil if there is more to do.
func (t *Team) Run(ticks int64) number.Number {
	const turn = 1 << 16 // between two looks for an idle counter
	for limit := t.work + ticks; t.work < limit && !t.counters[0].Trace.Full(); {
		busy := t.employ()
		if len(busy) == 0 {
			return t.total
		}
		left, spent := limit-t.work, make([]int64, len(busy))
		if len(busy) < len(t.counters) {
			left = min(left, 16*turn)
		}
		var ended atomic.Bool
		var others sync.WaitGroup
		work := func(i int) {
			c, before := busy[i], busy[i].work
			for ; spent[i] < left && !ended.Load(); spent[i] = c.work - before {
				if c.run(c.work+min(turn, left), left-spent[i]); c.done() || c.Trace.Full() {
					ended.Store(true)
				}
			}
		}
		for i := 1; i < len(busy); i++ {
			others.Go(func() { work(i) })
		}
		work(0)
		others.Wait()
		t.work += slices.Max(spent)
		for _, c := range busy {
			if c.done() {
				t.total, c.stack = c.calculator.Sum(t.total, t.total, c.stack[0].product), c.stack[:0]
			}
		}
	}
	return nil
}

// employ finds work for the idle counters, and returns all that have some.
func (t *Team) employ() (busy []*counter) {
	for _, c := range t.counters {
		if n := len(t.waiting); len(c.stack) == 0 && n > 0 {
			c.adopt(t.waiting[n-1])
			t.waiting = t.waiting[:n-1]
		}
		var giver *counter
		for _, other := range t.counters {
			if len(c.stack) == 0 && other.spare() > 0 && (giver == nil || other.stack[other.spare()].shown > giver.stack[giver.spare()].shown) {
				giver = other
			}
		}
		if giver != nil {
			c.adopt(giver.fork())
		}
		if len(c.stack) > 0 {
			busy = append(busy, c)
		}
	}
	return busy
}

// spare returns the highest frame whose second branch could be given away, or 0. Components that are pending
// above it would have to be counted twice.
func (p *progress) spare() int {
	for i, f := range p.stack {
		if !f.open || f.pending > 0 {
			break
		} else if !f.second {
			return i
		}
	}
	return 0
}

// fork gives that branch away. The frames down to it then hold parts of counts, which must not be cached.
func (p *progress) fork() (other progress) {
	at := p.spare()
	for i := range p.stack[:at+1] {
		p.stack[i].key, p.stack[i].second = recall.Key{}, true
	}
	words := p.save(nil)
	other.restore(&words)
	other.stack, other.pending, other.trail = other.stack[:at+1], nil, other.trail[:p.stack[at].trail]
	for i := range other.stack {
		other.stack[i].sum = number.Number{0}
	}
	other.stack[at].literal, other.stack[at].open = p.stack[at].literal^1, false
	return other
}

// Save appends the team's progress to some words.
func (t *Team) Save(words []uint64) []uint64 {
	words = append(append(words, uint64(t.work), uint64(len(t.total))), t.total...)
	for _, c := range t.counters {
		if len(c.stack) > 0 {
			words = c.save(words)
		}
	}
	for _, p := range t.waiting {
		words = p.save(words)
	}
	return words
}

// Restore has a new team go on from the saved progress of one for the same formula.
func (t *Team) Restore(words []uint64) {
	t.work, t.total, t.counters[0].stack = int64(words[0]), slices.Clone(words[2:2+words[1]]), nil
	for words = words[2+words[1]:]; len(words) > 0; {
		t.waiting = append(t.waiting, progress{})
		t.waiting[len(t.waiting)-1].restore(&words)
	}
}
