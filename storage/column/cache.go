package column

import (
	"math/bits"
	"sync"
)

// What the bookkeeping costs, in bytes, so that the budget covers it too.
const (
	frameOverhead  = 160
	columnOverhead = 320
)

// A block is a run of rows of one column: in a frame, in the scratch file, in both, or dead.
type block struct {
	frame       *frame
	extent      extent
	rows, words uint32
	live        uint32 // rows not yet released; 0 means dead
}

// A frame holds a block in memory. Its rows do not change while it is pinned.
type frame struct {
	Rows
	block        *block // nil once the block has died
	pins         int32
	clean        bool // the rows can be had again without writing them
	older, newer *frame
	charged      int64
}

// cache is the node cache: it keeps the frames of all columns within a byte budget, and evicts the
// least recently used. Reads and writes of the scratch file happen outside its lock.
type cache struct {
	scratch    scratch
	blockWords int
	buffers    sync.Pool // of *[]byte, for packed blocks

	mu     sync.Mutex
	budget int64
	floor  int64        // what frames may use however much is reserved
	other  int64        // bookkeeping and reservations
	used   int64        // frames, idle ones included
	lru    frame        // ring of the unpinned frames; lru.newer is the oldest
	idle   [32][]*frame // frames without a block, by the logarithm of their capacity
	idling int64
	frames map[*frame]struct{} // all of them, since the collector does not see a block that has spilled
}

func (c *cache) init(budget int64, blockWords int) {
	c.budget, c.floor, c.blockWords = budget, budget/4, blockWords
	c.lru.older, c.lru.newer, c.frames = &c.lru, &c.lru, map[*frame]struct{}{}
	c.buffers.New = func() any { return new([]byte) }
}

func (c *cache) room() int64 { return max(c.budget-c.other, c.floor) }

// quota is how much one pass may keep pinned.
func (c *cache) quota() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.room() * 5 / 8
}

func (c *cache) account(bytes int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.other += bytes
}

func (c *cache) link(f *frame) {
	f.older, f.newer = c.lru.older, &c.lru
	f.older.newer, c.lru.older = f, f
}

func (c *cache) unlink(f *frame) {
	f.older.newer, f.newer.older = f.newer, f.older
	f.older, f.newer = nil, nil
}

// newFrame returns an empty frame, in no list, for at least so many words. The lock is held.
func (c *cache) newFrame(words int) *frame {
	if class := bits.Len(uint(max(words, 2) - 1)); words <= longBlocks*c.blockWords {
		if n := len(c.idle[class]); n > 0 {
			f := c.idle[class][n-1]
			c.idle[class][n-1], c.idle[class] = nil, c.idle[class][:n-1]
			c.idling -= f.charged
			return f
		}
		words = 1 << class
	}
	f := &frame{Rows: Rows{words: make([]uint64, 0, words)}}
	c.frames[f] = struct{}{}
	c.recharge(f)
	return f
}

func (c *cache) recharge(f *frame) {
	size := f.bytes() + frameOverhead
	c.used += size - f.charged
	f.charged = size
}

// retire takes back a frame that is in no list. The lock is held.
func (c *cache) retire(f *frame) {
	size := cap(f.words)
	if size > longBlocks*c.blockWords || size&(size-1) != 0 || c.idling > c.room()/4 {
		c.drop(f)
		return
	}
	f.Reset()
	f.block, f.clean = nil, false
	class := bits.Len(uint(size - 1))
	c.idle[class] = append(c.idle[class], f)
	c.idling += f.charged
}

func (c *cache) drop(f *frame) {
	c.used -= f.charged
	delete(c.frames, f)
}

// pin returns the frame of block i of a column, and keeps it in memory until unpin.
func (c *cache) pin(b *block, source Source, i int) *frame {
	c.mu.Lock()
	if f := b.frame; f != nil {
		c.hold(f)
		c.mu.Unlock()
		return f
	}
	fresh, where, rows, words, live := c.newFrame(int(b.words)), b.extent, int(b.rows), int(b.words), b.live
	c.mu.Unlock()
	if live == 0 {
		panic("column: a row was read after its release")
	}
	if source != nil {
		check(source(i, &fresh.Rows))
	} else {
		buffer := c.buffers.Get().(*[]byte)
		data, err := c.scratch.read(*buffer, where)
		check(err)
		unpackRows(&fresh.Rows, data, rows, words)
		*buffer = data
		c.buffers.Put(buffer)
	}
	c.mu.Lock()
	c.recharge(fresh)
	if f := b.frame; f != nil { // another worker was faster
		c.retire(fresh)
		c.hold(f)
		c.mu.Unlock()
		return f
	}
	fresh.block, fresh.clean, fresh.pins, b.frame = b, true, 1, fresh
	c.mu.Unlock()
	c.shrink(0)
	return fresh
}

func (c *cache) hold(f *frame) {
	if f.pins++; f.pins == 1 {
		c.unlink(f)
	}
}

func (c *cache) unpin(frames ...*frame) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, f := range frames {
		c.release(f)
	}
}

// pass is unpin for a frame that will not be wanted soon. If it is clean, its memory is the next to be used.
func (c *cache) pass(f *frame) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if f.pins == 1 && f.block != nil && f.clean {
		f.block.frame, f.block = nil, nil
	}
	c.release(f)
}

func (c *cache) release(f *frame) {
	switch f.pins--; {
	case f.pins > 0:
	case f.block == nil:
		c.retire(f)
	default:
		c.link(f)
	}
}

// kill frees a block's memory and disk. The lock is held.
func (c *cache) kill(b *block) {
	if f := b.frame; f != nil {
		if f.block = nil; f.pins == 0 {
			c.unlink(f)
			c.retire(f)
		}
	}
	c.scratch.free(b.extent)
	b.frame, b.extent, b.live = nil, extent{}, 0
}

// shrink evicts until the frames in use leave `ahead` sixteenths of the room free.
func (c *cache) shrink(ahead int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.used-c.idling > c.room()-c.room()/16*ahead && c.lru.newer != &c.lru {
		f := c.lru.newer
		c.hold(f)
		c.save(f)
		if f.pins == 1 && f.block != nil {
			f.block.frame, f.block = nil, nil
		}
		c.release(f)
	}
	// Idle frames may overshoot a little, so that the one just evicted is there to be reused.
	for class := 0; c.used > c.room()+c.room()/16 && class < len(c.idle); {
		n := len(c.idle[class])
		if n == 0 {
			class++
			continue
		}
		f := c.idle[class][n-1]
		c.idle[class][n-1], c.idle[class] = nil, c.idle[class][:n-1]
		c.idling -= f.charged
		c.drop(f)
	}
}

// save writes a pinned frame to the scratch file unless it is clean. It lets go of the lock meanwhile.
func (c *cache) save(f *frame) {
	if f.clean {
		return
	}
	c.mu.Unlock()
	buffer := c.buffers.Get().(*[]byte)
	*buffer = packRows(*buffer, &f.Rows)
	where, err := c.scratch.write(*buffer)
	c.buffers.Put(buffer)
	c.mu.Lock()
	check(err)
	if f.block == nil || f.clean {
		c.scratch.free(where)
		return
	}
	f.block.extent, f.clean = where, true
}
