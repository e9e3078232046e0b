package column

import "slices"

// Distinct removes duplicates among the keys that the kernel writes with [Rows.Key]. It returns the
// kernel's rows with each key replaced by its row number in keys, which has every key once.
func (j *Job) Distinct(p Pass) (ids, keys *Column) {
	ids, keys = j.New(), j.New()
	j.Intern(p, ids, keys, 0)
	return ids, keys
}

// Intern is Distinct that appends to existing columns. A key is appended unless it is among the rows
// of keys from `from` on. Those rows must be distinct, and a call takes time for each of them.
func (j *Job) Intern(p Pass, ids, keys *Column, from int) {
	j.number(p, ids, dictionary{keys: keys, from: from, add: true})
}

// Find is Intern that appends nothing: a key that is not among the rows becomes [Missing]. The rows
// must be distinct.
func (j *Job) Find(p Pass, keys *Column) (ids *Column) {
	ids = j.New()
	j.number(p, ids, dictionary{keys: keys})
	return ids
}

// A dictionary is the keys numbered so far: the seeds, whose rows are a number and a key, and the
// rows of keys from `from` on.
type dictionary struct {
	seeds, keys *Column
	from        int
	add         bool
	depth       int // of partitioning
}

// keyRows is the most rows in a task, whose buffers then leave the processor's cache to the table.
const keyRows = 2048

// number appends the pass's rows to ids, with numbers for keys. It works in memory for as long as
// the table fits, and by partitions for the rest.
func (j *Job) number(p Pass, ids *Column, d dictionary) {
	defer j.Free(j.prefetch(&p))
	p.finish, p.share = hashKeys, keyRows
	loaded := false
	for at := p.From; at < p.To; {
		head := splitState(j.step(p.To, []*Column{ids, d.keys}, func() []uint64 {
			end, full := at, !loaded && !j.load(d, p.To-at)
			if loaded = true; !full {
				end, full = j.numberInMemory(&p, at, ids, d)
			}
			if full {
				end = ^end
			}
			return withState(end, p.State)
		}), p.State)
		if at = head; head < 0 {
			// Expect the rest to bring keys at the rate seen so far.
			done := ^head - p.From
			p.From = ^head
			j.numberByParts(p, ids, d, (p.To-p.From)/max(done, 1)+1)
			return
		}
	}
}

// load puts the dictionary in the table, and reports whether it fits.
func (j *Job) load(d dictionary, rows int) bool {
	t := &j.table
	known := d.keys.Len() - d.from
	if d.seeds != nil {
		known += d.seeds.Len()
	}
	t.reset(min(known+rows+min(rows, 2*j.cache.blockWords), int(j.work/48)))
	for _, c := range [...]cursor{{column: d.seeds}, {column: d.keys, at: d.from}} {
		for c.column != nil && c.at < c.column.end {
			key := c.next()
			if c.column == d.seeds {
				t.seeds, key = append(t.seeds, key[0]), key[1:]
			}
			if !t.admit(1, len(key), j.work) {
				c.close()
				return false
			}
			t.find(key, hashKey(key), true)
		}
		c.close()
	}
	return true
}

func (j *Job) numberInMemory(p *Pass, at int, ids *Column, d dictionary) (end int, full bool) {
	table := &j.table
	base, saved := uint64(d.from-len(table.seeds)), table.keys.n
	end = j.execute(p, at, 1, func(t *Task) bool {
		// Deep down, a partition is as small as it gets, and takes the memory that it needs.
		limit := j.work << max(0, d.depth-4)
		if full = d.add && !table.admit(len(t.keys), t.Out.closed-t.rest.closed, limit); full {
			return false
		}
		words, numbers := t.Out.words, t.rest.words
		for keys := range slices.Chunk(t.keys, 32) {
			if table.prefetch(keys); d.add && len(table.seeds) == 0 {
				keys = table.findEven(keys, words, numbers, base)
			}
			for _, key := range keys {
				switch i := table.find(words[key.at+1:][:uint32(words[key.at])], key.hash, d.add); {
				case i >= len(table.seeds):
					numbers[key.spot] = base + uint64(i)
				case i >= 0:
					numbers[key.spot] = table.seeds[i]
				default:
					numbers[key.spot] = Missing
				}
			}
		}
		ids.append(&t.rest)
		d.keys.appendFrom(&table.keys, saved)
		saved = table.keys.n
		return true
	})
	return end, full
}

// numberByParts deals the dictionary and the pass's keys out by hash, numbers each part, and merges
// the numbers back into place. The keys are expected to fill so many tables.
func (j *Job) numberByParts(p Pass, ids *Column, d dictionary, tables int) {
	n := j.Decide(func() int {
		known := d.keys.Words() / max(d.keys.Len(), 1) * (d.keys.Len() - d.from)
		return j.fanOut(4 * (tables + int(int64(32*known)/j.work)))
	})
	part := func(key Row) int {
		return int(hashKey(Row{hashKey(key), uint64(d.depth)}) >> 32 * uint64(n) >> 32)
	}
	seeds := j.columnsOf(n)
	if d.seeds != nil {
		j.Deal(Over(func(t *Task) {
			for t.Next() {
				t.Out.Send(part(t.Row(0)[1:]), t.Row(0)...)
			}
			t.Out.End()
		}, d.seeds), seeds...)
	}
	j.Deal(Pass{In: []*Column{d.keys}, From: d.from, Kernel: func(t *Task) {
		for t.Next() {
			key := t.Row(0)
			t.Out.Put(item | uint64(part(key))<<32 | uint64(1+len(key)))
			t.Out.Put(uint64(t.Index()))
			t.Out.PutAll(key)
		}
		t.Out.End()
	}}, seeds...)
	p.share, p.finish = 0, func(t *Task) {
		for words, i := t.Out.words, 0; i < len(words); i++ {
			if head := words[i]; head&item != 0 {
				words[i] |= uint64(part(words[i+1:][:uint32(head)])) << 32
				i += int(uint32(head))
			}
		}
	}
	pattern, parts := j.Split(p, n)
	for i, keys := range parts {
		parts[i] = j.New()
		j.number(Over(WholeKeys, keys), parts[i], dictionary{seeds[i], d.keys, d.keys.Len(), d.add, d.depth + 1})
		j.Free(keys, seeds[i])
	}
	j.merge(ids, pattern, parts)
	j.Free(append(parts, pattern)...)
}

// WholeKeys is the kernel that makes a key of each row of its one input.
func WholeKeys(t *Task) {
	for t.Next() {
		t.Out.Key(t.Row(0)...)
		t.Out.End()
	}
}
