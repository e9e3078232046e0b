package semiring

import (
	"math/big"
	"math/bits"

	"github.com/strata-dd/strata/storage/column"
)

// A Share is an exact part of all assignments, m/2^e. Counting in shares makes skipped variables need
// no care. Its first word is e<<32 plus the number of m's 64-bit digits, which follow, the lowest first.
type Share []uint64

// The shares of the constants and of a literal, which must not be changed.
var (
	None = Share{0}
	All  = Share{1, 1}
	Half = Share{1<<32 | 1, 1}
)

// CutShare returns the share at the start of a row, and the rest.
func CutShare(row column.Row) (Share, column.Row) {
	n := 1 + int(uint32(row[0]))
	return row[:n], row[n:]
}

func (s Share) exponent() uint64 { return s[0] >> 32 }

// Count returns how many of the assignments to so many variables the share is.
func (s Share) Count(variables int) *big.Int {
	m := setLimbs(new(big.Int), s[1:])
	return m.Lsh(m, uint(variables)-uint(s.exponent()))
}

// SetSum makes z the sum of x and y, divided by 2^halvings. It must be neither of them.
func (z *Share) SetSum(x, y Share, halvings uint64) {
	if len(x) == 1 || len(y) > 1 && x.exponent() < y.exponent() {
		x, y = y, x
	}
	if len(y) == 1 {
		*z = append((*z)[:0], x...)
		(*z)[0] += halvings << 32
		return
	}
	// y has the smaller exponent, and is shifted to that of x.
	exponent, gap := x.exponent()+halvings, x.exponent()-y.exponent()
	at, shift := int(gap/64), gap%64
	x, y = x[1:], y[1:]
	n := max(len(x), at+len(y)) + 1
	*z = Extend(*z, 1+n)
	sum := (*z)[1:]
	for i := range sum {
		if sum[i] = 0; i < len(x) {
			sum[i] = x[i]
		}
	}
	var carry, spill uint64
	for i, limb := range y {
		sum[at+i], carry = bits.Add64(sum[at+i], limb<<shift|spill, carry)
		spill = limb >> 1 >> (63 - shift)
	}
	for i := at + len(y); carry|spill != 0; i, spill = i+1, 0 {
		sum[i], carry = bits.Add64(sum[i], spill, carry)
	}
	if sum[n-1] == 0 {
		n--
	}
	*z = (*z)[:1+n]
	(*z)[0] = exponent<<32 | uint64(n)
}

// A Multiplier has the buffers for products of shares.
type Multiplier struct{ x, y, z big.Int }

// SetProduct makes z the product of x and y. It must be neither of them.
func (z *Share) SetProduct(x, y Share, m *Multiplier) {
	if len(x) > len(y) {
		x, y = y, x
	}
	switch *z = append((*z)[:0], 0); {
	case len(x) == 1:
		return
	case len(x) == 2:
		var carry uint64
		for _, limb := range y[1:] {
			hi, lo := bits.Mul64(x[1], limb)
			lo, over := bits.Add64(lo, carry, 0)
			*z, carry = append(*z, lo), hi+over
		}
		if carry != 0 {
			*z = append(*z, carry)
		}
	default:
		*z = appendLimbs(*z, m.z.Mul(setLimbs(&m.x, x[1:]), setLimbs(&m.y, y[1:])))
	}
	(*z)[0] = (x.exponent()+y.exponent())<<32 | uint64(len(*z)-1)
}
