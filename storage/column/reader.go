package column

import (
	"math/bits"
	"slices"
)

// A Reader reads rows of a column by number. It pins the blocks that it touches, up to a quota, and
// copies rows out of any further ones. It serves one goroutine, inside one step.
type Reader struct {
	column *Column
	index
	slots  []pinned // by block number, modulo their count
	frames []*frame
	filled []int // the slots of those
	bytes  int64
	quota  int64
	copies []uint64
}

type pinned struct {
	first int
	Rows
}

// Reader opens a column for reading, inside [Job.Remember] or [Job.Produce]. Close it before the
// step ends.
func (c *Column) Reader() *Reader {
	r := new(Reader)
	r.open(c, c.job.cache.quota()/4, c.blocks.Len())
	return r
}

// open points the reader at a column, of which it expects to touch at most so many blocks.
func (r *Reader) open(c *Column, quota int64, blocks int) {
	r.column, r.index, r.quota = c, c.index, quota
	size := 1 << bits.Len(uint(min(c.blocks.Len(), blocks, 1<<12-1)))
	if size > cap(r.slots) {
		r.slots = make([]pinned, size)
	}
	r.slots = r.slots[:size]
}

// Row returns the row that a reference names. It stays valid until Trim or Close.
func (r *Reader) Row(ref uint64) Row {
	row := int(ref & RowMask)
	if p := r.likely(row); uint(row-p.first) < uint(p.n) {
		return p.Row(row - p.first)
	}
	return r.seek(row)
}

// Run is Row for a row of a given width. The words go on with any number of the next rows, of the same width.
func (r *Reader) Run(ref uint64, width int) []uint64 {
	one, row := r.Row(ref), int(ref&RowMask)
	if p := &r.slots[r.find(row)&(len(r.slots)-1)]; uint(row-p.first) < uint(p.n) && p.width == width {
		return p.words[(row-p.first)*width : p.closed]
	}
	return one
}

// likely returns the slot of the block in which the row's granule starts.
func (r *Reader) likely(row int) *pinned {
	return &r.slots[int(r.directory.Items[row>>granuleBits])&(len(r.slots)-1)]
}

func (r *Reader) seek(row int) Row {
	i := r.find(row)
	if p := &r.slots[i&(len(r.slots)-1)]; uint(row-p.first) < uint(p.n) {
		return p.Row(row - p.first)
	}
	return r.fetch(i, row)
}

func (r *Reader) fetch(i, row int) Row {
	cache := r.column.job.cache
	f := cache.pin(r.blocks.Items[i], r.column.source, i)
	found := f.Row(row - r.firsts.Items[i])
	if r.bytes > r.quota {
		if cap(r.copies)-len(r.copies) < len(found) { // growing would copy, and the rows handed out keep the old array
			r.copies = make([]uint64, 0, max(len(found), 1<<13))
		}
		start := len(r.copies)
		r.copies = append(r.copies, found...)
		cache.unpin(f)
		return r.copies[start:]
	}
	slot := i & (len(r.slots) - 1)
	r.frames, r.filled, r.bytes = append(r.frames, f), append(r.filled, slot), r.bytes+f.bytes()+frameOverhead
	r.slots[slot] = pinned{r.firsts.Items[i], f.Rows}
	return found
}

// Trim says that the rows read so far are no longer needed. Call it often.
func (r *Reader) Trim() {
	if r.bytes > r.quota {
		r.Close()
	}
}

// Leave is Trim for a walk that does not turn back. It gives the memory of the blocks behind it to the
// next ones, where they need no writing.
func (r *Reader) Leave() {
	last := len(r.frames) - 1
	if last < 1 || r.column.source == nil {
		r.Trim()
		return
	}
	kept := r.slots[r.filled[last]]
	for i, f := range r.frames[:last] {
		r.column.job.cache.pass(f)
		r.slots[r.filled[i]] = pinned{}
	}
	r.slots[r.filled[last]], r.bytes = kept, r.frames[last].bytes()+frameOverhead
	r.frames, r.filled, r.copies = slices.Delete(r.frames, 0, last), slices.Delete(r.filled, 0, last), r.copies[:0]
}

// Descend does nothing.
//
// Deprecated: A pass with [Pass.Direct] reads on all threads, in any order.
func (r *Reader) Descend() (stop func()) { return func() {} }

// Close lets go of all blocks. The reader can be used again.
func (r *Reader) Close() {
	if len(r.frames) > 0 {
		r.column.job.cache.unpin(r.frames...)
		for _, slot := range r.filled {
			r.slots[slot] = pinned{}
		}
		clear(r.frames)
	}
	r.frames, r.filled, r.bytes, r.copies = r.frames[:0], r.filled[:0], 0, r.copies[:0]
}

// Peek shows one row to a function. A [Source] may call it, on a column that no longer grows.
func (c *Column) Peek(row int, use func(Row)) {
	from := cursor{column: c, at: row}
	defer from.close()
	use(from.next())
}

// A cursor reads a column from front to back, and pins one block at a time.
type cursor struct {
	column    *Column
	frame     *frame
	first, at int
}

func (c *cursor) next() Row {
	if c.frame == nil || c.at-c.first >= c.frame.n {
		c.close()
		i := c.column.find(c.at)
		c.frame, c.first = c.column.job.cache.pin(c.column.blocks.Items[i], c.column.source, i), c.column.firsts.Items[i]
	}
	c.at++
	return c.frame.Row(c.at - 1 - c.first)
}

func (c *cursor) close() {
	if c.frame != nil {
		c.column.job.cache.unpin(c.frame)
		c.frame = nil
	}
}
