package column

import "slices"

// A Row is a row of a column. Rows handed out by this package must not be changed.
type Row = []uint64

const (
	// RowBits is how many low bits of a reference are a row number. Lookups ignore the bits from
	// there to bit 61, so a reference can carry a tag.
	RowBits = 36
	// RowMask selects the row number of a reference.
	RowMask = 1<<RowBits - 1
	// Known marks a reference that needs no lookup: it stands for the one-word row of its other bits.
	Known = 1 << 63
	// Missing is what [Job.Find] gives for a key that it does not find.
	Missing = RowMask

	// item marks the header of a key or a message in a kernel's output. The low 32 bits are its
	// length, and the bits between are its destination.
	item = 1 << 62
)

// Rows is a batch of rows in one buffer.
type Rows struct {
	words  []uint64
	starts []uint32 // n+1 offsets; empty while all rows have one width
	width  int      // -1 when they do not
	n      int
	closed int // words in finished rows
}

// Len returns the number of finished rows.
func (r *Rows) Len() int { return r.n }

// Row returns row i.
func (r *Rows) Row(i int) Row {
	if r.width >= 0 {
		return r.words[i*r.width:][:r.width]
	}
	return r.words[r.starts[i]:r.starts[i+1]]
}

// Flat returns the words of all rows, or nil unless they have the given width.
func (r *Rows) Flat(width int) []uint64 {
	if r.width != width {
		return nil
	}
	return r.words[:r.closed]
}

// Put appends one word to the unfinished row. In the output for Distinct, Intern, Find and Split,
// bit 62 of such a word must be clear.
func (r *Rows) Put(word uint64) { r.words = append(r.words, word) }

// PutAll appends words to the unfinished row.
func (r *Rows) PutAll(words Row) {
	if len(words) > shortRow || len(words) > cap(r.words)-len(r.words) {
		r.words = append(r.words, words...)
		return
	}
	copyShort(r.take(len(words)), words)
}

// shortRow is the length up to which a loop beats a call to memmove.
const shortRow = 8

func copyShort(dst, src []uint64) {
	dst = dst[:len(src)]
	for i := 0; i < len(src); i++ { //nolint:staticcheck // see shortRow
		dst[i] = src[i]
	}
}

// take lengthens the words, within their capacity, and returns the new ones.
func (r *Rows) take(words int) []uint64 {
	at := len(r.words)
	r.words = r.words[:at+words]
	return r.words[at:]
}

// Block appends n finished rows of one width, and returns their words for the caller to fill in.
func (r *Rows) Block(n, width int) []uint64 {
	if n > 0 && (r.n == 0 || r.width == width) {
		r.width = width
	} else if n > 0 {
		r.makeUneven()
		for i := 1; i <= n; i++ {
			r.starts = append(r.starts, uint32(r.closed+i*width))
		}
	}
	r.words, r.n, r.closed = slices.Grow(r.words, n*width), r.n+n, r.closed+n*width
	return r.take(n * width)
}

// Key appends a key to the unfinished row, for Distinct, Intern or Find to replace by a row number.
func (r *Rows) Key(words ...uint64) { r.Send(0, words...) }

// KeyWord is Key for one word, and is inlined.
func (r *Rows) KeyWord(word uint64) { r.words = append(r.words, item|1, word) }

// KeyPair is Key for two words, and is inlined.
func (r *Rows) KeyPair(a, b uint64) { r.words = append(r.words, item|2, a, b) }

// KeyTriple is Key for three words, and is inlined.
func (r *Rows) KeyTriple(a, b, c uint64) { r.words = append(r.words, item|3, a, b, c) }

// Send appends a message to the unfinished row, for Split to make a row of the given part.
func (r *Rows) Send(part int, words ...uint64) {
	head := item | uint64(part)<<32 | uint64(len(words))
	if len(words) > shortRow || len(words) >= cap(r.words)-len(r.words) {
		r.words = append(append(r.words, head), words...)
		return
	}
	room := r.take(1 + len(words))
	room[0] = head
	copyShort(room[1:], words)
}

// End finishes the row.
func (r *Rows) End() {
	if len(r.words)-r.closed != r.width {
		r.endUneven()
	}
	r.n++
	r.closed = len(r.words)
}

// Add appends words and finishes the row.
func (r *Rows) Add(words ...uint64) {
	if len(words) > shortRow || len(words) > cap(r.words)-len(r.words) {
		r.words = append(r.words, words...)
	} else {
		copyShort(r.take(len(words)), words)
	}
	r.End()
}

func (r *Rows) endUneven() {
	if r.n == 0 {
		r.width = len(r.words)
		return
	}
	if r.width >= 0 {
		r.makeUneven()
	}
	r.starts = append(r.starts, uint32(len(r.words)))
}

func (r *Rows) makeUneven() {
	if r.width < 0 {
		return
	}
	r.starts = slices.Grow(r.starts[:0], r.n+1)
	for i := range r.n + 1 {
		r.starts = append(r.starts, uint32(i*r.width))
	}
	r.width = -1
}

// Reset empties the batch and keeps its buffer.
func (r *Rows) Reset() { *r = Rows{words: r.words[:0], starts: r.starts[:0]} }

// offset returns where row i starts, for i up to Len.
func (r *Rows) offset(i int) int {
	if r.width >= 0 {
		return i * r.width
	}
	return int(r.starts[i])
}

// weight measures rows lo..hi in words. An empty row weighs one, so that no batch grows without bound.
func (r *Rows) weight(lo, hi int) int { return max(r.offset(hi)-r.offset(lo), hi-lo) }

// extend appends rows lo..hi of src.
func (r *Rows) extend(src *Rows, lo, hi int) {
	from, to := src.offset(lo), src.offset(hi)
	if src.width >= 0 && (r.n == 0 || r.width == src.width) {
		r.width = src.width
	} else {
		r.makeUneven()
		for i := lo + 1; i <= hi; i++ {
			r.starts = append(r.starts, uint32(r.closed+src.offset(i)-from))
		}
	}
	r.words = append(r.words, src.words[from:to]...)
	r.n += hi - lo
	r.closed = len(r.words)
}

// bytes returns the memory that the batch holds.
func (r *Rows) bytes() int64 { return int64(8*cap(r.words) + 4*cap(r.starts)) }
