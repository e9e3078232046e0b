package topdown

import (
	"math/bits"
	"slices"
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

// branch sets the variable at position x both ways in every state. It appends to c.asked a row of
// two requests for each state, and returns the distinct ones. If sift is set, the states that a
// sieve finds dead ask nothing.
func (c *compiler) branch(b batch, x int32, sift bool) (states *column.Column, facts []uint64) {
	var dead func(*column.Task) bool
	if sift {
		defer c.Reserve(min(c.sieveBytes(), c.Spare()), "pruning")()
		dead = c.sifter(b)
	}
	c.advance(x)
	states, c.numbering.alone = c.New(), b.states.Len() <= 4*lanes
	c.Intern(column.Pass{In: []*column.Column{b.states}, Serial: c.numbering.alone, State: &c.numbering.facts, Kernel: func(t *column.Task) {
		p := c.propagators[t.Worker()]
		if p == nil {
			p = newPropagator(c.cnf)
			c.propagators[t.Worker()] = p
		}
		for {
			rows, live := p.rows[:0], uint64(0)
			for len(rows) < lanes && t.Next() {
				if dead == nil || !dead(t) {
					live |= 1 << len(rows)
				}
				rows = append(rows, t.Row(0))
			}
			if len(rows) == 0 {
				return
			}
			p.expand(rows, live, b.facts, x, &c.numbering)
			for lane := range rows {
				for value := range p.results {
					if r := &p.results[value]; r.alive>>lane&1 == 0 {
						t.Out.Put(column.Known | graph.False ^ c.sink)
					} else {
						t.Out.Key(r.state(lane)...)
					}
				}
				t.Out.End()
			}
		}
	}}, c.asked, states, 0)
	return states, c.numbering.finish()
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

// A square is 64 rows of 64 bits: a word of each lane's state or, transposed, the lanes of 64 facts.
type square [lanes]uint64

// fewLanes is the number of lanes below which moving single bits beats the full transposition.
const fewLanes = 6

// transpose swaps ever smaller blocks across the diagonal.
func (s *square) transpose() {
	s.swap(32, 0x00000000ffffffff, 16, 0x0000ffff0000ffff)
	s.swap(8, 0x00ff00ff00ff00ff, 4, 0x0f0f0f0f0f0f0f0f)
	s.swap(2, 0x3333333333333333, 1, 0x5555555555555555)
}

// swap does two rounds of transpose at once, with blocks of `big` and of `small` bits.
func (s *square) swap(big uint, bigMask uint64, small uint, smallMask uint64) {
	big, small = big%lanes, small%lanes
	for i := uint(0); i < lanes; i = (i | big | small + 1) &^ (big | small) {
		pa, pb, pc, pd := &s[i%lanes], &s[(i+small)%lanes], &s[(i+big)%lanes], &s[(i+big+small)%lanes]
		a, b, c, d := *pa, *pb, *pc, *pd
		ac, bd := (a>>big^c)&bigMask, (b>>big^d)&bigMask
		a, b, c, d = a^ac<<big, b^bd<<big, c^ac, d^bd
		ab, cd := (a>>small^b)&smallMask, (c>>small^d)&smallMask
		*pa, *pb, *pc, *pd = a^ab<<small, b^ab, c^cd<<small, d^cd
	}
}

// load turns states into the lanes of their facts.
func (p *propagator) load(rows []column.Row, facts []uint64) {
	if len(rows) < fewLanes {
		for lane, row := range rows {
			for i, word := range row {
				for ; word != 0; word &= word - 1 {
					fact := int32(facts[64*i+bits.TrailingZeros64(word)])
					if p.holds[fact] == 0 {
						p.loaded = append(p.loaded, fact)
					}
					p.holds[fact] |= 1 << lane
				}
			}
		}
		return
	}
	for i := 0; 64*i < len(facts); i++ {
		var s square
		var some uint64
		for lane, row := range rows {
			if i < len(row) {
				s[lane], some = row[i], some|row[i]
			}
		}
		if some != 0 {
			s.transpose()
		}
		for ; some != 0; some &= some - 1 {
			bit := bits.TrailingZeros64(some)
			fact := int32(facts[64*i+bit])
			p.holds[fact], p.loaded = s[bit%lanes], append(p.loaded, fact)
		}
	}
}

func (p *propagator) unload() {
	for _, fact := range p.loaded {
		p.holds[fact] = 0
	}
	p.loaded = p.loaded[:0]
}

// A result is the states that one value of the variable leaves.
type result struct {
	alive   uint64
	squares []square // word i of a lane's state is in square i
	words   []uint64
}

func (r *result) state(lane int) []uint64 {
	n := len(r.squares)
	for n > 0 && r.squares[n-1][lane] == 0 {
		n--
	}
	r.words = r.words[:n]
	for i := range r.words {
		r.words[i] = r.squares[i][lane]
	}
	return r.words
}

// store turns the lanes of the facts that outlive the variable back into states.
func (p *propagator) store(r *result, n *numbering, count int) {
	r.alive, r.squares = p.alive, r.squares[:0]
	put := func(fact int32) {
		holds := p.holds[fact] & p.alive
		if holds == 0 || p.firstLiteral(uint64(fact)) < p.below {
			return
		}
		bit := n.bit(fact)
		for bit/64 >= len(r.squares) {
			r.squares = append(r.squares, square{})
		}
		if count >= fewLanes {
			r.squares[bit/64][bit%64] = holds
			return
		}
		for ; holds != 0; holds &= holds - 1 {
			r.squares[bit/64][bits.TrailingZeros64(holds)] |= 1 << (bit % 64)
		}
	}
	for _, fact := range p.loaded {
		put(fact)
	}
	for _, change := range p.trail {
		if change.before == 0 {
			put(change.fact)
		}
	}
	for i := 0; count >= fewLanes && i < len(r.squares); i++ {
		r.squares[i].transpose()
	}
	r.words = slices.Grow(r.words[:0], len(r.squares))
}
