package workload

import "math/big"

// gridModels sweeps the grid cell by cell, turning round at the end of each
// row. The frontier is the cells done in this row and the cells still exposed
// in the row before. Each part is an independent set of a path, numbered in
// Zeckendorf's way with the cell nearest the sweep as the highest digit, so the
// sets that lack that cell come first and the table needs no keys.
func gridModels(n int) *big.Int {
	fibonacci := []int{1, 1}
	for i := range n {
		fibonacci = append(fibonacci, fibonacci[i]+fibonacci[i+1])
	}
	sets := func(cells int) int { return fibonacci[cells+1] }

	ways, next := make([]big.Int, 2*sets(n)), make([]big.Int, 2*sets(n))
	ways[0].SetInt64(1)
	for cell := range n * n {
		done := cell % n
		exposed := n - done
		width, nextWidth := sets(exposed), sets(exposed-1)
		for row := range sets(done) {
			for rest := range nextWidth {
				aboveEmpty := &ways[row*width+rest]
				empty := next[row*nextWidth+rest].Set(aboveEmpty)
				if aboveTaken := nextWidth + rest; aboveTaken < width {
					empty.Add(empty, &ways[row*width+aboveTaken])
				}
				if row < sets(done-1) {
					next[(sets(done)+row)*nextWidth+rest].Set(aboveEmpty)
				}
			}
		}
		ways, next = next, ways
	}
	return sum(ways[:sets(n)])
}

// treeModels counts the complements of the covers, which are independent sets,
// from the leaves up. The state is the set's trace on one copy of the path.
func treeModels(height, path int) *big.Int {
	var traces []uint
	for trace := range uint(1) << path {
		if trace&(trace<<1) == 0 {
			traces = append(traces, trace)
		}
	}
	below := make([]big.Int, len(traces))
	for i := range below {
		below[i].SetInt64(1)
	}
	for range height - 1 {
		above := make([]big.Int, len(traces))
		for i, parent := range traces {
			for j, child := range traces {
				if parent&child == 0 {
					above[i].Add(&above[i], &below[j])
				}
			}
			above[i].Mul(&above[i], &above[i])
		}
		below = above
	}
	return sum(below)
}

// placements counts the ways to fill the remaining rows with queens, given the
// squares of the next row that are attacked along each kind of line.
func placements(row, columns, rising, falling uint) int64 {
	if columns == row {
		return 1
	}
	var total int64
	for free := row &^ (columns | rising | falling); free != 0; free &= free - 1 {
		queen := free & -free
		total += placements(row, columns|queen, (rising|queen)<<1, (falling|queen)>>1)
	}
	return total
}

func sum(terms []big.Int) *big.Int {
	total := new(big.Int)
	for i := range terms {
		total.Add(total, &terms[i])
	}
	return total
}
