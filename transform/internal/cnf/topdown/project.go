package topdown

import (
	"math/bits"

	"github.com/strata-dd/strata/diagram"
)

// A projection keeps the part of each state that concerns one side of a join.
type projection struct {
	facts []uint64 // what each bit of a projected state stands for
	mask  []uint64
	// before, if set, says that the bits are closed up, and holds the bits kept before each word.
	before []int
}

func (f *cnf) projection(facts []uint64, vtree *diagram.Vtree, subtree int) *projection {
	first, last := vtree.Span(subtree)
	from, to := f.position(first), f.position(last+2)
	p := &projection{facts: facts, mask: make([]uint64, (len(facts)+63)/64)}
	kept := 0
	for bit, fact := range facts {
		if x := f.firstLiteral(fact) >> 1; x >= from && x < to {
			p.mask[bit/64] |= 1 << (bit % 64)
			kept++
		}
	}
	// Without this, each node of a wide tree of joins would pay for the facts of all the others.
	if len(facts) > 64 && kept <= len(facts)/4 {
		p.facts, p.before = make([]uint64, 0, kept), make([]int, len(p.mask))
		for i, word := range p.mask {
			for p.before[i] = len(p.facts); word != 0; word &= word - 1 {
				p.facts = append(p.facts, facts[64*i+bits.TrailingZeros64(word)])
			}
		}
	}
	return p
}

// apply returns a projected state, in the given buffer.
func (p *projection) apply(buffer, state []uint64) []uint64 {
	if buffer, state = buffer[:0], trim(state); p.before == nil {
		for i, word := range state {
			buffer = append(buffer, word&p.mask[i])
		}
		return trim(buffer)
	}
	for i, word := range state {
		for word &= p.mask[i]; word != 0; word &= word - 1 {
			bit := p.before[i] + bits.OnesCount64(p.mask[i]&(word&-word-1))
			for len(buffer) <= bit/64 {
				buffer = append(buffer, 0)
			}
			buffer[bit/64] |= 1 << (bit % 64)
		}
	}
	return buffer
}

// trim drops the zero words at the end of a state, so that its length does not depend on how many
// facts had been numbered when it was made.
func trim(state []uint64) []uint64 {
	for len(state) > 0 && state[len(state)-1] == 0 {
		state = state[:len(state)-1]
	}
	return state
}
