package dense

import (
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/strata-dd/strata/transform/internal/cnf/number"
)

// An axis is a variable of a contraction, with its strides in the two operands.
type axis struct {
	variable int32
	size     int
	a, b     int
}

type axes []axis

func (s axes) states() int {
	n := 1
	for _, x := range s {
		n *= x.size
	}
	return n
}

func (s axes) variables() []int32 {
	variables := make([]int32, len(s))
	for i, x := range s {
		variables[i] = x.variable
	}
	return variables
}

// offsets returns where the joint state with a number lies in the operands. The last axis changes fastest.
func (s axes) offsets(state int) (a, b int) {
	for i := len(s) - 1; state > 0; i-- {
		x := s[i]
		digit := state % x.size
		a, b, state = a+digit*x.a, b+digit*x.b, state/x.size
	}
	return a, b
}

// tables returns the offsets of all joint states.
func (s axes) tables() (a, b []int) {
	n := s.states()
	a, b = make([]int, 1, n), make([]int, 1, n)
	for _, x := range slices.Backward(s) {
		for i := range len(a) * (x.size - 1) {
			a, b = append(a, a[i]+x.a), append(b, b[i]+x.b)
		}
	}
	return a, b
}

// split takes the last axes that have at most so many joint states, and at least one axis.
func (s axes) split(most int) (first, last axes) {
	at := max(len(s)-1, 0)
	for at > 0 && s[at-1:].states() <= most {
		at--
	}
	return s[:at:at], s[at:]
}

// A contraction multiplies two arrays entry by entry, and sums the variables out that it does not keep, or else
// takes the maximum over them. Its axes are those that only b has, and then those of a, each in that array's order.
type contraction struct {
	a, b         *array
	kept, summed axes
	maximize     bool
}

func (e *engine) newContraction(a, b *array, kept []int32, maximize bool) *contraction {
	c := &contraction{a: a, b: b, maximize: maximize}
	for i, x := range slices.Concat(b.variables, a.variables) {
		ax := axis{x, e.Size(x), e.stride(a, x), e.stride(b, x)}
		if i < len(b.variables) && ax.a != 0 {
			continue
		} else if slices.Contains(kept, x) {
			c.kept = append(c.kept, ax)
		} else {
			c.summed = append(c.summed, ax)
		}
	}
	return c
}

// contract returns a new array over some of the variables of two. How it rounds depends on those arrays alone.
func (e *engine) contract(a, b *array, kept []int32, maximize bool) *array {
	if b.size > a.size {
		a, b = b, a
	}
	c := e.newContraction(a, b, kept, maximize)
	if c.kept.states()*c.summed.states() <= e.fineProducts {
		return e.contractFine(c)
	}
	if more := c.partialSums(); more != nil {
		partial := e.contract(a, b, slices.Concat(kept, more), maximize)
		defer e.free(partial)
		return e.contractFine(e.newContraction(partial, e.one, kept, maximize))
	}
	fastA, fastB := e.asFast(a), e.asFast(b)
	for _, fast := range [...]*array{fastA, fastB} {
		if fast != nil && fast != a && fast != b {
			defer e.free(fast)
		}
	}
	if fastA == nil || fastB == nil {
		return e.contractFine(c)
	} else if e.fit(fastA, fastB, c.summed.states()) {
		return e.contractFast(fastA, fastB, kept, maximize)
	} else if out := e.venture(fastA, fastB, kept, maximize); out != nil {
		return out
	}
	return e.contractFine(c)
}

// venture contracts two centered arrays whose least products would be lost in doubles. Such losses do not show in
// a sum that is far above them. It returns nil unless all are.
func (e *engine) venture(a, b *array, kept []int32, maximize bool) *array {
	const (
		termBits = 40  // no sum has 2^40 terms
		sumBits  = 128 // a sum so far above the least double has its 53 bits clear of all lost terms together
	)
	excess := a.high + b.high + termBits - highest
	for _, operand := range [...]*array{b, a} {
		shift := min(excess, operand.low-lowest)
		e.shift(operand, -shift)
		excess -= shift
	}
	if excess > 0 {
		return nil
	}
	out := e.contractFast(a, b, kept, maximize)
	out.span = e.exactSpan(out)
	if out.low < lowest+sumBits || slices.Contains(out.fast, 0) {
		e.free(out)
		return nil
	}
	return out
}

// partialSums returns variables to sum out in a second step, where the result has too few entries for the lanes of
// a vector, or for the threads.
func (c *contraction) partialSums() (more []int32) {
	const (
		leastTerms  = 1 << 6
		manyTerms   = 1 << 12
		manyEntries = 1 << 14
	)
	entries, summed := c.kept.states(), c.summed
	for entries < leastLanes && len(summed) > 1 && summed.states() > leastTerms {
		last := summed[len(summed)-1]
		more, entries, summed = append(more, last.variable), entries*last.size, summed[:len(summed)-1]
	}
	for entries < manyEntries && len(summed) > 1 && summed.states() > manyTerms {
		more, entries, summed = append(more, summed[0].variable), entries*summed[0].size, summed[1:]
	}
	return more
}

// productSpan bounds a sum of so many products.
func productSpan(a, b *array, terms int) span {
	return span{a.low + b.low, a.high + b.high + int64(bits.Len(uint(terms)))}
}

// fit reports whether doubles can hold every product and sum for two fast arrays, which it rescales if that helps.
func (e *engine) fit(a, b *array, terms int) bool {
	fits := func() bool {
		s := productSpan(a, b, terms)
		return s.low >= lowest && s.high <= highest
	}
	for _, operand := range [...]*array{b, a} {
		if !fits() {
			e.center(operand)
		}
	}
	return fits()
}

// contractFine contracts arrays of either kind into a fine one.
func (e *engine) contractFine(c *contraction) *array {
	const mostTable = 1 << 8
	out := e.newArray(c.kept.variables(), true)
	later, terms := c.summed.split(mostTable)
	termsA, termsB := terms.tables()
	e.parallel(out.size, fineCost*c.summed.states(), func(_, from, to int) {
		calculator := number.Calculator{Rounded: true}
		var room [4][number.RoundedWords]uint64
		for i := from; i < to; i++ {
			rowA, rowB := c.kept.offsets(i)
			sum := number.Number(append(room[0][:0], 0))
			for block := range later.states() {
				blockA, blockB := later.offsets(block)
				for k := range termsA {
					x, y := c.a.at(room[1][:], rowA+blockA+termsA[k]), c.b.at(room[2][:], rowB+blockB+termsB[k])
					term := calculator.Product(room[3][:], x, y)
					if !c.maximize {
						sum = calculator.Sum(sum, sum, term)
					} else if sum.Less(term) {
						sum = append(sum[:0], term...)
					}
				}
			}
			out.set(i, sum)
		}
	})
	return out
}

// parallel shares the items up to n out to the threads, given about how many products each takes.
func (e *engine) parallel(n, products int, work func(worker, from, to int)) {
	const chunkProducts = 1 << 16 // some microseconds, so that the threads end together
	chunk := max(1, chunkProducts/products)
	workers := min(e.Threads(), n/chunk/2)
	if n <= chunk {
		work(0, 0, n)
		return
	}
	var next atomic.Int64
	loop := func(worker int) {
		for e.Context().Err() == nil {
			from := int(next.Add(int64(chunk))) - chunk
			if from >= n {
				return
			}
			work(worker, from, min(from+chunk, n))
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		others.Go(func() { loop(worker) })
	}
	loop(0)
	others.Wait()
	e.Poll()
}
