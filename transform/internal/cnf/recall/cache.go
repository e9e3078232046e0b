// Package recall lets a depth-first counter remember the counts of components, and judge where that pays.
package recall

import (
	"math/bits"
	"sync"

	"github.com/strata-dd/strata/transform/internal/cnf/number"
)

// A Key names a component by a hash of 128 bits, as an address does a node. It is the sum of those of its parts.
type Key [2]uint64

// Add takes in a part.
func (k *Key) Add(other Key) { k[0], k[1] = k[0]+other[0], k[1]+other[1] }

// Scrambled makes the key of a part from random numbers that stand for its contents.
func (k Key) Scrambled() Key {
	a, b := bits.Mul64(k[0], k[1]|1)
	c, d := bits.Mul64(k[0]^a, k[1]+b)
	return Key{a ^ d, b ^ c}
}

// A Cache remembers counts in two generations. When the young one is full the old one is dropped, and
// a count that is found in the old one is copied to the young.
type Cache struct {
	mu         sync.Mutex
	young, old generation
	words      int // the most that a generation may take
}

// A generation is a hash table with linear probing.
type generation struct {
	slots  []slot
	used   int
	values []uint64
}

type slot struct {
	key      Key
	from, to uint32 // in values; to is 0 if the slot is empty
}

const slotWords = 3

// NewCache leaves a third of its bytes for the copy that a growing generation makes.
func NewCache(bytes int64) *Cache {
	return &Cache{young: generation{slots: make([]slot, 16)}, old: generation{slots: make([]slot, 1)}, words: int(min(bytes/8/3, 1<<31-1))}
}

func (g *generation) find(k Key) *slot {
	mask := uint64(len(g.slots) - 1)
	i := k[0] & mask
	for g.slots[i].to != 0 && g.slots[i].key != k {
		i = (i + 1) & mask
	}
	return &g.slots[i]
}

// Get returns a count, which must not be changed, or nil.
func (c *Cache) Get(k Key) number.Number {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s := c.young.find(k); s.to != 0 {
		return c.young.values[s.from:s.to]
	}
	s := c.old.find(k)
	if s.to == 0 {
		return nil
	}
	count := c.old.values[s.from:s.to]
	c.insert(k, count)
	return count
}

// Put copies a count in.
func (c *Cache) Put(k Key, count number.Number) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.insert(k, count)
}

func (c *Cache) insert(k Key, count number.Number) {
	g := &c.young
	slots := len(g.slots)
	if 4*g.used >= 3*slots {
		slots *= 2
	}
	if slotWords*slots+len(g.values)*5/4+len(count) > c.words && g.used > 0 {
		c.old, c.young = *g, generation{slots: make([]slot, len(g.slots))}
	} else if smaller := g.slots; slots > len(smaller) {
		g.slots = make([]slot, slots)
		for _, s := range smaller {
			if s.to != 0 {
				*g.find(s.key) = s
			}
		}
	}
	from := uint32(len(g.values))
	g.values = append(g.values, count...)
	*g.find(k) = slot{k, from, uint32(len(g.values))}
	g.used++
}
