package topdown

import (
	"sync"
	"sync/atomic"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// numbering gives bits to the facts of the next batch, as the workers come across them.
type numbering struct {
	bits  []int32 // by fact: its bit plus one
	alone bool    // there is one worker, so that the lock can be spared

	mu     sync.Mutex
	facts  []uint64 // the state of the pass
	synced int      // how many of them are in bits, which after a resume is not all
}

func (n *numbering) bit(fact int32) int {
	if bit := atomic.LoadInt32(&n.bits[fact]); bit > 0 {
		return int(bit - 1)
	}
	if n.alone && n.synced == len(n.facts) {
		n.facts = append(n.facts, uint64(fact))
		n.synced++
		n.bits[fact] = int32(n.synced)
		return n.synced - 1
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for {
		for ; n.synced < len(n.facts); n.synced++ {
			atomic.StoreInt32(&n.bits[n.facts[n.synced]], int32(n.synced+1))
		}
		if bit := n.bits[fact]; bit > 0 {
			return int(bit - 1)
		}
		n.facts = append(n.facts, uint64(fact))
	}
}

// finish returns the facts, and starts a new numbering.
func (n *numbering) finish() []uint64 {
	facts := n.facts
	for _, fact := range facts {
		n.bits[fact] = 0
	}
	n.facts, n.synced = make([]uint64, 0, len(facts)+8), 0
	return facts
}

// A brancher has the tools with which one worker at a time branches. Each is made when it is needed.
type brancher struct {
	sync.Mutex
	propagator *propagator
	sieve      *sieve // for the batch in hand
}

// A choice is what a state asks of the right child: a request for each value of the variable on the left.
type choice column.Row

func (c choice) requests() []uint64 { return c }

// branch sets the variable at position x both ways in every state. It appends a choice to c.asked for
// each, and returns the batch of the distinct requests. A state that a sieve finds dead asks nothing.
func (c *compiler) branch(b batch, x int32, right int) batch {
	sift := c.worthSifting(&b)
	if sift {
		defer c.Reserve(min(c.sieveBytes(), c.Spare()), "pruning")()
	}
	c.advance(x)
	pass := column.Over(func(t *column.Task) {
		w := &c.branchers[t.Worker()%len(c.branchers)]
		w.Lock()
		defer w.Unlock()
		if w.propagator == nil {
			w.propagator = newPropagator(c.cnf)
		}
		if sift && w.sieve == nil {
			w.sieve = c.sieveOf(b)
		}
		for c.branchLanes(t, w, b.facts, x) {
		}
	}, b.states)
	c.numbering.alone = b.states.Len() <= 4*lanes
	pass.Serial, pass.State = c.numbering.alone, &c.numbering.facts
	states := c.ask(pass)
	for i := range c.branchers {
		c.branchers[i].sieve = nil
	}
	return b.to(right, states, c.numbering.finish())
}

// branchLanes writes the choices of the task's next 64 states, and reports whether there were any.
func (c *compiler) branchLanes(t *column.Task, w *brancher, facts []uint64, x int32) bool {
	p := w.propagator
	states, live := p.rows[:0], uint64(0)
	for len(states) < lanes && t.Next() {
		if w.sieve == nil || c.Context().Err() != nil || !w.sieve.dead(t.Row(0)) {
			live |= 1 << len(states)
		}
		states = append(states, t.Row(0))
	}
	if len(states) == 0 {
		return false
	}
	p.expand(states, live, facts, x, &c.numbering)
	for lane := range states {
		for value := range p.results {
			switch r := &p.results[value]; {
			case r.alive>>lane&1 == 0:
				t.Out.Put(column.Known | graph.False ^ c.sink)
			case len(r.squares) == 1:
				t.Out.KeyWord(r.squares[0][lane%lanes])
			default: // even an empty state gets a word, since rows of one width are the quicker
				if state := r.state(lane); len(state) > 0 {
					t.Out.Key(state...)
				} else {
					t.Out.KeyWord(0)
				}
			}
		}
		t.Out.End()
	}
	return true
}

// advance moves the cursors past the variable at position x, which is to be branched on.
func (f *cnf) advance(x int32) {
	for l := 2 * x; l < 2*x+2; l++ {
		for _, clause := range f.occurs.of(l) {
			f.cursors[clause]++
		}
	}
}

// expand leaves in p.results what becomes of the live ones among some states, under each value of the
// variable at x.
func (p *propagator) expand(rows []column.Row, live uint64, facts []uint64, x int32, n *numbering) {
	p.load(rows, facts)
	for value := range p.results {
		p.decide(2*x+1-int32(value), live)
		p.store(&p.results[value], n, len(rows))
		p.undo()
	}
	p.unload()
}
