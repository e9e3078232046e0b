package lookahead

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/recall"
)

// A formula is a CNF as operations on states. Its binary clauses are closed under implication beforehand, so
// that setting a literal follows them all in one step.
type formula struct {
	*number.Weights
	literalWords int32
	inner        []lit        // by variable of the CNF: its positive literal
	clauses      [][]block    // the long ones
	codes        []recall.Key // by word: a random number
	root         state        // has only the places that stand for nothing
	units        []lit        // the negations of the failed literals
	refuted      bool         // it has the empty clause

	// Sets of literals:
	failed   state // those that imply their own negations
	hidden   state
	weighted state

	// By literal:
	outer     []diagram.Lit
	free      []number.Number // the sum of its weight and its negation's
	implies   [][]block       // itself, and all that follow from it by binary clauses
	satisfies [][]block       // the long clauses that have one of those
	shortens  [][]block       // the long clauses that have the negation of one of those
	adjacent  [][]block       // the literals that share a binary clause with its variable, and the long clauses that have that
}

// newFormula takes in a CNF in which no clause has a variable twice.
func newFormula(cnf *diagram.Formula, w *number.Weights) *formula {
	f := &formula{Weights: w}
	f.number(cnf)
	follows, occurs := make([][]lit, len(f.outer)), make([][]lit, len(f.outer))
	dense := make(state, f.literalWords)
	for outer := range cnf.Clauses() {
		var clause []lit
		for _, l := range outer {
			clause = append(clause, f.literal(l))
		}
		if f.refuted = f.refuted || len(clause) == 0; len(clause) <= 2 {
			for i, l := range clause {
				follows[l^negation] = append(follows[l^negation], clause[len(clause)-1-i])
			}
			continue
		}
		for _, l := range clause {
			occurs[l] = append(occurs[l], lit(len(f.outer)+len(f.clauses)))
		}
		dense.add(clause...)
		f.clauses = append(f.clauses, drain(dense))
	}
	dense = make(state, int(f.literalWords)+(len(f.clauses)+63)/64)
	f.root, f.failed, f.hidden, f.weighted = slices.Clone(dense), slices.Clone(dense), slices.Clone(dense), slices.Clone(dense)
	for place := len(f.outer) + len(f.clauses); place < 64*len(dense); place++ {
		f.root.add(lit(place))
	}
	for l, outer := range f.outer {
		switch f.link(lit(l), follows, occurs, dense); {
		case outer == 0:
			f.root.add(lit(l))
		case w.Hides(outer.Var()):
			f.hidden.add(lit(l))
		case w.Pairs[outer.Var()] != nil:
			f.weighted.add(lit(l))
		}
	}
	rng := rand.NewPCG(1, 2)
	for range dense {
		f.codes = append(f.codes, recall.Key{rng.Uint64(), rng.Uint64()})
	}
	return f
}

// number gives places to the variables that occur.
func (f *formula) number(cnf *diagram.Formula) {
	inner := make([]lit, cnf.Variables+1)
	for _, l := range cnf.Literals {
		inner[l.Var()] = 1
	}
	calculator, n := f.Calculator(), lit(0)
	for v := 1; v <= cnf.Variables; v++ {
		if inner[v] == 0 {
			continue
		} else if n%64 == 0 {
			f.outer, f.free = append(f.outer, make([]diagram.Lit, 128)...), append(f.free, make([]number.Number, 128)...)
		}
		l := n/64*128 + n%64
		inner[v], f.outer[l], f.outer[l^negation], f.free[l] = l, diagram.Lit(v), diagram.Lit(-v), f.Both(&calculator, v)
		n++
	}
	f.inner, f.literalWords = inner, int32(len(f.outer)/64)
}

func (f *formula) literal(l diagram.Lit) lit { return f.inner[l.Var()] | lit(l>>31)&negation }

// link appends the lists for a literal, given what follows from each by one binary clause, and its long clauses.
func (f *formula) link(l lit, follows, occurs [][]lit, dense state) {
	reached := []lit{l}
	dense.add(l)
	for i := 0; i < len(reached); i++ {
		for _, next := range follows[reached[i]] {
			if !dense.has(next) {
				dense.add(next)
				reached = append(reached, next)
			}
		}
	}
	if dense.has(l ^ negation) {
		f.failed.add(l)
		f.units = append(f.units, l^negation)
	}
	f.implies = append(f.implies, drain(dense))
	for sign, lists := range [...]*[][]block{&f.satisfies, &f.shortens} {
		for _, r := range reached {
			dense.add(occurs[r^lit(sign)*negation]...)
		}
		*lists = append(*lists, drain(dense))
	}
	for _, side := range [...]lit{l, l ^ negation} {
		dense.add(follows[side]...)
		dense.add(occurs[side]...)
	}
	f.adjacent = append(f.adjacent, drain(dense))
}

// drain empties a set, and returns it as blocks.
func drain(dense state) (blocks []block) {
	for word, set := range dense {
		if set != 0 {
			blocks = append(blocks, block{int32(word), set})
		}
	}
	clear(dense)
	return slices.Clone(blocks)
}

// clause returns the literals of the first clause of a set in a word.
func (f *formula) clause(word int32, set uint64) []block {
	return f.clauses[literalAt(word-f.literalWords, set)]
}

func (f *formula) openVariables(s state) (n int) {
	for word := int32(0); word < f.literalWords; word += 2 {
		n += bits.OnesCount64(s.open(word))
	}
	return n
}

// shows reports whether some open variable is not hidden.
func (f *formula) shows(s state) bool {
	for word := int32(0); word < f.literalWords; word += 2 {
		if s.open(word)&^f.hidden[word] != 0 {
			return true
		}
	}
	return false
}

// key names what remains of the formula by the open variables and clauses.
func (f *formula) key(s state) (key recall.Key) {
	for word := int32(0); int(word) < len(s); word++ {
		open := ^s[word]
		if word < f.literalWords {
			open, word = s.open(word), word+1
		}
		if open != 0 {
			key.Add(recall.Key{f.codes[word][0] + open, f.codes[word][1] ^ open}.Scrambled())
		}
	}
	return key
}
