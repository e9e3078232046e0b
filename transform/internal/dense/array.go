package dense

import (
	"math"
	"slices"
	"unsafe"

	"github.com/strata-dd/strata/transform/internal/cnf/number"
)

// An array has a number for each joint state of some variables, with the last changing fastest. It is of one of
// two kinds. A fast one has doubles, which share a scale. A fine one has rounded numbers, which are ten times
// slower, but have 128 bits and an exponent each.
type array struct {
	variables []int32
	size      int
	buffer

	fine  []uint64
	fast  []float64
	scale int64 // an entry is a double times 2^scale
	span        // of the doubles
}

// A span bounds the exponents of the numbers other than 0: each is at least 2^low, and less than 2^high.
type span struct{ low, high int64 }

// The span that doubles have without losing digits.
const lowest, highest = -1022, 1023

var emptySpan = span{math.MaxInt64, math.MinInt64}

func (s span) width() int64 { return s.high - s.low }

func (s span) with(other span) span { return span{min(s.low, other.low), max(s.high, other.high)} }

func (e *engine) newArray(variables []int32, fine bool) *array {
	a := &array{variables: variables, size: e.states(variables)}
	if fine {
		a.buffer = e.pool.get(number.RoundedWords * a.size)
		a.fine = a.words[:number.RoundedWords*a.size]
	} else {
		a.buffer = e.pool.get(a.size)
		a.fast = unsafe.Slice((*float64)(unsafe.Pointer(&a.words[0])), a.size)
	}
	return a
}

func (e *engine) free(arrays ...*array) {
	for _, a := range arrays {
		e.pool.put(a.buffer)
	}
}

// states returns the number of joint states of some variables.
func (e *engine) states(variables []int32) int {
	n := 1
	for _, x := range variables {
		n *= e.Size(x)
	}
	return n
}

// stride returns how far apart an array's entries are for two states of a variable, or 0 if it lacks that.
func (e *engine) stride(a *array, x int32) int {
	if k := slices.Index(a.variables, x); k >= 0 {
		return e.states(a.variables[k+1:])
	}
	return 0
}

// at returns entry i, for which it may use the buffer z.
func (a *array) at(z number.Number, i int) number.Number {
	if a.fine == nil {
		return number.OfFloat(z, a.fast[i], a.scale)
	}
	x := number.Number(a.fine[number.RoundedWords*i:][:number.RoundedWords])
	if x.IsZero() {
		return number.Zero
	}
	return x
}

// set gives entry i of a fine array a value.
func (a *array) set(i int, x number.Number) { copy(a.fine[number.RoundedWords*i:], x) }

// exactSpan reads an array for its span. That of a fast one is without its scale.
func (e *engine) exactSpan(a *array) span {
	spans := slices.Repeat([]span{emptySpan}, e.Threads())
	e.parallel(a.size, 1, func(worker, from, to int) {
		if a.fine == nil {
			spans[worker] = spans[worker].with(spanOf(a.fast[from:to]))
			return
		}
		for i := from; i < to; i++ {
			if x := a.at(nil, i); !x.IsZero() {
				_, exponent := x.Frexp()
				spans[worker] = spans[worker].with(span{exponent, exponent + 1})
			}
		}
	})
	all := emptySpan
	for _, s := range spans {
		all = all.with(s)
	}
	if all == emptySpan {
		return span{}
	}
	return all
}

// spanOf compares doubles that are not negative by their bits. Subtracting 1 wraps those of 0 around, so that it is
// never the least.
func spanOf(doubles []float64) span {
	least, most := uint64(math.MaxUint64), uint64(0)
	for _, f := range doubles {
		bits := math.Float64bits(f)
		least, most = min(least, bits-1), max(most, bits)
	}
	if most == 0 {
		return emptySpan
	}
	const fractionBits, bias = 52, 1023
	return span{int64((least+1)>>fractionBits) - bias, int64(most>>fractionBits) - bias + 1}
}

// center measures a fast array, and moves its span to the middle of what doubles allow. That changes no value.
func (e *engine) center(a *array) {
	a.span = e.exactSpan(a)
	e.shift(a, -(a.low+a.high)/2)
}

// shift multiplies the doubles of an array by a power of two, and its scale by the inverse.
func (e *engine) shift(a *array, shift int64) {
	if shift == 0 {
		return
	}
	factor := math.Ldexp(1, int(shift))
	e.parallel(a.size, 1, func(_, from, to int) {
		part := a.fast[from:to]
		for i := range part {
			part[i] *= factor
		}
	})
	a.scale, a.span = a.scale-shift, span{a.low + shift, a.high + shift}
}

// asFast returns a fast array itself, and a fast copy of a fine one. It returns nil if doubles cannot hold that.
func (e *engine) asFast(a *array) *array {
	if a.fine == nil {
		return a
	}
	s := e.exactSpan(a)
	if s.width() >= highest-lowest-1 {
		return nil
	}
	c := e.newArray(a.variables, false)
	c.scale = s.low + s.width()/2
	c.span = span{s.low - c.scale, s.high - c.scale + 1} // rounding may go up
	e.parallel(a.size, 1, func(_, from, to int) {
		for i := from; i < to; i++ {
			c.fast[i] = 0
			if x := a.at(nil, i); !x.IsZero() {
				f, exponent := x.Frexp()
				c.fast[i] = math.Ldexp(f, int(exponent-c.scale))
			}
		}
	})
	return c
}
