package query

import (
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/transform/query/internal/semiring"
)

// A Number is a weight or a probability: a fraction if [Options.Exact] is set, and else a
// floating-point number with 53 bits of precision and no limit on its exponent.
type Number struct {
	exact     *big.Rat
	negative  bool
	magnitude semiring.Float
}

// quotient returns num/denom in the form that the options ask for.
func (o *Options) quotient(num, denom *big.Int) Number {
	n := Number{negative: num.Sign()*denom.Sign() < 0, magnitude: semiring.FloatOf(new(big.Int).Abs(num), new(big.Int).Abs(denom))}
	if o.Exact {
		n.exact = new(big.Rat).SetFrac(num, denom)
	}
	return n
}

// Rat returns the fraction, or nil if n is not exact.
func (n Number) Rat() *big.Rat {
	if n.exact == nil {
		return nil
	}
	return new(big.Rat).Set(n.exact)
}

// Sign returns -1, 0 or 1. It is exact in either form.
func (n Number) Sign() int {
	if n.negative {
		return -1
	} else if n.magnitude.IsZero() {
		return 0
	}
	return 1
}

// Float64 returns n as a float64, which may overflow to an infinity or underflow to 0.
func (n Number) Float64() float64 {
	m, e := n.magnitude.Frexp()
	return float64(n.Sign()) * math.Ldexp(m, int(max(-1<<20, min(e, 1<<20))))
}

// Log10 returns the decimal logarithm of the absolute value.
func (n Number) Log10() float64 {
	m, e := n.magnitude.Frexp()
	if inRange(e) {
		return math.Log10(math.Ldexp(m, int(e)))
	}
	return math.Log10(m) + float64(e)*(math.Ln2/math.Ln10)
}

func inRange(exponent int64) bool { return -1000 < exponent && exponent < 1000 }

// String returns a fraction like 3/10, or else 15 significant digits.
func (n Number) String() string {
	if n.exact != nil {
		return n.exact.RatString()
	}
	return n.Text(15)
}

// Text rounds n to so many significant digits, at most 17, and writes it like 0.3 or 1.25e-4000.
func (n Number) Text(digits int) string {
	m, e := n.magnitude.Frexp()
	if digits = max(1, min(digits, 17)); inRange(e) {
		return strconv.FormatFloat(n.Float64(), 'g', digits, 64)
	}
	// Dividing by a power of ten first spares the conversion of a number with millions of digits.
	shift := int64(n.Log10())
	power, twos := powerOfTen(-shift)
	power.Mul(power, big.NewFloat(float64(n.Sign())*m))
	mantissa, rest, _ := strings.Cut(power.SetMantExp(power, int(e+twos)).Text('e', digits-1), "e")
	if digits > 1 {
		mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	}
	exponent, _ := strconv.ParseInt(rest, 10, 64)
	if exponent += shift; exponent > 0 {
		return mantissa + "e+" + strconv.FormatInt(exponent, 10)
	}
	return mantissa + "e" + strconv.FormatInt(exponent, 10)
}

// powerOfTen returns m and e such that 10^k is m * 2^e.
func powerOfTen(k int64) (m *big.Float, e int64) {
	m, base := big.NewFloat(1).SetPrec(192), big.NewFloat(10).SetPrec(192)
	if k < 0 {
		k, base = -k, base.Quo(m, base)
	}
	for bit := 62; bit >= 0; bit-- {
		if m.Mul(m, m); k>>bit&1 == 1 {
			m.Mul(m, base)
		}
		e = 2*e + int64(m.MantExp(m))
	}
	return m, e
}
