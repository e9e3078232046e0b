package column

import (
	"math/bits"
	"slices"
	"sync/atomic"
	"unsafe"
)

// sorter holds the buffers of the in-memory sort.
type sorter struct {
	rows        Rows // where the records only point to them
	first, temp []uint64
}

// newSorter lays out, in the arena, records of so many words in all, and so many words of rows.
func (j *Job) newSorter(records, rows int) *sorter {
	j.table = table{arena: &j.arena}
	j.arena.fit(2*records + rows)
	words := j.arena.words
	return &sorter{Rows{words: words[2*records:][:0]}, words[:records], words[records : 2*records]}
}

// A record is what the sort moves: a whole row where all are short and alike, and otherwise a row's
// first word and its number.
type record interface {
	[1]uint64 | [2]uint64 | [3]uint64 | [4]uint64
}

func records[T record](words []uint64) []T {
	var one T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(words))), len(words)/len(one))
}

// sortInMemory is short enough not to be interrupted.
func (j *Job) sortInMemory(out, c *Column) {
	if width := c.words / c.rows; width <= 4 && c.words == width*c.rows {
		sorts := [...]func(*Job, *sorter, *Column, func(*Task, []uint64)){
			1: sortRecords[[1]uint64], 2: sortRecords[[2]uint64], 3: sortRecords[[3]uint64], 4: sortRecords[[4]uint64],
		}
		if s := j.newSorter(c.words, 0); s.load(j, c, width) {
			sorts[width](j, s, out, nil)
			return
		}
	}
	s := j.newSorter(2*c.rows, c.words)
	j.whole(Pass{In: []*Column{c}, To: c.rows, Kernel: Copy}, func(t *Task) { s.rows.extend(&t.Out, 0, t.Out.n) })
	for i := range c.rows {
		s.first[2*i], s.first[2*i+1] = s.rows.Row(i)[0], uint64(i)
	}
	sortRecords[[2]uint64](j, s, out, s.emitRows)
}

// whole runs a pass to its end within one step.
func (j *Job) whole(p Pass, commit func(*Task)) {
	for at := 0; at < p.To; {
		at = j.execute(&p, at, 1, func(t *Task) bool { commit(t); return true })
	}
}

// load copies a column to the records, and reports whether all its rows have the width.
func (s *sorter) load(j *Job, c *Column, width int) bool {
	var uneven atomic.Bool
	j.whole(Pass{In: []*Column{c}, To: c.rows, Kernel: func(t *Task) {
		for i := t.lo; t.Next(); i++ {
			if in := t.in[0]; in.width == width {
				copy(s.first[i*width:], in.words[(i-in.first)*width:(t.hi-in.first)*width])
				t.at = t.hi - 1
			} else if copy(s.first[i*width:][:width], t.Row(0)); len(t.Row(0)) != width {
				uneven.Store(true)
			}
		}
	}}, func(*Task) {})
	return !uneven.Load()
}

// emitRows writes the rows that sorted records point to, after breaking the ties between first words.
func (s *sorter) emitRows(t *Task, sorted []uint64) {
	for rest := records[[2]uint64](sorted); len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n][0] == rest[0][0] {
			n++
		}
		if n > 1 {
			slices.SortFunc(rest[:n], func(a, b [2]uint64) int { return slices.Compare(s.rows.Row(int(a[1])), s.rows.Row(int(b[1]))) })
		}
		for _, r := range rest[:n] {
			t.Out.Add(s.rows.Row(int(r[1]))...)
		}
		rest = rest[n:]
	}
}

