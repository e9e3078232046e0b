package number

import (
	"math"
	"math/big"
	"math/bits"
)

// RoundedWords is the length of a rounded number other than zero.
const RoundedWords = 3

// roundedOf returns a positive fraction as a rounded number.
func roundedOf(r *big.Rat) Number {
	if r.Num().IsUint64() && r.Denom().IsUint64() {
		return quotient(r.Num().Uint64(), r.Denom().Uint64())
	}
	f := new(big.Float).SetPrec(128).SetRat(r)
	exponent := f.MantExp(f) - 128
	mantissa, _ := f.SetMantExp(f, 128).Int(nil)
	low := new(big.Int).And(mantissa, new(big.Int).SetUint64(1<<64-1))
	return Number{mantissa.Rsh(mantissa, 64).Uint64(), low.Uint64(), uint64(exponent)}
}

// quotient is long division. A network has a hundred thousand such fractions.
func quotient(num, denom uint64) Number {
	up, down := bits.LeadingZeros64(num), bits.LeadingZeros64(denom)
	num, denom = num<<up, denom<<down
	exponent, next := down-up-128, uint64(0)
	if num >= denom {
		num, next, exponent = num>>1, num<<63, exponent+1
	}
	high, rest := bits.Div64(num, next, denom)
	low, _ := bits.Div64(rest, 0, denom)
	return Number{high, low, uint64(exponent)}
}

// OfFloat returns f * 2^e as a rounded number, in the buffer z. The float is zero, or positive and normal.
func OfFloat(z Number, f float64, e int64) Number {
	if f == 0 {
		return append(z[:0], 0)
	}
	word := math.Float64bits(f)
	return append(z[:0], 1<<63|word<<11, 0, uint64(e+int64(word>>52)-1023-127))
}

// Frexp returns a rounded number other than zero as f * 2^e, where f is from 1 to 2.
func (x Number) Frexp() (f float64, e int64) { return float64(x[0]) * 0x1p-63, int64(x[2]) + 127 }

// Less compares two rounded numbers.
func (x Number) Less(y Number) bool {
	switch {
	case x.IsZero() || y.IsZero():
		return !y.IsZero()
	case x[2] != y[2]:
		return int64(x[2]) < int64(y[2])
	case x[0] != y[0]:
		return x[0] < y[0]
	}
	return x[1] < y[1]
}

// Near reports whether two rounded numbers differ by no more than the rounding of a long sum does, which is
// far beyond the last digit that any answer has.
func (x Number) Near(y Number) bool {
	const slack = 1 << 16 // in units of the last place
	if x.IsZero() || y.IsZero() {
		return x.IsZero() && y.IsZero()
	}
	if y.Less(x) {
		x, y = y, x
	}
	return y.Less(roundedSum(make(Number, RoundedWords), x, Number{1 << 63, 0, x[2] - 127 + uint64(bits.Len(slack))}))
}

func roundedSum(z, x, y Number) Number {
	if int64(x[2]) < int64(y[2]) {
		x, y = y, x
	}
	gap, high, low := x[2]-y[2], y[0], y[1]
	if gap >= 64 {
		gap, high, low = gap-64, 0, high
	}
	low, carry := bits.Add64(x[1], low>>gap|high<<(64-gap), 0)
	if high, carry = bits.Add64(x[0], high>>gap, carry); carry != 0 {
		high, low = 1<<63|high>>1, high<<63|low>>1
	}
	return append(z[:0], high, low, x[2]+carry)
}

func roundedProduct(z, x, y Number) Number {
	high, low := bits.Mul64(x[0], y[0])
	for _, pair := range [...][2]uint64{{x[0], y[1]}, {x[1], y[0]}} {
		middle, _ := bits.Mul64(pair[0], pair[1])
		sum, carry := bits.Add64(low, middle, 0)
		high, low = high+carry, sum
	}
	exponent := x[2] + y[2] + 128
	if high>>63 == 0 {
		high, low, exponent = high<<1|low>>63, low<<1, exponent-1
	}
	return append(z[:0], high, low, exponent)
}
