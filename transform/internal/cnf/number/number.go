// Package number is the arithmetic of counters, on numbers that are rows of words.
package number

import (
	"math/big"
	"math/bits"

	"github.com/strata-dd/strata/diagram"
)

// A Number is a row whose first word is 0 only if it is zero, which has that one word.
//
// An exact one is an integer: a single word, or else 1 for plus or 2 for minus and then the digits.
// A rounded one is not negative, and has 128 bits of mantissa and then an exponent. So many bits keep
// the order of the operations, which may vary with the memory, from showing in the 53 that are printed.
type Number []uint64

// Zero must not be changed.
var Zero = Number{0}

// IsZero reports whether x is 0.
func (x Number) IsZero() bool { return x[0] == 0 }

// A Calculator computes with one kind of number, for one goroutine. Its methods return their result in
// the buffer z, which may be an operand.
type Calculator struct {
	Rounded bool
	trace   *Trace
	x, y, z big.Int
}

// Of returns a fraction as a number. Unless numbers are rounded, that is its numerator.
func (c *Calculator) Of(r *big.Rat) Number {
	if !c.Rounded || r.Sign() == 0 {
		return put(nil, r.Num())
	}
	return roundedOf(r)
}

// Rat returns the value of a number.
func (c *Calculator) Rat(x Number) *big.Rat {
	if !c.Rounded || x.IsZero() {
		return new(big.Rat).SetInt(get(&c.x, x))
	}
	mantissa, power, exponent := new(big.Int).SetUint64(x[0]), big.NewInt(1), int64(x[2])
	mantissa.Lsh(mantissa, 64).Or(mantissa, new(big.Int).SetUint64(x[1]))
	return new(big.Rat).SetFrac(mantissa.Lsh(mantissa, uint(max(exponent, 0))), power.Lsh(power, uint(max(-exponent, 0))))
}

// Sum returns x + y.
func (c *Calculator) Sum(z, x, y Number) Number {
	switch {
	case y.IsZero():
		return append(z[:0], x...)
	case x.IsZero():
		return append(z[:0], y...)
	case c.trace != nil:
		return c.trace.gate(z, diagram.Or, x, y)
	case c.Rounded:
		return roundedSum(z, x, y)
	case len(x)+len(y) == 2 && x[0]+y[0] > x[0]:
		return append(z[:0], x[0]+y[0])
	}
	return put(z, c.z.Add(get(&c.x, x), get(&c.y, y)))
}

// Product returns x * y.
func (c *Calculator) Product(z, x, y Number) Number {
	switch {
	case x.IsZero() || y.IsZero():
		return append(z[:0], 0)
	case c.Rounded:
		return roundedProduct(z, x, y)
	case len(y) == 1 && y[0] == 1:
		return append(z[:0], x...)
	case len(x) == 1 && x[0] == 1:
		return append(z[:0], y...)
	case c.trace != nil:
		return c.trace.gate(z, diagram.And, x, y)
	case len(x)+len(y) == 2 && bits.Len64(x[0])+bits.Len64(y[0]) <= 64:
		return append(z[:0], x[0]*y[0])
	}
	return put(z, c.z.Mul(get(&c.x, x), get(&c.y, y)))
}

// ProductOf returns one times some factors, in a new buffer. Multiplying halves keeps the work for long
// integers below quadratic.
func (c *Calculator) ProductOf(one Number, factors []Number) Number {
	if half := len(factors) / 2; half > 0 {
		z := c.ProductOf(one, factors[:half])
		return c.Product(z, z, c.ProductOf(one, factors[half:]))
	} else if len(factors) == 1 {
		one = factors[0]
	}
	return append(Number{}, one...)
}

func get(z *big.Int, x Number) *big.Int {
	if len(x) == 1 {
		return z.SetUint64(x[0])
	}
	digits := z.Bits()[:0]
	for _, digit := range x[1:] {
		digits = append(digits, big.Word(digit))
	}
	if z.SetBits(digits); x[0] == 2 {
		z.Neg(z)
	}
	return z
}

func put(z Number, x *big.Int) Number {
	if x.IsUint64() {
		return append(z[:0], x.Uint64())
	}
	z = append(z[:0], uint64(3-x.Sign())/2)
	for _, digit := range x.Bits() {
		z = append(z, uint64(digit))
	}
	return z
}
