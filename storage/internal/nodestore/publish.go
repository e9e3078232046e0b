package nodestore

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/page"
	"github.com/strata-dd/strata/storage/internal/spill"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// A Publication is a diagram on its way into the store.
type Publication struct {
	*Addressed
	Label Label
}

// Publish writes the nodes that the store lacks, and returns how many. Pages and index chunks go
// to keys that nothing refers to, so a checkpoint may save them early; the records that make them
// count are saved all at once, with the turn. These are the last steps of the job.
func (r Store) Publish(j *column.Job, p Publication) (added int) {
	meta, err := r.Meta()
	j.Fail(err)
	var head Head
	stored, err := r.load(hashKey(keyHead, p.Hash), &head)
	j.Fail(err)
	var changes []kv.Change
	var merged []Run
	if !stored || head.Lost {
		j.Guard(meta.Generation, r.Sync)
		p.renew(j)
		p.Sort(j)
		places, release := r.place(j, meta.Runs, p.Addressed)
		added, merged = places.added, r.writeNodes(j, p.Addressed, places, &meta)
		head = r.writeBody(j, p.Addressed, places)
		release()
		changes = append(changes, change([]byte{keyMeta}, meta))
	}
	head.learn(p.Traits)
	labelling, err := r.labelling(p.Hash, p.Label)
	j.Fail(err)
	changes = append(append(changes, labelling...), change(hashKey(keyHead, p.Hash), head))
	j.Fail(r.Apply(changes...))
	failpoint.Hit("publish/records")
	for _, run := range merged {
		j.Fail(r.DeleteRange(numberKey(keyIndex, run.ID), nil))
	}
	return added
}

// writeNodes writes pages and index for the new nodes, and updates meta for the commit. It returns
// the runs that the commit makes obsolete.
func (r Store) writeNodes(j *column.Job, a *Addressed, p *placement, meta *Meta) (merged []Run) {
	if added := p.added; added > 0 {
		// Places and the run are reserved first, so that what a killed job leaves is in nobody's way.
		reserved := j.Remember(func() []uint64 {
			if meta.NextPlace+uint64(added) > column.RowMask {
				j.Fail(fault.Store("the store has used up its 2^36 places; run `strata gc`"))
			}
			meta.NextPlace, meta.NextRun = meta.NextPlace+uint64(added), meta.NextRun+1
			j.Fail(r.Put([]byte{keyMeta}, change(nil, meta).Value))
			return []uint64{meta.NextPlace - uint64(added), meta.NextRun - 1}
		})
		p.first = reserved[0]
		meta.Runs, merged = chooseMerge(meta.Runs, added)
		r.writePages(j, a, p, added)
		failpoint.Hit("publish/pages")
		meta.Runs = append(meta.Runs, r.writeIndex(j, a, p, Run{reserved[1], added}, merged))
		meta.Generation++
		failpoint.Hit("publish/index")
	}
	return merged
}

// consume is [column.Job.Drain] that releases an input behind it, so that the job's scratch file shrinks
// while the store grows.
func consume(j *column.Job, input *column.Column, p column.Pass, sink func(*column.Task)) {
	for from, n := 0, input.Len(); from < n; {
		to := min(n, from+max(1<<18, n/64))
		j.Drain(p.Range(from, to), sink)
		input.Release(from, to)
		from = to
	}
}

