package column

import (
	"math/bits"
	"slices"
)

// Sort returns the rows of a column in lexicographic order. No row may be empty. It is fastest when
// the first words mostly differ.
func (j *Job) Sort(c *Column) *Column {
	out := j.New()
	j.sortInto(out, c)
	return out
}

// sortInto sorts in memory if c fits, and otherwise by sample sort.
func (j *Job) sortInto(out, c *Column) {
	if c.Len() == 0 {
		return
	}
	j.rebalance()
	sample := j.step(c.Len(), []*Column{out}, func() []uint64 {
		need := sortBytes(c.words, c.rows)
		if need <= min(j.work, 256<<20) || c.rows == 1 {
			j.sortInMemory(out, c)
			return nil
		}
		return sampleRows(c, j.fanOut(int(need/min(j.work/4, 8<<20))+1))
	})
	if len(sample) == 0 {
		return
	}
	// Part 2i has the rows below splitter i, and part 2i+1 those equal to it.
	var splitters []Row
	var heads []uint64
	for rest := slices.Clone(sample); len(rest) > 0; rest = rest[1+rest[0]:] {
		splitters, heads = append(splitters, rest[1:1+rest[0]]), append(heads, rest[1])
	}
	parts := j.columnsOf(2*len(splitters) + 1)
	j.Deal(Over(func(t *Task) {
		for t.Next() {
			row := t.Row(0)
			i := countBelow(heads, row[0])
			part := 2 * i
			if i < len(heads) && heads[i] == row[0] {
				k, equal := slices.BinarySearchFunc(splitters[i:], row, slices.Compare)
				if part += 2 * k; equal {
					part++
				}
			}
			t.Out.Send(part, row...)
		}
		t.Out.End()
	}, c), parts...)
	for i, part := range parts {
		if i%2 == 0 {
			j.sortInto(out, part)
		} else {
			j.Append(Over(Copy, part), out)
		}
		j.Free(part)
	}
}

// sortBytes is what a sort in memory takes: the rows, two arrays of entries, and at worst the rows again
// as one task's output.
func sortBytes(words, rows int) int64 { return int64(16*words + 36*rows) }

// countBelow is a binary search without branches to mispredict.
func countBelow(sorted []uint64, x uint64) int {
	base := 0
	for n := len(sorted); n > 1; n -= n / 2 {
		_, less := bits.Sub64(sorted[base+n/2-1], x, 0)
		base += n / 2 & -int(less)
	}
	_, less := bits.Sub64(sorted[base], x, 0)
	return base + int(less)
}

// sampleRows returns distinct splitters for about so many parts, each after its length.
func sampleRows(c *Column, parts int) (flat []uint64) {
	const oversampling, perBlock = 16, 4
	var sample []Row
	spots := min(c.rows, oversampling*parts/perBlock, max(1, 1<<18*c.rows/c.words/perBlock))
	for spot := range spots {
		from := cursor{column: c, at: (2*spot + 1) * c.rows / (2 * spots)}
		for n := 0; n < perBlock && from.at < c.rows; n++ {
			sample = append(sample, slices.Clone(from.next()))
		}
		from.close()
	}
	slices.SortFunc(sample, slices.Compare)
	var last Row
	for i := 1; i < parts; i++ {
		if row := sample[i*len(sample)/parts]; !slices.Equal(row, last) {
			flat, last = append(append(flat, uint64(len(row))), row...), row
		}
	}
	return flat
}
