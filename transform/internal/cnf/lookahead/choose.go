package lookahead

import (
	"cmp"
	"math/bits"
	"slices"
)

// A chooser picks the literal to branch on.
type chooser struct {
	propagator
	path       []lit // what leads from the root to the state in hand
	open       []openClause
	pressure   []float32 // by literal: the urgency of the clauses that have it
	candidates []candidate
	trials     [2]state
}

type openClause struct {
	literals []block
	size     int
}

// A candidate is a variable, as the literal that constrains the rest less.
type candidate struct {
	lit
	merit float32
}

// perLiteral is what a literal that follows counts for, beside the urgency of clauses.
const perLiteral = 0.2

// rate returns the candidate for a literal, given how much it and its negation constrain. Their product favours even branches.
func rate(l lit, holds, fails float32) candidate {
	if fails < holds {
		l ^= negation
	}
	return candidate{l, (holds + perLiteral) * (fails + perLiteral)}
}

// nominate makes candidates of all open variables, or only of those in the shortest clauses. A hidden variable with
// only one sign is none: it is set at once, and added to the path.
func (c *chooser) nominate(s state, all bool) {
	c.open, c.candidates = c.open[:0], c.candidates[:0]
	shortest := len(c.outer)
	for word := c.literalWords; int(word) < len(s); word++ {
		for left := ^s[word]; left != 0; left &= left - 1 {
			literals := c.clause(word, left)
			c.open = append(c.open, openClause{literals, s.size(literals)})
			shortest = min(shortest, c.open[len(c.open)-1].size)
		}
	}
	named := c.trials[0][:c.literalWords]
	if clear(named); all || len(c.open) == 0 {
		shortest = len(c.outer)
		for word := range c.literalWords {
			named[word] = s.open(word)
		}
	}
	for _, clause := range c.open {
		if clause.size > max(shortest, 3) {
			continue
		}
		weight := urgencyOf(clause.size)
		for _, b := range clause.literals {
			left := b.set &^ s[b.word^1]
			for named[b.word&^1] |= left; left != 0; left &= left - 1 {
				c.pressure[literalAt(b.word, left)] += weight
			}
		}
		c.work += 2
	}
	for word := int32(0); word < c.literalWords; word += 2 {
		for left := named[word]; left != 0; left &= left - 1 {
			l := literalAt(word, left)
			holds, fails := c.pressure[l^negation]+perLiteral*c.implied(s, l), c.pressure[l]+perLiteral*c.implied(s, l^negation)
			if next := rate(l, holds, fails); min(holds, fails) == 0 && c.hidden.has(l) {
				c.infer(s, next.lit)
			} else {
				c.candidates = append(c.candidates, next)
			}
			c.pressure[l], c.pressure[l^negation] = 0, 0
		}
	}
	c.work += int64(len(s)/4 + len(c.open) + 3*len(c.candidates))
}

// implied returns how many other open literals follow from one by binary clauses.
func (c *chooser) implied(s state, l lit) float32 {
	n := -1
	for _, b := range c.implies[l] {
		n += bits.OnesCount64(b.set &^ s[b.word])
	}
	return float32(n)
}

// infer sets a literal whose negation needs no branch, and reports whether that meets no conflict.
func (c *chooser) infer(s state, l lit) bool {
	c.path = append(c.path, l)
	return c.set(s, l) >= 0
}

// What choose returns in place of a literal.
const (
	refuted lit = -1 - iota
	changed     // it has set variables, and has no candidate left
)

// choose returns the best candidate, which is a shown variable if it must be. It looks ahead for so many ticks.
func (c *chooser) choose(s state, shown bool, ticks int64) lit {
	before := len(c.path)
	if c.nominate(s, c.Hidden != nil); len(c.path) > before {
		return changed
	}
	if ticks > int64(8*len(c.candidates)+128) && !c.look(s, shown, c.work+ticks) {
		return refuted
	}
	best := candidate{changed, -1}
	for _, next := range c.candidates {
		if next.merit > best.merit && s.isOpen(next.lit) && (!shown || !c.hidden.has(next.lit)) {
			best = next
		}
	}
	return best.lit
}

// look tries both values of each candidate, the best first, and rates it by what follows. It drops those that it has not
// reached when its work passes a limit, and infers what it can. It reports whether that meets no conflict.
func (c *chooser) look(s state, shown bool, limit int64) bool {
	slices.SortFunc(c.candidates, func(a, b candidate) int { return cmp.Compare(b.merit, a.merit) })
	c.work += int64(6 * len(c.candidates))
	eligible := false
	for i, next := range c.candidates {
		if c.work > limit && eligible {
			c.candidates = c.candidates[:i]
			break
		} else if !s.isOpen(next.lit) || c.work > limit && shown && c.hidden.has(next.lit) {
			continue
		}
		eligible = eligible || !shown || !c.hidden.has(next.lit)
		var effects [2]float32
		for side, trial := range c.trials {
			l := next.lit ^ lit(side)*negation
			copy(trial, s)
			c.work += int64(len(s) / 8)
			if effects[side] = c.set(trial, l); effects[side] < 0 {
				if !c.infer(s, l^negation) {
					return false
				}
				break
			}
			effects[side] += perLiteral * float32(c.openVariables(s)-c.openVariables(trial))
		}
		if !s.isOpen(next.lit) {
			continue
		}
		c.candidates[i] = rate(next.lit, effects[0], effects[1])
		for word := range c.literalWords {
			for both := c.trials[0][word] & c.trials[1][word]; both&^s[word] != 0; {
				c.infer(s, literalAt(word, both&^s[word]))
			}
		}
	}
	return true
}
