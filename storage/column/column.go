package column

import (
	"errors"
	"iter"
	"sort"

	"github.com/strata-dd/strata/storage/internal/spill"
)

// granuleBits sets how finely a column's directory maps rows to blocks.
const granuleBits = 9

// A Column is an append-only sequence of rows that lives in the node cache. Only the steps of its
// job change it.
type Column struct {
	job         *Job
	id          int // positive if the column belongs in checkpoints
	rows, words int // as the algorithm has seen them, which during replay is less than the index holds
	index
	ownership
	slab   spill.Slab[block]
	source Source
	alive  int64 // words in blocks that are not dead
	booked int64 // bytes of the index that the cache knows of
	part   bool  // of a deal, which keeps the last blocks of many columns in memory
}

// index finds the block of a row. A copy of it stays valid while the column grows.
type index struct {
	blocks    spill.Array[*block] // each in the column's slab
	firsts    spill.Array[int]    // the first row of each block
	directory spill.Array[int32]  // the block of every granule's first row
	end       int
}

func (x *index) find(row int) int {
	i, firsts := int(x.directory.Items[row>>granuleBits]), x.firsts.Items
	for steps := 0; i+1 < len(firsts) && firsts[i+1] <= row; steps++ {
		if i++; steps == 2 { // rows so wide that a granule has many blocks
			return i + sort.SearchInts(firsts[i:], row+1) - 1
		}
	}
	return i
}

// limit returns the row after the last of block i.
func (x *index) limit(i int) int {
	if i+1 < x.firsts.Len() {
		return x.firsts.Items[i+1]
	}
	return x.end
}

// grow records that the last block has so many more rows.
func (x *index) grow(rows int) {
	for x.end += rows; x.directory.Len()<<granuleBits < x.end; {
		x.directory.Append(int32(x.blocks.Len() - 1))
	}
}

// attach appends a block. The cache's lock is held.
func (c *Column) attach(b block) *block {
	placed := c.slab.New()
	*placed = b
	c.blocks.Append(placed)
	c.firsts.Append(c.end)
	c.grow(int(b.rows))
	size := c.slab.Resident() + c.blocks.Resident() + c.firsts.Resident() + c.directory.Resident()
	c.job.cache.other, c.booked = c.job.cache.other+size-c.booked, size
	if b.live > 0 {
		c.alive += int64(b.words)
	}
	return placed
}

// New returns an empty column.
func (j *Job) New() *Column {
	c := &Column{job: j}
	if j.durable() && j.depth == 0 {
		j.lastID++
		if saved := j.columns[j.lastID]; saved != nil {
			return saved.moveTo(len(j.scopes))
		}
		c.id = j.lastID
	}
	j.register(c)
	return c.moveTo(len(j.scopes))
}

// A Source fills in one block of a column that lies elsewhere. It may be called concurrently.
type Source func(block int, into *Rows) error

// External returns a read-only column whose blocks are fetched on demand and dropped when evicted.
// It has rows[i] rows, at least one, and about words[i] words in block i. It is in no checkpoint.
func (j *Job) External(rows, words []int, source Source) *Column {
	return j.ExternalOf(func(yield func(rows, words int) bool) {
		for i := 0; i < len(rows) && yield(rows[i], words[i]); {
			i++
		}
	}, source)
}

// ExternalOf is [Job.External] for blocks whose rows and words are too many to list.
func (j *Job) ExternalOf(blocks iter.Seq2[int, int], source Source) *Column {
	c := &Column{job: j, source: source}
	j.register(c)
	j.cache.mu.Lock()
	defer j.cache.mu.Unlock()
	for rows, words := range blocks {
		c.attach(block{rows: uint32(rows), words: uint32(words), live: uint32(rows)})
		c.rows, c.words = c.rows+rows, c.words+words
	}
	return c.moveTo(len(j.scopes))
}

// Len returns the number of rows.
func (c *Column) Len() int { return c.rows }

// Words returns the number of words in all rows.
func (c *Column) Words() int { return c.words }

// append copies a batch to the end of the column.
func (c *Column) append(batch *Rows) { c.appendFrom(batch, 0) }

