package column

import (
	"runtime"

	"github.com/strata-dd/strata/storage/internal/spill"
)

// Gather replaces each reference in the rows of refs by the row of src that it names.
func (j *Job) Gather(src, refs *Column) *Column {
	return j.Map(Pass{In: []*Column{refs}, Via: src, Kernel: func(t *Task) {
		for t.Next() {
			for _, row := range t.Found() {
				t.Out.PutAll(row)
			}
			t.Out.End()
		}
	}})
}

// prefetch readies a pass. If the rows that it looks up do not fit the cache, they are fetched by
// partitions into a column that joins the inputs, and that the caller frees.
func (j *Job) prefetch(p *Pass) *Column {
	p.bound()
	j.rebalance()
	if p.Via == nil || p.Direct || p.From >= p.To {
		return nil
	}
	cuts := j.Remember(func() []uint64 { return j.planLookups(*p) })
	if len(cuts) == 0 || cuts[0] == 0 {
		p.Direct = len(cuts) > 0
		return nil
	}
	route := *p
	route.Via, route.State, route.Serial, route.finish = nil, nil, false, nil
	route.Kernel = func(t *Task) {
		for t.Next() {
			for _, ref := range t.refs() {
				if ref&Known != 0 {
					t.Out.Send(len(cuts)+1, ref)
					continue
				}
				ref &= RowMask
				t.Out.Send(countBelow(cuts, ref+1), ref)
			}
			t.Out.End()
		}
	}
	pattern, parts := j.Split(route, len(cuts)+2)
	for i, refs := range parts {
		parts[i] = j.Map(Pass{In: []*Column{refs}, Via: p.Via, Kernel: func(t *Task) {
			for t.Next() {
				row := t.Found()[0]
				t.Out.Put(uint64(len(row)))
				t.Out.Add(row...)
			}
		}})
		j.Free(refs)
	}
	fetched := j.Merge(pattern, parts...)
	j.Free(append(parts, pattern)...)
	p.In = append(p.In[:len(p.In):len(p.In)], fetched)
	p.Via, p.fetched, p.shift = nil, true, p.From
	return fetched
}

// routeCost is about how many words can be read back in the time that a lookup by partitions takes.
const routeCost = 24

// planLookups returns the rows at which to cut Via so that the touched blocks of each piece fit the
// cache: none if they all do, and just 0 if the lookups advance so steadily that the cache serves them.
func (j *Job) planLookups(p Pass) (cuts []uint64) {
	via, quota := p.Via, j.cache.quota()
	weigh := func(words int64) int64 { return 10*words + frameOverhead } // offsets and slack included
	if weigh(via.alive) <= quota {
		return nil
	} else if p.Lowest > 0 && via.wordsFrom(p.Lowest, quota/20) < quota/20 {
		return nil
	}
	p.Via, p.State, p.Serial, p.finish = nil, nil, false, nil
	p.Kernel = func(t *Task) { t.listBlocks(&via.index) }
	// The sink plays a small first-in, first-out cache. A block is in it until `window` more bytes are read.
	var total, read, lookups, piece int64
	times := spill.Make[int64](via.blocks.Len())
	defer runtime.KeepAlive(&times)
	window, readAt, steady := quota/int64(2*j.Threads()), times.Items, true
	j.Drain(p, func(t *Task) {
		lookups += int64(t.Keys[0])
		var own int64
		for _, i := range t.Keys[1:] {
			size := weigh(int64(via.blocks.Items[i].words))
			if own += size; readAt[i] == 0 {
				total += size
			}
			if readAt[i] == 0 || read-readAt[i] > window {
				read += size
				readAt[i] = read
			}
		}
		steady = steady && own <= window
	})
	if total <= quota {
		return nil
	} else if steady && read-total <= 10*routeCost*lookups {
		return []uint64{0}
	}
	// Pieces well below the quota are kinder to the processor's caches too.
	size := total / int64(j.fanOut(int(4*total/quota)))
	for i, b := range via.blocks.Items {
		if readAt[i] == 0 {
			continue
		}
		if piece > 0 && piece+weigh(int64(b.words)) > size && len(cuts) < maxParts {
			cuts, piece = append(cuts, uint64(via.firsts.Items[i])), 0
		}
		piece += weigh(int64(b.words))
	}
	return cuts
}

// wordsFrom counts the words in the blocks from that of a row on, up to about a limit.
func (x *index) wordsFrom(row int, limit int64) (words int64) {
	for i := x.blocks.Len() - 1; i >= 0 && x.limit(i) > row && words < limit; i-- {
		words += int64(x.blocks.At(i).words)
	}
	return words
}

// listBlocks is a kernel that writes to Keys the number of references, then each block that they name.
func (t *Task) listBlocks(via *index) {
	w := t.worker
	if w.listed.Len() < via.blocks.Len() {
		w.listed = spill.Make[bool](2 * via.blocks.Len())
	}
	listed, lookups, lo, hi := w.listed.Items, 0, 0, 0
	for t.Keys = append(t.Keys, 0); t.Next(); {
		for _, ref := range t.refs() {
			if row := int(ref & RowMask); ref&Known == 0 && (row < lo || row >= hi) {
				i := via.find(row)
				if lo, hi = via.firsts.Items[i], via.limit(i); !listed[i] {
					listed[i], t.Keys = true, append(t.Keys, uint64(i))
				}
			}
			lookups++
		}
	}
	t.Keys[0] = uint64(lookups)
	for _, i := range t.Keys[1:] {
		listed[i] = false
	}
}
