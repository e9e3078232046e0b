package property

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"math"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// A point gives each variable a random weight r, and its negation 1 - r. The weighted count of a
// decomposable graph there is its fingerprint: the value of the multilinear polynomial that counts the
// ways in which each input is accepted. Two such polynomials that differ agree on at most a share
// n/p of all points (Schwartz and Zippel).
//
// The weights are drawn by a cipher under a random key, so that they take no memory.
type point struct{ cipher cipher.Block }

// ErrorExponent returns an e such that a test by fingerprints errs with probability below 2^-e.
func ErrorExponent(variables int) int {
	return 126 - int(math.Ceil(math.Log2(float64(max(variables, 1)))))
}

func newPoint(j *column.Job) point {
	words := j.Random()
	block, err := aes.NewCipher(binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, words[0]), words[1]))
	j.Fail(err)
	return point{block}
}

// A weigher computes fingerprints on one worker. They are the first two words of a node's value.
type weigher struct {
	point
	variable int
	weight   element
	block    [aes.BlockSize]byte
}

func printOf(value column.Row) element { return element{value[0], value[1]} }

func (w *weigher) weightOf(variable int) element {
	if variable != w.variable {
		w.block = [aes.BlockSize]byte{}
		binary.LittleEndian.PutUint64(w.block[:], uint64(variable))
		w.cipher.Encrypt(w.block[:], w.block[:])
		w.variable, w.weight = variable, reduce(binary.LittleEndian.Uint64(w.block[:]), binary.LittleEndian.Uint64(w.block[8:]))
	}
	return w.weight
}

func (w *weigher) weigh(node graph.Node, children []column.Row) (sum element) {
	switch node.Op() {
	case diagram.True:
		return one
	case diagram.Literal:
		if node.Lit() < 0 {
			return one.minus(w.weightOf(node.Var()))
		}
		return w.weightOf(node.Var())
	case diagram.Decision:
		low, high := printOf(children[0]), printOf(children[1])
		return low.plus(w.weightOf(node.Var()).times(high.minus(low)))
	case diagram.Or:
		for _, child := range children {
			sum = sum.plus(printOf(child))
		}
	case diagram.And:
		product := one
		for _, child := range children {
			product = product.times(printOf(child))
		}
		return product
	case diagram.Partition:
		for ; len(children) > 0; children = children[2:] {
			sum = sum.plus(printOf(children[0]).times(printOf(children[1])))
		}
	}
	return sum
}

// visitor returns that of a fold of fingerprints, which shows each node to inspect, if that is set.
func (p point) visitor(inspect visitor) visitor {
	w := &weigher{point: p}
	return func(t *column.Task, node graph.Node, children []column.Row) {
		if inspect != nil {
			inspect(t, node, children)
		}
		value := w.weigh(node, children)
		t.Out.Add(value.lo, value.hi)
	}
}

func (p point) of(j *column.Job, g *graph.Graph) element {
	return printOf(g.Value(j, graph.Fold{Phase: "fingerprinting", Kernel: perWorker(j, func() visitor { return p.visitor(nil) })}))
}

// Equivalent reports whether two countable graphs are the same function. A no is certain.
func Equivalent(j *column.Job, f, g *graph.Graph) bool {
	p := newPoint(j)
	return p.of(j, f) == p.of(j, g)
}

// Complementary reports whether each input is accepted in exactly one way by two decomposable graphs
// together: both are then unambiguous, and one is the other's negation. A no is certain.
func Complementary(j *column.Job, f, g *graph.Graph) bool {
	p := newPoint(j)
	return p.of(j, f).plus(p.of(j, g)) == one
}

// checkPartitions checks an SDD that respects its vtree. It compares functions and not rows, so that
// what it finds stays true once the store has merged duplicates.
func (e *examination) checkPartitions() {
	p := newPoint(e.Job)
	e.scan(func() visitor {
		var subs []element
		return p.visitor(func(t *column.Task, node graph.Node, children []column.Row) {
			if node.Op() != diagram.Partition {
				return
			}
			primes := zero
			for subs = subs[:0]; len(children) > 0; children = children[2:] {
				if printOf(children[0]) == zero {
					e.note(Partitions, t.Index(), falsePrime, 0)
				}
				primes, subs = primes.plus(printOf(children[0])), append(subs, printOf(children[1]))
			}
			if primes != one {
				e.note(Partitions, t.Index(), noPartition, 0)
			}
			slices.SortFunc(subs, element.compare)
			if len(subs) == 1 || len(subs) == 2 && subs[0] == zero && subs[1] == one {
				e.note(Trimmed, t.Index(), untrimmed, 0)
			}
			if n := len(subs); len(slices.Compact(subs)) < n {
				e.note(Compressed, t.Index(), equalSubs, 0)
			}
		})
	})
	if e.settle(Decomposable, Partitions); e.Holds(Partitions) {
		e.settle(Deterministic, Compressed, Trimmed)
	}
}

// checkReduced checks an OBDD. The store merges its duplicates, so only idle tests matter.
func (e *examination) checkReduced() {
	p := newPoint(e.Job)
	e.scan(func() visitor {
		return p.visitor(func(t *column.Task, node graph.Node, children []column.Row) {
			if len(children) == 2 && printOf(children[0]) == printOf(children[1]) {
				e.note(Reduced, t.Index(), idleTest, node.Var())
			}
		})
	})
	e.settle(Reduced)
}
