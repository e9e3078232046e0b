package column

import "math/bits"

// SortHashes sorts a column whose rows begin with a hash and have one width. For each row it returns the
// highest bits of the hash, so many of them, and the row's number. Since hashes are spread evenly, it
// needs no sample, and deals the rows out by their leading bits.
func (j *Job) SortHashes(c *Column, keyBits int) *Column {
	out := j.New()
	if c.Len() > 0 {
		j.sortEvenly(out, c, keyBits, true)
	}
	return out
}

// partRows is the size of a part that is sorted within the processor's cache.
const partRows = 1 << 17

// sortEvenly sorts rows of key and number whose keys agree but for so many bits. Raw rows have a hash instead.
func (j *Job) sortEvenly(out, c *Column, keyBits int, raw bool) {
	j.rebalance()
	digit := j.Decide(func() int {
		wanted := c.rows / int(min(partRows, j.work/(2*sortBytes(2, 1))+1))
		return min(keyBits, bits.Len(uint(wanted)), bits.Len(uint(j.fanOut(maxParts)))-1)
	})
	parts := j.columnsOf(1 << digit)
	j.deliver(Over(func(t *Task) {
		width := t.in[0].width
		t.messages.sortPairs(t.Flat(0, width), width, t.lo, keyBits, digit, raw)
		t.Finish()
	}, c), nil, parts)
	for _, part := range parts {
		// Equal keys cannot be parted, however many they are.
		if part.Len() < c.Len() && j.Decide(func() int { return int((sortBytes(part.words, part.rows) - 1) / j.work) }) > 0 {
			j.sortEvenly(out, part, keyBits-digit, false)
		} else {
			j.sortInto(out, part)
		}
		j.Free(part)
	}
}

// sortPairs makes a message of each row, for the part that the leading digit of its key names.
func (d *distribution) sortPairs(rows []uint64, width, first, keyBits, digit int, raw bool) {
	var ends [maxParts]int32
	var drop uint
	if raw {
		drop = uint(64-keyBits) & 63
	}
	shift, mask := uint(keyBits-digit)&63, uint64(1)<<digit-1
	for i := 0; i < len(rows); i += width {
		ends[rows[i]>>drop>>shift&mask%maxParts] += 2
	}
	d.buckets, d.words = d.buckets[:0], roomFor(d.words, len(rows)/width*2)[:len(rows)/width*2]
	at := 0
	for part, words := range ends[:mask+1] {
		if words > 0 {
			d.buckets = append(d.buckets, bucket{part: part, width: 2, rows: int(words / 2), words: int(words), firstWord: at})
		}
		ends[part], at = int32(at), at+int(words)
	}
	for i, number := 0, uint64(first); i < len(rows); i, number = i+width, number+1 {
		key := rows[i] >> drop
		end := &ends[key>>shift&mask%maxParts]
		if !raw {
			number = rows[i+1]
		}
		*(*[2]uint64)(d.words[*end:]) = [2]uint64{key, number}
		*end += 2
	}
}
