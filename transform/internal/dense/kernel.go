package dense

import "math"

const (
	kernelRows  = 4
	vectorLanes = 8
)

// A block is the arguments of a kernel. A kernel sums products over the terms in their order, with one rounding
// for each, and adds that to out; or it takes maxima in place of the sums. So it gives the same bits with vector
// instructions and without.
//
// In a matrix, each row and lane of out gets the products of a's lane and b's row, and b has kernelRows rows for
// each term. Otherwise there is one row, whose lanes get the products of that lane in a and in b.
type block struct {
	out, a, b        []float64
	termsA, termsB   []int // by term: where its lanes begin
	rows, lanes      int
	matrix, maximize bool
}

// useVectors is a variable for a test.
var useVectors = hasVectors

func (k *block) compute() {
	if !useVectors || k.lanes < vectorLanes {
		k.plain()
		return
	}
	rest := k.lanes % vectorLanes
	k.vectors(k.lanes - rest)
	if rest > 0 {
		k.tail(rest)
	}
}

// tail does the last few lanes, as part of a last vector whose results go to a spare place.
func (k *block) tail(lanes int) {
	last, first := *k, k.lanes-vectorLanes
	spare := new([kernelRows * vectorLanes]float64)
	last.out, last.a, last.lanes = spare[:], k.a[first:], vectorLanes
	if !k.matrix {
		last.b = k.b[first:]
	}
	last.vectors(vectorLanes)
	for row := range k.rows {
		out := k.out[row*k.lanes+first:]
		for lane := vectorLanes - lanes; lane < vectorLanes; lane++ {
			out[lane] = k.join(out[lane], spare[row*vectorLanes+lane])
		}
	}
}

func (k *block) plain() {
	for lane := range k.lanes {
		var sums [kernelRows]float64
		for term, offset := range k.termsA {
			a := k.a[offset+lane]
			if !k.matrix {
				sums[0] = k.step(a, k.b[k.termsB[term]+lane], sums[0])
				continue
			}
			for row, b := range k.b[kernelRows*term:][:k.rows] {
				sums[row] = k.step(a, b, sums[row])
			}
		}
		for row, sum := range sums[:k.rows] {
			k.out[row*k.lanes+lane] = k.join(k.out[row*k.lanes+lane], sum)
		}
	}
}

func (k *block) step(a, b, sum float64) float64 {
	if k.maximize {
		return max(a*b, sum)
	}
	return math.FMA(a, b, sum)
}

func (k *block) join(a, b float64) float64 {
	if k.maximize {
		return max(a, b)
	}
	return a + b
}
