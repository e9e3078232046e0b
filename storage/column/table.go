package column

import (
	"math/bits"
	"slices"
	"unsafe"
)

// table is the hash table of Distinct: it numbers keys in the order of their arrival.
type table struct {
	arena *arena   // has the keys at its start and the slots at its end
	slots []uint32 // a key's number plus one, in the bits of a slot's own number, and above it bits of its hash; 0 is empty
	shift int      // from a hash to its slot
	keys  Rows
	seeds []uint64 // the row numbers of the first keys, where they are not consecutive
	warm  uint32   // keeps the loads that warm the processor's cache from being optimised away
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
	out, rest := &t.Out, &t.rest
	words, keys := out.words[:out.closed], t.keys
	rest.words = roomFor(rest.words, len(words))
	kept, spot, at := rest.words[:len(words)], 0, 0
	for r := range out.n {
		for end := out.offset(r + 1); at < end; at, spot = at+1, spot+1 {
			head := words[at]
			if kept[spot] = head; head&item != 0 {
				n := int(uint32(head))
				keys = append(keys, keyRef{hashKey(words[at+1 : at+1+n]), uint32(at), uint32(spot)})
				at += n
			}
		}
		if spot-rest.closed != rest.width {
			rest.words = kept[:spot]
			rest.endUneven()
		}
		rest.n, rest.closed = rest.n+1, spot
	}
	t.keys, rest.words = keys, kept[:spot]
}

// reset empties the table and sizes it for so many keys.
func (t *table) reset(keys int) {
	size := slotsFor(keys)
	t.arena.fit(size / 2)
	t.keys, t.seeds = Rows{words: t.arena.words[:0], starts: t.keys.starts[:0]}, t.seeds[:0]
	t.placeSlots(size)
}

func slotsFor(keys int) int { return 1 << bits.Len(uint(keys+keys/2+1)) }

func (t *table) placeSlots(size int) {
	words := t.arena.words[len(t.arena.words)-size/2:]
	clear(words)
	t.slots, t.shift = unsafe.Slice((*uint32)(unsafe.Pointer(&words[0])), size), 64-bits.TrailingZeros(uint(size))
}

// admit makes room for more keys, unless the table would then take more than limit bytes. An empty
// table admits anything, so that work always advances.
func (t *table) admit(keys, words int, limit int64) bool {
	total, needed := t.keys.n+keys, t.keys.closed+words
	size := max(len(t.slots), slotsFor(total))
	room := needed + size/2
	if t.keys.n > 0 && (total >= 1<<30 || int64(8*room+8*len(t.keys.starts)+16*len(t.seeds)) > limit) {
		return false
	}
	if t.arena.fit(room) {
		t.keys.words = append(t.arena.words[:0], t.keys.words...)
	} else if size == len(t.slots) {
		return true
	}
	t.placeSlots(size)
	for n := range t.keys.n {
		hash := hashKey(t.keys.Row(n))
		i := int(hash >> t.shift)
		for t.slots[i] != 0 {
			i = (i + 1) & (size - 1)
		}
		t.slots[i] = uint32(hash)&^uint32(size-1) | uint32(n+1)
	}
	return true
}

// prefetch starts the loads of the slots that these keys will probe.
func (t *table) prefetch(keys []keyRef) {
	var sum uint32
	for _, key := range keys {
		sum += t.slots[key.hash>>(t.shift&63)]
	}
	t.warm = sum
}

// findEven is find, with add, for as long as the keys in words have the width that all others have. It
// puts base plus each number in its spot, and returns the keys that are left. Admit has made their room.
func (t *table) findEven(keys []keyRef, words, numbers []uint64, base uint64) []keyRef {
	low := uint32(len(t.slots) - 1)
	slots, shift, width, n := t.slots, uint(t.shift)&63, t.keys.width, t.keys.n
	if n == 0 || width < 0 {
		return keys
	}
	held := t.keys.words[:cap(t.keys.words)]
	for ; len(keys) > 0 && int(uint32(words[keys[0].at])) == width; keys = keys[1:] {
		key, hash := words[keys[0].at+1:][:width], keys[0].hash
		i := int(hash >> shift)
		for ; slots[i] != 0; i = (i + 1) & (len(slots) - 1) {
			if (slots[i]^uint32(hash))&^low == 0 && slices.Equal(key, held[int(slots[i]&low-1)*width:][:width]) {
				break
			}
		}
		if slots[i] == 0 {
			copyShort(held[n*width:], key)
			n++
			slots[i] = uint32(hash)&^low | uint32(n)
		}
		numbers[keys[0].spot] = base + uint64(slots[i]&low) - 1
	}
	t.keys.words, t.keys.n, t.keys.closed = held[:n*width], n, n*width
	return keys
}

// find returns the number of a key. If it is absent, it adds it or else returns -1.
func (t *table) find(key Row, hash uint64, add bool) int {
	low := uint32(len(t.slots) - 1)
	for i, mask := int(hash>>t.shift), len(t.slots)-1; ; i = (i + 1) & mask {
		switch slot := t.slots[i]; {
		case slot == 0 && add:
			t.keys.Add(key...)
			t.slots[i] = uint32(hash)&^low | uint32(t.keys.n)
			return t.keys.n - 1
		case slot == 0:
			return -1
		case (slot^uint32(hash))&^low == 0 && slices.Equal(t.keys.Row(int(slot&low)-1), key):
			return int(slot&low) - 1
		}
	}
}
