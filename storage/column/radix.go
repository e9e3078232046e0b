package column

import (
	"cmp"
	"math/bits"
	"slices"
)

// sorter holds the buffers of the in-memory sort.
type sorter struct {
	rows          Rows
	entries, temp []entry
	counts        [][]uint32 // by worker
}

type entry struct {
	head uint64
	row  uint32
}

// sortInMemory deals the rows into coarse buckets by their first word, and sorts the buckets in
// parallel. It takes the memory of Distinct's table, and is short enough not to be interrupted.
func (j *Job) sortInMemory(out, c *Column) {
	s := &j.sorter
	if c.words > j.cache.blockWords {
		j.table = table{}
	}
	s.rows.Reset()
	s.rows.words = roomFor(s.rows.words, c.words)
	whole := func(p Pass, commit func(*Task)) {
		for at := 0; at < p.To; {
			at = j.execute(&p, at, 1, func(t *Task) bool { commit(t); return true })
		}
	}
	whole(Pass{In: []*Column{c}, To: c.rows, Kernel: Copy}, func(t *Task) { s.rows.extend(&t.Out, 0, t.Out.n) })
	s.temp, s.entries = roomFor(s.temp, c.rows), roomFor(s.entries, c.rows)[:c.rows]
	for i := range c.rows {
		s.temp = append(s.temp, entry{s.rows.Row(i)[0], uint32(i)})
	}
	for len(s.counts) < j.Threads() {
		s.counts = append(s.counts, nil)
	}
	ends := distribute(s.entries, s.temp, nil, c.rows/2048)
	whole(Pass{To: len(ends), grain: 1, Kernel: func(t *Task) {
		t.Next()
		lo, hi := uint32(0), ends[t.Index()]
		if t.Index() > 0 {
			lo = ends[t.Index()-1]
		}
		for _, e := range s.sortBucket(s.temp[lo:hi], s.entries[lo:hi], t.Worker()) {
			t.Out.Add(s.rows.Row(int(e.row))...)
		}
	}}, func(t *Task) { out.append(&t.Out) })
}

// roomFor returns an empty slice with room for n elements, and a little more if it must allocate.
func roomFor[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, 0, n+n/8)
	}
	return s[:0]
}

// distribute copies src to dst in the order of up to about so many equal ranges of heads, and
// returns where each range ends.
func distribute(dst, src []entry, ends []uint32, buckets int) []uint32 {
	least, most := ^uint64(0), uint64(0)
	for _, e := range src {
		least, most = min(least, e.head), max(most, e.head)
	}
	shift := max(0, bits.Len64(most-least)-bits.Len(uint(buckets)))
	n := int((most-least)>>shift) + 1
	ends = roomFor(ends, n)[:n]
	clear(ends)
	for _, e := range src {
		ends[(e.head-least)>>shift]++
	}
	var start uint32
	for i, count := range ends {
		ends[i], start = start, start+count
	}
	for _, e := range src {
		at := &ends[(e.head-least)>>shift]
		dst[*at] = e
		*at++
	}
	return ends
}

// sortBucket sorts src into dst.
func (s *sorter) sortBucket(dst, src []entry, worker int) []entry {
	if len(src) == 0 {
		return dst
	}
	compare := func(a, b entry) int {
		if a.head != b.head {
			return cmp.Compare(a.head, b.head)
		}
		return slices.Compare(s.rows.Row(int(a.row)), s.rows.Row(int(b.row)))
	}
	s.counts[worker] = distribute(dst, src, s.counts[worker], min(2*len(src), 1<<14))
	var lo uint32
	for _, hi := range s.counts[worker] {
		if hi-lo > 12 {
			slices.SortFunc(dst[lo:hi], compare)
		}
		lo = hi
	}
	for i := 1; i < len(dst); i++ { // what is left is nearly in order
		for k := i; k > 0 && dst[k-1].head >= dst[k].head && compare(dst[k-1], dst[k]) > 0; k-- {
			dst[k-1], dst[k] = dst[k], dst[k-1]
		}
	}
	return dst
}
