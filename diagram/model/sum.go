package model

import (
	"cmp"
	"maps"
	"math"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// A sum gives signals their weights, and stands for the total weight of those that are true. The weight of 0, which
// is no signal, always counts. Sums share their weights, so those are never changed.
type sum map[diagram.Lit]*big.Rat

const (
	termBytes = 256
	// maxWeightBits keeps a chain of products from filling the memory with digits.
	maxWeightBits = 1 << 10
	// maxPartialSums bounds the width of the diagram for a comparison. A wider one would not compile.
	maxPartialSums = 1 << 15
)

func constant(value *big.Rat) sum { return sum{0: value} }

func (s sum) isOne() bool { return len(s) == 1 && s[0] != nil && s[0].Cmp(big.NewRat(1, 1)) == 0 }

// add changes the sum, and returns it.
func (s sum) add(other sum) sum {
	for l, weight := range other {
		s[l] = new(big.Rat).Add(cmp.Or(s[l], new(big.Rat)), weight)
	}
	return s
}

// product multiplies two sums out.
func (n *netlist) product(a, b sum) sum {
	product, factors := sum{}, slices.Sorted(maps.Keys(b))
	for _, x := range slices.Sorted(maps.Keys(a)) {
		for _, y := range factors {
			both, weight := cmp.Or(x, y), new(big.Rat).Mul(a[x], b[y])
			if x != 0 && y != 0 && x != y {
				both = n.and(x, y)
			}
			if weight.Num().BitLen()+weight.Denom().BitLen() > maxWeightBits {
				n.fail("the numbers of this comparison have too many digits; round them")
			}
			if !n.Hold(termBytes) {
				return sum{}
			}
			product.add(sum{both: weight})
		}
	}
	return product
}

// truth returns the signal that is always true.
func (n *netlist) truth() diagram.Lit {
	if n.alwaysTrue == 0 {
		n.alwaysTrue = n.and()
	}
	return n.alwaysTrue
}

// both is a conjunction that makes no gate for a constant.
func (n *netlist) both(a, b diagram.Lit) diagram.Lit {
	switch truth := n.truth(); {
	case a == truth || b == -truth || a == b:
		return b
	case b == truth || a == -truth:
		return a
	}
	return n.and(a, b)
}

func (n *netlist) either(a, b diagram.Lit) diagram.Lit { return -n.both(-a, -b) }

// A threshold compares a sum with bounds. Its gates are the nodes of a reduced OBDD, each of which is made once for
// the whole interval of bounds that it stands for (Abío and others, "A new look at BDDs for pseudo-Boolean constraints", 2012).
type threshold struct {
	*netlist
	terms  []term
	totals []int64      // of the first so many terms
	known  [][]interval // for the first so many terms, ascending
	offset int64        // the sum is that of the terms, less this
}

// A term has a positive weight.
type term struct {
	signal diagram.Lit
	weight int64
}

// An interval has the bounds for which a signal says that a sum is no greater.
type interval struct {
	low, high int64
	signal    diagram.Lit
}

// unbounded ends an interval that has no end, and leaves room to add any sum of weights.
const unbounded = math.MaxInt64 / 4

// signs returns the threshold of a sum, which it scales to whole numbers. The terms are in the order of the features.
func (n *netlist) signs(s sum) *threshold {
	scale := big.NewRat(1, 1)
	for _, weight := range s {
		if scale.Num().BitLen() <= maxWeightBits {
			scale.Mul(scale, new(big.Rat).SetInt(new(big.Rat).Mul(scale, weight).Denom()))
		}
	}
	t, magnitude := &threshold{netlist: n, totals: []int64{0}}, int64(0)
	for _, l := range slices.SortedFunc(maps.Keys(s), func(a, b diagram.Lit) int {
		return cmp.Or(cmp.Compare(n.signals[a.Var()].number, n.signals[b.Var()].number), cmp.Compare(a, b))
	}) {
		scaled := new(big.Rat).Mul(scale, s[l])
		weight := scaled.Num().Int64()
		if !scaled.IsInt() || scaled.Num().CmpAbs(big.NewInt(unbounded/2-magnitude)) > 0 {
			n.fail("the numbers of this comparison have too many digits; round them")
			break
		}
		size := max(weight, -weight)
		if magnitude += size; l == 0 || weight < 0 {
			t.offset -= weight
		}
		if l != 0 && weight != 0 {
			t.terms = append(t.terms, term{signed(l, weight > 0), size})
			t.totals = append(t.totals, t.totals[len(t.totals)-1]+size)
		}
	}
	t.known = make([][]interval, len(t.terms)+1)
	return t
}

// has returns the signal that the sum has the sign +1 or -1.
func (t *threshold) has(sign int) diagram.Lit {
	if sign > 0 {
		return -t.atMost(len(t.terms), t.offset).signal
	}
	return t.atMost(len(t.terms), t.offset-1).signal
}

func (t *threshold) nonzero() diagram.Lit { return t.either(t.has(+1), t.has(-1)) }

// times returns the signal that the product of two sums has a sign.
func (t *threshold) times(other *threshold, sign int) diagram.Lit {
	return t.either(t.both(t.has(sign), other.has(+1)), t.both(t.has(-sign), other.has(-1)))
}

// atMost returns the interval of a bound on the first so many terms.
func (t *threshold) atMost(count int, bound int64) interval {
	if bound < 0 || !t.ok() {
		return interval{-unbounded, -1, -t.truth()}
	} else if bound >= t.totals[count] {
		return interval{t.totals[count], unbounded, t.truth()}
	}
	at, _ := slices.BinarySearchFunc(t.known[count], bound, func(i interval, bound int64) int { return cmp.Compare(i.high, bound) })
	if at < len(t.known[count]) && t.known[count][at].low <= bound {
		return t.known[count][at]
	} else if len(t.known[count]) == maxPartialSums {
		t.fail("the sums in this comparison take more than %d different values; round the numbers", maxPartialSums)
	}
	last := t.terms[count-1]
	without, with := t.atMost(count-1, bound), t.atMost(count-1, bound-last.weight)
	node := interval{max(without.low, with.low+last.weight), min(without.high, with.high+last.weight), with.signal}
	if with.signal != without.signal { // the former implies the latter
		node.signal = t.both(without.signal, t.either(-last.signal, with.signal))
	}
	t.charge(literalBytes)
	t.known[count] = slices.Insert(t.known[count], at, node)
	return node
}