func (r Store) writePages(j *column.Job, a *Addressed, p *placement, added int) {
	writers, fresh := make([]page.Writer, j.Threads()), true
	consume(j, a.digests, column.Pass{In: []*column.Column{a.Nodes, a.digests}, Via: p.places,
		Refs: func(t *column.Task, refs []uint64) []uint64 {
			if p.isNew(uint64(t.Index())) {
				for _, child := range t.Row(0)[1:] {
					if p.isHeld(child) {
						refs = append(refs, p.held.Rank(child))
					}
				}
			}
			return refs
		},
		Kernel: func(t *column.Task) {
			w, children := &writers[t.Worker()], make([]uint64, 0, 16)
			var last uint64
			if nodes, digests := t.Flat(0, 3), t.Flat(1, 3); nodes != nil && p.allNew(digests[2], nodes) {
				w.AddPairs(nodes, p.newPlace(digests[2])-digests[2])
				t.Bytes, last = appendAddresses(t.Bytes, digests), digests[len(digests)-1]
				t.Finish()
			}
			for t.Next() {
				if !p.isNew(uint64(t.Index())) {
					continue
				}
				node, digest := t.Row(0), t.Row(1)
				var held []column.Row
				children = children[:0]
				for _, child := range node[1:] {
					if p.isHeld(child) {
						if held == nil {
							held = t.Found()
						}
						child, held = held[0][1], held[1:]
					} else if child > 1 {
						child = p.newPlace(child)
					}
					children = append(children, child)
				}
				w.Add(node[0], children)
				t.Bytes, last = appendAddresses(t.Bytes, digest), digest[2]
			}
			if w.Len() > 0 {
				t.Keys = append(t.Keys, p.newPlace(last), uint64(w.Len()))
				t.Bytes = w.Finish(t.Bytes)
			}
		},
	}, func(t *column.Task) {
		if len(t.Keys) == 0 {
			return
		}
		last, nodes := t.Keys[0], t.Keys[1]
		if fresh && j.Resumed() { // what was written after the checkpoint may be cut differently
			for _, kind := range []byte{keyNodes, keyAddresses} {
				j.Fail(r.DeleteRange(numberKey(kind, last+1-nodes), numberKey(kind, p.first+uint64(added))))
			}
		}
		fresh = false
		j.Report("writing pages", 0, 0, int(last+1-p.first))
		j.Fail(r.Put(numberKey(keyAddresses, last), t.Bytes[:16*nodes]))
		j.Fail(r.Put(numberKey(keyNodes, last), t.Bytes[16*nodes:]))
	})
}

// appendAddresses appends the addresses in rows of digest and number.
func appendAddresses(dst []byte, rows []uint64) []byte {
	at := len(dst)
	dst = slices.Grow(dst, len(rows)/3*16)[:at+len(rows)/3*16]
	for room := dst[at:]; len(rows) >= 3 && len(room) >= 16; rows, room = rows[3:], room[16:] {
		binary.BigEndian.PutUint64(room, rows[0])
		binary.BigEndian.PutUint64(room[8:], rows[1])
	}
	return dst
}

// writeIndex writes the run of the new nodes and of the runs to be merged with them.
func (r Store) writeIndex(j *column.Job, a *Addressed, p *placement, run Run, merge []Run) Run {
	j.Report("writing the index", 0, 0, run.Entries)
	if len(merge) == 0 {
		r.writeRun(j, run.ID, a.sorted, p)
		return run
	}
	entries := j.Map(column.Over(func(t *column.Task) {
		for t.Next() {
			if e := entry(t.Row(0)); p.isNew(e.node()) {
				t.Out.Add(e.prefix(), p.newPlace(e.node()))
			}
		}
	}, a.sorted))
	j.Free(a.sorted)
	for _, old := range merge {
		r.readRun(j, old, entries)
	}
	sorted := j.Sort(entries)
	j.Free(entries)
	defer j.Free(sorted)
	r.writeRun(j, run.ID, sorted, nil)
	return Run{run.ID, sorted.Len()}
}

// writeBody lays the diagram out, and returns its head.
func (r Store) writeBody(j *column.Job, a *Addressed, p *placement) Head {
	j.Report("laying out", 0, 0, a.Nodes.Len())
	body := column.Memo(j, func() Body { return r.layOut(j, a, p) })
	address := a.root.Address()
	head := Head{
		Family: a.Family, Variables: a.Variables, Root: address[:],
		Census: sweep.CensusFields(a.Census), Created: time.Now().UnixMicro(),
	}
	head.Shape, body.Structure = encodeFrame(a.Frame)
	body.Projected = a.Projection
	if a.Digest != nil {
		head.Digest = a.Digest[:]
	}
	var record spill.Bytes
	j.Fail(msgpack.NewEncoder(&record).Encode(body))
	j.Fail(record.Use(func(value []byte) error { return r.Put(hashKey(keyBody, a.Hash), value) }))
	return head
}
