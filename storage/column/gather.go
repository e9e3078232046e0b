package column

import (
	"sort"
	"sync/atomic"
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
	if p.Via == nil || p.Direct || p.From >= p.To {
		return nil
	}
	cuts := j.Remember(func() []uint64 { return j.planLookups(*p) })
	if len(cuts) == 0 {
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
				t.Out.Send(sort.Search(len(cuts), func(i int) bool { return cuts[i] > ref }), ref)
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

// planLookups returns the rows at which to cut Via so that the touched blocks of each piece fit the
// cache; none if they all do.
func (j *Job) planLookups(p Pass) (cuts []uint64) {
	via, quota := p.Via, j.cache.quota()
	weigh := func(words int64) int64 { return 10*words + frameOverhead } // offsets and slack included
	if weigh(via.alive) <= quota {
		return nil
	}
	touched := make([]atomic.Bool, len(via.blocks))
	p.Via, p.State, p.Serial, p.finish = nil, nil, false, nil
	p.Kernel = func(t *Task) {
		lo, hi := 0, 0
		for t.Next() {
			for _, ref := range t.refs() {
				if row := int(ref & RowMask); ref&Known == 0 && (row < lo || row >= hi) {
					i := via.find(row)
					if lo, hi = via.firsts[i], via.limit(i); !touched[i].Load() {
						touched[i].Store(true)
					}
				}
			}
		}
	}
	j.Drain(p, func(*Task) {})
	var total, piece int64
	for i, b := range via.blocks {
		if touched[i].Load() {
			total += weigh(int64(b.words))
		}
	}
	if total <= quota {
		return nil
	}
	// Pieces well below the quota are kinder to the processor's caches too.
	size := total / int64(j.fanOut(int(4*total/quota)))
	for i, b := range via.blocks {
		if !touched[i].Load() {
			continue
		}
		if piece > 0 && piece+weigh(int64(b.words)) > size && len(cuts) < maxParts {
			cuts, piece = append(cuts, uint64(via.firsts[i])), 0
		}
		piece += weigh(int64(b.words))
	}
	return cuts
}