func (c *Column) appendFrom(batch *Rows, first int) {
	if c.rows+batch.n >= Missing {
		check(errors.New("the job has more than 2^36 nodes or requests, which is the limit"))
	}
	cache := c.job.cache
	for lo := first; lo < batch.n; {
		cache.mu.Lock()
		hi := c.fillTail(batch, lo)
		full := cache.used > cache.room()
		cache.mu.Unlock()
		if lo = hi; full {
			cache.shrink(0)
		}
	}
	c.rows, c.words = c.rows+batch.n-first, c.words+batch.closed-batch.offset(first)
}

// fillTail copies rows from lo on into the last block or a new one, and returns the first row left.
func (c *Column) fillTail(batch *Rows, lo int) int {
	cache, limit := c.job.cache, c.blockWords()
	var f *frame
	if n := c.blocks.Len(); n > 0 {
		f = c.blocks.Items[n-1].frame
	}
	held := 0
	if f != nil {
		held = f.weight(0, f.n)
	}
	if f == nil || f.pins > 0 || f.clean || held+batch.weight(lo, lo+1) > limit {
		f, held = nil, 0
	}
	hi := batch.n
	if held+batch.weight(lo, hi) > limit {
		hi = lo + max(1, sort.Search(hi-lo, func(k int) bool { return held+batch.weight(lo, lo+k+1) > limit }))
	}
	words := batch.offset(hi) - batch.offset(lo)
	switch {
	case f == nil:
		if c.words > limit { // a long column will fill a whole frame anyway
			f = cache.newFrame(max(words, limit))
		} else {
			f = cache.newFrame(words)
		}
		f.block = c.attach(block{frame: f})
	case f.closed+words > cap(f.words):
		small := f
		f = cache.newFrame(small.closed + words)
		f.extend(&small.Rows, 0, small.n)
		f.block, small.block.frame = small.block, f
		cache.unlink(small)
		cache.retire(small)
	default:
		cache.unlink(f)
	}
	f.extend(batch, lo, hi)
	b := f.block
	b.rows, b.live, b.words = b.rows+uint32(hi-lo), b.live+uint32(hi-lo), b.words+uint32(words)
	c.grow(hi - lo)
	c.alive += int64(words)
	cache.recharge(f)
	cache.link(f)
	return hi
}

// longBlocks is how many times larger the later blocks of a very long column are, so that their
// bookkeeping stays small.
const longBlocks = 4

func (c *Column) blockWords() int {
	words := c.job.cache.blockWords
	if c.part || c.blocks.Len() <= words/4 {
		return words
	}
	return longBlocks * words
}

// Release says that rows lo..hi will not be read again. No row may be released twice.
func (c *Column) Release(lo, hi int) {
	if c.job.replaying() || c.job.midstep || lo >= hi {
		return
	}
	c.job.cache.mu.Lock()
	defer c.job.cache.mu.Unlock()
	for i := c.find(lo); i < c.blocks.Len() && c.firsts.Items[i] < hi; i++ {
		b := c.blocks.Items[i]
		if b.live -= uint32(min(hi, c.limit(i)) - max(lo, c.firsts.Items[i])); b.live == 0 {
			c.alive -= int64(b.words)
			c.job.cache.kill(b)
		}
	}
}

// Whole reports whether no row has been released or freed. It serves inside [Job.Remember].
func (c *Column) Whole() bool {
	rows := 0
	for _, b := range c.blocks.All() {
		rows += int(b.live)
	}
	return rows == c.rows
}

// Free gives back the memory and disk of columns before their scope ends; Len still answers.
// It skips nil and freed columns.
func (j *Job) Free(columns ...*Column) {
	for _, c := range columns {
		if c == nil || j.columns[c.id] != c {
			continue
		}
		delete(j.columns, c.moveTo(0).id)
		j.cache.mu.Lock()
		for _, b := range c.blocks.Items {
			j.cache.kill(b)
		}
		j.cache.other -= columnOverhead + c.booked
		j.cache.mu.Unlock()
		c.index, c.slab, c.alive = index{}, spill.Slab[block]{}, 0
	}
}
