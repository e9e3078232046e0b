package semiring

import (
	"math"
	"math/big"

	"github.com/strata-dd/strata/storage/column"
)

// A Float is a number that is not negative, with the precision of a float64 and an exponent that
// neither overflows nor underflows. As nothing cancels, every result has a small relative error, and
// is zero only if the true one is. The zero value is 0.
type Float struct {
	m float64 // 0, or in [low, high)
	e int64   // the value is m * step^e
}

// The exponent moves in large steps, so that the operands of most sums have the same.
const (
	stepBits  = 256
	step      = 0x1p256
	low, high = 0x1p-128, 0x1p128
)

// One returns the Float 1.
func One() Float { return Float{m: 1} }

// FloatOf rounds the quotient of two integers that are not negative.
func FloatOf(num, denom *big.Int) Float {
	if num.BitLen() < stepBits && denom.BitLen() < stepBits {
		x, xRounding := num.Float64()
		y, yRounding := denom.Float64()
		if xRounding == big.Exact && yRounding == big.Exact {
			return scaled(x/y, 0)
		}
	}
	var x, y big.Float
	exponent := x.Quo(x.SetInt(num), y.SetInt(denom)).MantExp(&x) // at 64 bits or more
	m, _ := x.Float64()
	return scaled(math.Ldexp(m, exponent%stepBits), int64(exponent/stepBits))
}

// FloatAt reads the two words that [Float.Put] wrote.
func FloatAt(row column.Row) Float { return Float{math.Float64frombits(row[0]), int64(row[1])} }

// scaled brings a mantissa that is at most one step off into range.
func scaled(m float64, e int64) Float {
	switch {
	case m >= high:
		return Float{m / step, e + 1}
	case m >= low:
		return Float{m, e}
	case m == 0:
		return Float{}
	}
	return Float{m * step, e - 1}
}

// IsZero reports whether x is 0.
func (x Float) IsZero() bool { return x.m == 0 }

// Plus returns x + y.
func (x Float) Plus(y Float) Float {
	if x.m == 0 || y.m != 0 && x.e < y.e {
		x, y = y, x
	}
	switch x.e - y.e {
	case 0:
		return scaled(x.m+y.m, x.e)
	case 1:
		return scaled(x.m+y.m/step, x.e)
	}
	return x
}

// Gain adds y to x, faster than Plus. It lets the mantissa pass its range, which up to 2^64 calls leave
// harmless to Plus, Times and Over.
func (x *Float) Gain(y Float) {
	if x.e != y.e {
		x.gain(y)
		return
	}
	x.m += y.m
}

//go:noinline
func (x *Float) gain(y Float) { *x = x.Plus(y) }

// Times returns x * y. Here and in Dot, the conversions keep the compiler from fusing operations, so
// that every route to a sum of products rounds alike.
func (x Float) Times(y Float) Float { return scaled(float64(x.m*y.m), x.e+y.e) }

// Over returns x / y, for y above 0.
func (x Float) Over(y Float) Float { return scaled(x.m/y.m, x.e-y.e) }

// Dot returns a*x + b*y.
func Dot(a, x, b, y Float) Float {
	if m := float64(a.m*x.m) + float64(b.m*y.m); a.e+x.e == b.e+y.e && m >= low && m < high {
		return Float{m, a.e + x.e}
	}
	return a.Times(x).Plus(b.Times(y))
}

// Blend writes to dst the dot product of the weights with each pair of numbers in src.
func Blend(dst []uint64, src [][2]uint64, weights [2]Float) {
	for ; len(dst) >= 2 && len(src) >= 2; dst, src = dst[2:], src[2:] {
		z := Dot(weights[0], FloatAt(src[0][:]), weights[1], FloatAt(src[1][:]))
		dst[0], dst[1] = math.Float64bits(z.m), uint64(z.e)
	}
}

// Ldexp returns m * 2^e, for an m near 1.
func Ldexp(m float64, e int64) Float { return scaled(math.Ldexp(m, int(e%stepBits)), e/stepBits) }

// Frexp returns m and e such that x = m * 2^e.
func (x Float) Frexp() (m float64, e int64) {
	m, small := math.Frexp(x.m)
	return m, int64(small) + stepBits*x.e
}

// Fraction returns the first 64 bits after the point of x, or all ones if x is 1 or more.
func (x Float) Fraction() uint64 {
	switch {
	case x.e < 0:
		return 0
	case x.e > 0 || x.m >= 1:
		return math.MaxUint64
	}
	return uint64(x.m * 0x1p64)
}

// Set implements [Number], as do Add, Mul, Put and Get.
func (x *Float) Set(y *Float)    { *x = *y }
func (x *Float) Add(y *Float)    { *x = x.Plus(*y) }
func (x *Float) Mul(y, z *Float) { *x = y.Times(*z) }

func (x *Float) Put(out *column.Rows) {
	out.Put(math.Float64bits(x.m))
	out.Put(uint64(x.e))
}

func (x *Float) Get(row column.Row) column.Row {
	*x = FloatAt(row)
	return row[2:]
}

// A Rounded is a Float with a bound on its relative error, in units of 2^-53.
type Rounded struct {
	Value     Float
	Roundings float64
}

// Set implements [Number], as do Add, Mul, Put and Get.
func (x *Rounded) Set(y *Rounded) { *x = *y }

func (x *Rounded) Add(y *Rounded) {
	*x = Rounded{x.Value.Plus(y.Value), max(x.Roundings, y.Roundings) + 1}
}

func (x *Rounded) Mul(y, z *Rounded) {
	*x = Rounded{y.Value.Times(z.Value), y.Roundings + z.Roundings + 1}
}

func (x *Rounded) Put(out *column.Rows) {
	x.Value.Put(out)
	out.Put(math.Float64bits(x.Roundings))
}

func (x *Rounded) Get(row column.Row) column.Row {
	*x = Rounded{FloatAt(row), math.Float64frombits(row[2])}
	return row[3:]
}
