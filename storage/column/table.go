package column

import (
	"math/bits"
	"slices"
)

// table is the hash table of Distinct: it numbers keys in the order of their arrival.
type table struct {
	arena *arena   // has the keys at its start and the slots at its end
	slots []uint64 // the high half of a key's hash, then its number plus one; 0 is empty
	shift int      // from a hash to its slot
	keys  Rows
	seeds []uint64 // the row numbers of the first keys, where they are not consecutive
	warm  uint64   // keeps the loads that warm the processor's cache from being optimised away
}

func hashKey(key Row) uint64 {
	h := uint64(len(key))
	for _, w := range key {
		hi, lo := bits.Mul64(h^w^0x2d358dccaa6c78a5, 0x9e3779b97f4a7c15)
		h = hi ^ lo
	}
	return h * 0xd6e8feb86659fd93
}

// A keyRef is a key in a task's output: where its header is, and where its number belongs in `rest`.
type keyRef struct {
	hash     uint64
	at, spot uint32
}

// hashKeys lists the keys in a task's output.
func hashKeys(t *Task) {
	words, keys, at := t.Out.words, t.keys, 0
	for r := range t.Out.n {
		for end := t.Out.offset(r + 1); at < end; at++ {
			head := words[at]
			if head&item != 0 {
				n := int(uint32(head))
				keys = append(keys, keyRef{hashKey(words[at+1 : at+1+n]), uint32(at), uint32(len(t.rest.words))})
				at += n
			}
			t.rest.Put(head)
		}
		t.rest.End()
	}
	t.keys = keys
}

// reset empties the table and sizes it for so many keys.
func (t *table) reset(keys int) {
	size := slotsFor(keys)
	t.arena.fit(size)
	t.keys, t.seeds = Rows{words: t.arena.words[:0], starts: t.keys.starts[:0]}, t.seeds[:0]
	t.placeSlots(size)
}

func slotsFor(keys int) int { return 1 << bits.Len(uint(keys+keys/2+1)) }

func (t *table) placeSlots(size int) {
	t.slots, t.shift = t.arena.words[len(t.arena.words)-size:], 64-bits.TrailingZeros(uint(size))
	clear(t.slots)
}

// admit makes room for more keys, unless the table would then take more than limit bytes. An empty
// table admits anything, so that work always advances.
func (t *table) admit(keys, words int, limit int64) bool {
	total, needed := t.keys.n+keys, t.keys.closed+words
	size := max(len(t.slots), slotsFor(total))
	room := needed + size + size/2 // the old slots need a place while the new ones are filled
	if t.keys.n > 0 && (total >= 1<<30 || int64(8*room+8*len(t.keys.starts)+16*len(t.seeds)) > limit) {
		return false
	}
	old := t.slots
	if t.arena.fit(room) {
		t.keys.words = append(t.arena.words[:0], t.keys.words...)
	} else if size > len(old) {
		old = t.arena.words[len(t.arena.words)-size-len(old):][:len(old)]
		copy(old, t.slots)
	} else {
		return true
	}
	t.placeSlots(size)
	for _, slot := range old {
		if slot == 0 {
			continue
		}
		i := int(slot >> t.shift)
		for t.slots[i] != 0 {
			i = (i + 1) & (size - 1)
		}
		t.slots[i] = slot
	}
	return true
}

// prefetch starts the loads of the slots that these keys will probe.
func (t *table) prefetch(keys []keyRef) {
	var sum uint64
	for _, key := range keys {
		sum += t.slots[key.hash>>(t.shift&63)]
	}
	t.warm = sum
}

// find returns the number of a key. If it is absent, it adds it or else returns -1.
func (t *table) find(key Row, hash uint64, add bool) int {
	const low = 1<<32 - 1
	for i, mask := int(hash>>t.shift), len(t.slots)-1; ; i = (i + 1) & mask {
		switch slot := t.slots[i]; {
		case slot == 0 && add:
			t.keys.Add(key...)
			t.slots[i] = hash&^low | uint64(t.keys.n)
			return t.keys.n - 1
		case slot == 0:
			return -1
		case (slot^hash)&^low == 0 && slices.Equal(t.keys.Row(int(slot&low)-1), key):
			return int(slot&low) - 1
		}
	}
}
