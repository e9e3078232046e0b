package diagram

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/big"
)

// The binary forms of a projection and a legend are made of the fields below. docs/store-format.md
// gives them.

func appendNumber(data []byte, n int) []byte { return binary.AppendVarint(data, int64(n)) }

func appendText(data []byte, text string) []byte {
	return append(appendNumber(data, len(text)), text...)
}

func appendNumbers[T ~int32 | ~int](data []byte, numbers []T) []byte {
	data = appendNumber(data, len(numbers))
	for _, n := range numbers {
		data = appendNumber(data, int(n))
	}
	return data
}

func appendRat(data []byte, r *big.Rat) []byte {
	return appendText(appendText(appendNumber(data, r.Sign()), string(r.Num().Bytes())), string(r.Denom().Bytes()))
}

// fields reads those. After a fault it reads zeros.
type fields struct {
	data   []byte
	faulty bool
}

func (f *fields) number() int {
	n, size := binary.Varint(f.data)
	if size <= 0 || n < -math.MaxInt32 || n > math.MaxInt32 {
		f.data, f.faulty = nil, true
		return 0
	}
	f.data = f.data[size:]
	return int(n)
}

// tagged reads the next number if it is the tag, and reports whether it was.
func (f *fields) tagged(tag int) (found bool) {
	f.data, found = bytes.CutPrefix(f.data, appendNumber(nil, tag))
	return found
}

// count reads the length of a list, each of whose items takes a byte or more.
func (f *fields) count() int {
	n := f.number()
	if n < 0 || n > len(f.data) {
		f.data, f.faulty = nil, true
		return 0
	}
	return n
}

func (f *fields) bytes() (text []byte) {
	n := f.count()
	text, f.data = f.data[:n], f.data[n:]
	return text
}

func readNumbers[T ~int32 | ~int](f *fields) []T {
	numbers := make([]T, f.count())
	for i := range numbers {
		numbers[i] = T(f.number())
	}
	return numbers
}

func (f *fields) rat() *big.Rat {
	sign, numerator, denominator := f.number(), new(big.Int).SetBytes(f.bytes()), new(big.Int).SetBytes(f.bytes())
	if sign < 0 {
		numerator.Neg(numerator)
	}
	if denominator.Sign() == 0 || numerator.Sign() != sign {
		f.data, f.faulty = nil, true
		return new(big.Rat)
	}
	return new(big.Rat).SetFrac(numerator, denominator)
}

func (f *fields) more() bool { return len(f.data) > 0 }

func (f *fields) end(what string) error {
	if f.faulty || f.more() {
		return errors.New(what + " is malformed")
	}
	return nil
}
