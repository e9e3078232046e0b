package lookahead

import "math/bits"

// A lit is a literal's place in a state. Words of 64 positive literals alternate with words of their negations.
type lit int32

const negation lit = 64

// literalAt returns the first of a set in a word.
func literalAt(word int32, set uint64) lit { return lit(word)<<6 | lit(bits.TrailingZeros64(set)) }

// A state is a bit set: the true literals, and then the long clauses that are satisfied. The variables and clauses
// of other components have all their bits set too.
type state []uint64

// A block is one word of a sparse set of a state's bits.
type block struct {
	word int32
	set  uint64
}

func (s state) has(l lit) bool    { return s[l>>6]>>(l&63)&1 != 0 }
func (s state) isOpen(l lit) bool { return s.open(int32(l>>6))>>(l&63)&1 != 0 }

func (s state) add(places ...lit) {
	for _, l := range places {
		s[l>>6] |= 1 << (l & 63)
	}
}

// open returns the variables of a word of literals that have no value.
func (s state) open(word int32) uint64 { return ^(s[word] | s[word^1]) }

// size returns how many literals of a clause are not false.
func (s state) size(clause []block) (n int) {
	for _, b := range clause {
		n += bits.OnesCount64(b.set &^ s[b.word^1])
	}
	return n
}

// urgency is what a clause counts for, by its size.
var urgency = [...]float32{2: 1, 0x1p-2, 0x1p-4, 0x1p-6, 0x1p-8, 0x1p-10, 0x1p-12}

func urgencyOf(size int) float32 { return urgency[min(size, len(urgency)-1)] }

// A propagator sets literals in states.
type propagator struct {
	*formula
	queue []lit
	work  int64 // in the ticks of a solver
}

// set makes an open literal true, with all that follows by unit propagation. It returns the urgency of the
// clauses that it has shortened, or a negative number at a conflict.
func (p *propagator) set(s state, l lit) (shortened float32) {
	queue, work := append(p.queue[:0], l), 0
	p.imply(s, l)
following:
	for i := 0; i < len(queue); i++ {
		shortens := p.shortens[queue[i]]
		work += len(shortens) + 4
		for _, at := range shortens {
			for left := at.set &^ s[at.word]; left != 0; left = left & (left - 1) &^ s[at.word] {
				clause := p.clause(at.word, left)
				work += 2
				if size := s.size(clause); size > 1 {
					shortened += urgencyOf(size)
					continue
				} else if size == 0 {
					shortened = -1
					break following
				}
				for _, b := range clause {
					if unit := b.set &^ s[b.word^1]; unit != 0 {
						queue = append(queue, literalAt(b.word, unit))
						p.imply(s, queue[len(queue)-1])
						break
					}
				}
			}
		}
	}
	p.queue, p.work = queue, p.work+int64(work)
	return shortened
}

// imply follows the binary clauses from an open literal. That meets no conflict, or its negation would be true.
func (p *propagator) imply(s state, l lit) {
	for _, b := range p.implies[l] {
		s[b.word] |= b.set
	}
	for _, b := range p.satisfies[l] {
		s[b.word] |= b.set
	}
}

// enter makes a state that of a cube, unless it meets a conflict.
func (p *propagator) enter(s state, cube []lit) bool {
	copy(s, p.root)
	for _, l := range cube {
		if s.has(l^negation) || p.failed.has(l) || !s.has(l) && p.set(s, l) < 0 {
			return false
		}
	}
	return !p.refuted
}

// flood takes the component of an open variable out of a state, and returns its number of variables. It stops
// when it has reached enough of them, and may then leave clauses behind.
func (p *propagator) flood(s state, from lit, enough int) int {
	queue, work := p.queue[:0], 0
	reach := func(word int32, set uint64) {
		set &= s.open(word)
		for s[word], s[word^1] = s[word]|set, s[word^1]|set; set != 0; set &= set - 1 {
			queue = append(queue, literalAt(word, set))
		}
	}
	reach(int32(from>>6), 1<<(from&63))
	for i := 0; i < len(queue) && len(queue) < enough; i++ {
		adjacent := p.adjacent[queue[i]]
		work += len(adjacent)/2 + 1
		for _, at := range adjacent {
			if at.word < p.literalWords {
				reach(at.word, at.set)
				continue
			}
			for left := at.set &^ s[at.word]; left != 0; left &= left - 1 {
				for _, b := range p.clause(at.word, left) {
					reach(b.word, b.set)
				}
				work += 2
			}
			s[at.word] |= at.set
		}
	}
	p.queue, p.work = queue, p.work+int64(work)
	return len(queue)
}
