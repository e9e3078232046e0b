package model

import (
	"cmp"
	"maps"
	"math/big"
	"math/bits"
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// A sum gives signals their weights, and stands for the total weight of those that are true. The weight of 0, which
// is no signal, always counts. Sums share their weights, so those are never changed.
type sum map[diagram.Lit]*big.Rat

const (
	// termBytes is about what a weight takes, with its place in a sum.
	termBytes = 256
	// maxWeightBits keeps a chain of products from filling the memory with digits.
	maxWeightBits = 1 << 10
	// maxTotal bounds the weights of a comparison together, once they are whole numbers.
	maxTotal = 1 << 61

	tooManyDigits = "the numbers of this comparison have too many digits; round them"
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
				n.fail(tooManyDigits)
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

// differ is an exclusive or that makes no gate for a constant.
func (n *netlist) differ(a, b diagram.Lit) diagram.Lit {
	switch truth := n.truth(); {
	case a.Var() == truth.Var():
		return signed(b, a != truth)
	case b.Var() == truth.Var():
		return signed(a, b != truth)
	}
	return n.gate(Gate{Op: Xor, Inputs: []diagram.Lit{a, b}})
}

// A threshold tells the sign of a sum.
type threshold struct {
	*netlist
	terms  []term
	total  int64 // of their weights
	offset int64 // the sum is that of the terms, less this
}

// A term has a positive weight.
type term struct {
	signal diagram.Lit
	weight int64
}

// commonDenominator returns the least number that makes all the weights whole, unless that has too many digits.
func (s sum) commonDenominator() *big.Rat {
	scale := big.NewRat(1, 1)
	for _, weight := range s {
		if scale.Num().BitLen() <= maxWeightBits {
			lacking := new(big.Rat).Mul(scale, weight).Denom()
			scale.Mul(scale, new(big.Rat).SetInt(lacking))
		}
	}
	return scale
}

// signs returns the threshold of a sum, which it scales to whole numbers. The terms are in the order of the features.
func (n *netlist) signs(s sum) *threshold {
	byFeature := func(a, b diagram.Lit) int {
		return cmp.Or(cmp.Compare(n.signals[a.Var()].number, n.signals[b.Var()].number), cmp.Compare(a, b))
	}
	t := &threshold{netlist: n}
	scale := s.commonDenominator()
	var magnitude int64
	for _, l := range slices.SortedFunc(maps.Keys(s), byFeature) {
		scaled := new(big.Rat).Mul(scale, s[l])
		weight := scaled.Num().Int64()
		if !scaled.IsInt() || scaled.Num().CmpAbs(big.NewInt(maxTotal-magnitude)) > 0 {
			n.fail(tooManyDigits)
			break
		}
		size := max(weight, -weight)
		magnitude += size
		if l == 0 || weight < 0 { // a negative weight counts always, and is given back where its signal is false
			t.offset -= weight
		}
		if l != 0 && weight != 0 {
			t.terms = append(t.terms, term{signed(l, weight > 0), size})
			t.total += size
		}
	}
	return t
}

// has returns the signal that the sum has the sign +1 or -1.
func (t *threshold) has(sign int) diagram.Lit {
	if sign > 0 {
		return -t.atMost(t.offset)
	}
	return t.atMost(t.offset - 1)
}

func (t *threshold) nonzero() diagram.Lit { return t.either(t.has(+1), t.has(-1)) }

// times returns the signal that the product of two sums has a sign.
func (t *threshold) times(other *threshold, sign int) diagram.Lit {
	product := -t.truth()
	for _, side := range []int{+1, -1} {
		if has := other.has(side); has != -t.truth() {
			product = t.either(product, t.both(has, t.has(sign*side)))
		}
	}
	return product
}

// atMost returns the signal that the terms do not pass a bound. They are added one by one to a binary counter, which
// starts so high that it overflows beyond the bound. A compiler that follows their order then needs to remember only
// the counter, and has few helpers for each term.
func (t *threshold) atMost(bound int64) diagram.Lit {
	if bound < 0 || bound >= t.total {
		return signed(t.truth(), bound >= 0)
	}
	counter := make([]diagram.Lit, bits.Len64(uint64(bound)))
	for i := range counter {
		counter[i] = signed(t.truth(), bound>>i&1 == 0)
	}
	within := t.truth()
	for _, term := range t.terms {
		carry := term.signal
		if term.weight <= bound && t.ok() {
			carry = t.addTo(counter, term)
		}
		within = t.both(within, -carry)
	}
	return within
}

// addTo adds a term to a counter, whose lowest bit comes first, and returns the overflow.
func (t *threshold) addTo(counter []diagram.Lit, term term) (carry diagram.Lit) {
	carry = -t.truth()
	for i, bit := range counter {
		flips := carry // a carry implies the term's signal
		if term.weight>>i&1 == 1 {
			flips = t.both(term.signal, -carry)
			carry = t.either(carry, t.both(term.signal, bit))
		} else {
			carry = t.both(carry, bit)
		}
		counter[i] = t.differ(bit, flips)
	}
	return carry
}