// sortRecords deals the sorter's records into coarse buckets by their first word, and sorts the buckets
// in parallel. They go to emit or, if that is nil, straight to the output.
func sortRecords[T record](j *Job, s *sorter, out *Column, emit func(*Task, []uint64)) {
	var one T
	dealt := records[T](s.temp)
	ends := distributeAll(j, dealt, records[T](s.first), len(dealt)/2048)
	j.whole(Pass{To: len(ends) - 1, Grain: 1, Kernel: func(t *Task) {
		t.Next()
		lo, hi := int(ends[t.Index()]), int(ends[t.Index()+1])
		sorted := s.first[lo*len(one) : hi*len(one)]
		if emit == nil {
			sorted = t.Out.Block(hi-lo, len(one))
		}
		if t.worker.counts = radixSort(records[T](sorted), dealt[lo:hi], 0, t.worker.counts[:0]); emit != nil {
			emit(t, sorted)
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

// A scale cuts the values of one word into equal ranges.
type scale struct {
	word, ranges int
	least        uint64
	shift        uint
}

func newScale(word int, least, most uint64, about int) scale {
	shift := uint(max(0, bits.Len64(most-least)-bits.Len(uint(about|1)))) & 63
	return scale{word, int((most-least)>>shift + 1), least, shift}
}

func bounds[T record](src []T, word int) (least, most uint64) {
	least = ^uint64(0)
	for i := range src {
		least, most = min(least, src[i][word]), max(most, src[i][word])
	}
	return least, most
}

func tally[T record](counts []uint32, src []T, s scale) {
	for i := range src {
		counts[(src[i][s.word]-s.least)>>(s.shift&63)]++
	}
}

// scatter copies each record to where its range has got to.
func scatter[T record](dst, src []T, next []uint32, s scale) {
	for i := range src {
		at := &next[(src[i][s.word]-s.least)>>(s.shift&63)]
		dst[*at] = src[i]
		*at++
	}
}

// distribute copies src to dst in the order of up to about so many equal ranges of one word. It appends
// to stack where each range ends, and reports whether the word varies.
func distribute[T record](dst, src []T, word, buckets int, stack []uint32) ([]uint32, bool) {
	least, most := bounds(src, word)
	s, base := newScale(word, least, most, buckets), len(stack)
	stack = append(stack, make([]uint32, s.ranges)...)
	ends := stack[base:]
	tally(ends, src, s)
	var start uint32
	for i, count := range ends {
		ends[i], start = start, start+count
	}
	scatter(dst, src, ends, s)
	return stack, least != most
}

// distributeAll is distribute by the first word, with a piece of src for each thread. It returns 0 and the ends.
func distributeAll[T record](j *Job, dst, src []T, buckets int) []uint32 {
	pieces := min(j.Threads(), 1+len(src)>>14)
	each := func(do func(k int, piece []T)) {
		j.whole(Pass{To: pieces, Grain: 1, Kernel: func(t *Task) {
			t.Next()
			do(t.Index(), src[t.Index()*len(src)/pieces:(t.Index()+1)*len(src)/pieces])
		}}, func(*Task) {})
	}
	least, most, next := make([]uint64, pieces), make([]uint64, pieces), make([][]uint32, pieces)
	each(func(k int, piece []T) { least[k], most[k] = bounds(piece, 0) })
	s := newScale(0, slices.Min(least), slices.Max(most), buckets)
	each(func(k int, piece []T) {
		next[k] = make([]uint32, s.ranges, s.ranges+len(cacheLine{}))
		tally(next[k], piece, s)
	})
	ends := make([]uint32, s.ranges+1)
	for i := range s.ranges {
		at := ends[i]
		for _, counts := range next {
			counts[i], at = at, at+counts[i]
		}
		ends[i+1] = at
	}
	each(func(k int, piece []T) { scatter(dst, piece, next[k], s) })
	return ends
}

// fewRecords are sorted by insertion.
const fewRecords = 16

// radixSort sorts into dst records that agree before a word, and spoils src. It returns the stack of
// counts as it was, but for its capacity.
func radixSort[T record](dst, src []T, word int, stack []uint32) []uint32 {
	var one T
	if base := len(stack); len(src) <= fewRecords || word == len(one) {
		copy(dst, src)
	} else {
		var varies bool
		if stack, varies = distribute(dst, src, word, min(len(src), 1<<13), stack); !varies {
			return radixSort(dst, src, word+1, stack[:base])
		}
		for i, lo := base, uint32(0); i < len(stack); i, lo = i+1, stack[i] {
			if hi := stack[i]; hi-lo > fewRecords {
				copy(src[lo:hi], dst[lo:hi])
				stack = radixSort(dst[lo:hi], src[lo:hi], word, stack)
			}
		}
		stack = stack[:base]
	}
	for i := 1; i < len(dst); i++ { // what is left is nearly in order
		for k := i; k > 0 && dst[k-1][0] >= dst[k][0] && before(&dst[k], &dst[k-1]); k-- {
			dst[k-1], dst[k] = dst[k], dst[k-1]
		}
	}
	return stack
}

func before[T record](a, b *T) bool {
	for i := range len(*a) {
		if (*a)[i] != (*b)[i] {
			return (*a)[i] < (*b)[i]
		}
	}
	return false
}
