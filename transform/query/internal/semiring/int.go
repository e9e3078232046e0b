package semiring

import (
	"math/big"
	"math/bits"

	"github.com/strata-dd/strata/storage/column"
)

// An Int is an integer of any size. The zero value is 0.
type Int big.Int

// Big returns x itself, as a big.Int.
func (x *Int) Big() *big.Int { return (*big.Int)(x) }

// Set implements [Number], as do Add, Mul, Put and Get.
func (x *Int) Set(y *Int)    { x.Big().Set(y.Big()) }
func (x *Int) Add(y *Int)    { x.Big().Add(x.Big(), y.Big()) }
func (x *Int) Mul(y, z *Int) { x.Big().Mul(y.Big(), z.Big()) }

func (x *Int) Put(out *column.Rows) {
	words := x.Big().Bits()
	out.Put(uint64(len(words))<<1 | uint64(x.Big().Sign())>>63)
	for _, word := range words {
		out.Put(uint64(word))
	}
}

func (x *Int) Get(row column.Row) column.Row {
	words := Extend(x.Big().Bits(), int(row[0]>>1))
	for i := range words {
		words[i] = big.Word(row[1+i])
	}
	if x.Big().SetBits(words); row[0]&1 != 0 {
		x.Big().Neg(x.Big())
	}
	return row[1+len(words):]
}

// Ints are integers side by side, by which several queries share a scan.
type Ints []Int

// Set implements [Number], as do Add, Mul, Put and Get.
func (x *Ints) Set(y *Ints) {
	*x = Extend(*x, len(*y))
	for i := range *x {
		(*x)[i].Set(&(*y)[i])
	}
}

func (x *Ints) Add(y *Ints) {
	for i := range *x {
		(*x)[i].Add(&(*y)[i])
	}
}

func (x *Ints) Mul(y, z *Ints) {
	*x = Extend(*x, len(*y))
	for i := range *x {
		(*x)[i].Mul(&(*y)[i], &(*z)[i])
	}
}

func (x *Ints) Put(out *column.Rows) {
	out.Put(uint64(len(*x)))
	for i := range *x {
		(*x)[i].Put(out)
	}
}

func (x *Ints) Get(row column.Row) column.Row {
	*x, row = Extend(*x, int(row[0])), row[1:]
	for i := range *x {
		row = (*x)[i].Get(row)
	}
	return row
}

// A Product multiplies many integers, always two of like size, which keeps the work below quadratic.
// The zero value is the empty product.
type Product struct{ parts []*big.Int }

// Times adds a factor.
func (p *Product) Times(x *big.Int) {
	x = new(big.Int).Set(x)
	for n := len(p.parts); n > 0 && p.parts[n-1].BitLen() <= 2*x.BitLen(); n-- {
		x, p.parts = x.Mul(x, p.parts[n-1]), p.parts[:n-1]
	}
	p.parts = append(p.parts, x)
}

// Value returns the product so far.
func (p *Product) Value() *big.Int {
	x := big.NewInt(1)
	for i := len(p.parts) - 1; i >= 0; i-- {
		x.Mul(x, p.parts[i])
	}
	return x
}

// setLimbs makes z the number with the given 64-bit digits, the lowest first.
func setLimbs(z *big.Int, limbs []uint64) *big.Int {
	words := z.Bits()[:0]
	for _, limb := range limbs {
		for shift := 0; shift < 64; shift += bits.UintSize {
			words = append(words, big.Word(limb>>shift))
		}
	}
	return z.SetBits(words)
}

// appendLimbs is the inverse of setLimbs.
func appendLimbs(limbs []uint64, x *big.Int) []uint64 {
	for i, word := range x.Bits() {
		if i*bits.UintSize%64 == 0 {
			limbs = append(limbs, 0)
		}
		limbs[len(limbs)-1] |= uint64(word) << (i * bits.UintSize % 64)
	}
	return limbs
}
