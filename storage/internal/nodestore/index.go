package nodestore

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"sort"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/merkle"
	"github.com/strata-dd/strata/storage/internal/page"
)

// A runSearch looks up ascending prefixes in one run of the index.
type runSearch struct {
	cursor *kv.Cursor
	run    uint64
	chunk  page.Chunk
	serial uint64 // of the chunk in its run
	last   uint64 // its last prefix
	at     int
	ended  bool
}

// places appends the places of the entries with a prefix, which is not below the one asked before.
func (s *runSearch) places(dst []uint64, prefix uint64) ([]uint64, error) {
	c := &s.chunk
	if s.ended {
		return dst, nil
	}
	if c.Len() == 0 || s.last < prefix {
		move := s.cursor.Seek
		if c.Len() > 0 && prefix-c.Prefix(0) < 4*(s.last-c.Prefix(0)) { // prefixes are spread evenly
			move = s.cursor.Advance
		}
		if err := s.load(move(numberKey(keyIndex, s.run, prefix))); err != nil || s.ended {
			return dst, err
		}
	}
	s.at = c.Search(s.at, prefix)
	i := s.at
	for ; i < c.Len() && c.Prefix(i) == prefix; i++ {
		dst = append(dst, c.Place(i))
	}
	if i < c.Len() {
		return dst, nil
	}
	// Equal prefixes may go on in later chunks. Those are read aside, in case the prefix is asked again.
	for aside := (runSearch{cursor: s.cursor, run: s.run, serial: s.serial}); ; {
		if err := aside.load(s.cursor.Seek(numberKey(keyIndex, s.run, prefix, aside.serial+1))); err != nil || aside.ended {
			return dst, err
		}
		for i = 0; i < aside.chunk.Len() && aside.chunk.Prefix(i) == prefix; i++ {
			dst = append(dst, aside.chunk.Place(i))
		}
		if i < aside.chunk.Len() {
			return dst, nil
		}
	}
}

// skip drops the first entries, of two words each and in ascending order, that lie before the run's next.
func (s *runSearch) skip(entries []uint64) []uint64 {
	if s.ended {
		return nil
	}
	next := s.chunk.Prefix(s.at)
	if len(entries) < 16 || entries[14] >= next {
		return entries
	}
	return entries[2*sort.Search(len(entries)/2, func(i int) bool { return entries[2*i] >= next }):]
}

func (s *runSearch) load(key []byte, err error) error {
	if s.at, s.ended = 0, len(key) != 25 || binary.BigEndian.Uint64(key[1:]) != s.run; s.ended {
		return err
	}
	s.serial = binary.BigEndian.Uint64(key[17:])
	if err = s.cursor.Value(s.chunk.Load); err == nil {
		s.last = s.chunk.Prefix(s.chunk.Len() - 1)
	}
	return err
}

// held returns the nodes that the store holds, as rows of node number and place, by number.
func (r Store) held(j *column.Job, runs []Run, a *Addressed) *column.Column {
	if len(runs) == 0 {
		return j.New()
	}
	hits := j.Map(column.Over(func(t *column.Task) {
		cursor, places := r.Cursor([]byte{keyIndex}), t.Buffer()
		for _, run := range runs {
			search := runSearch{cursor: cursor, run: run.ID}
			for rest := t.Flat(0, 2); len(rest) > 0; rest = search.skip(rest[2:]) {
				var err error
				*places, err = search.places((*places)[:0], entry(rest).prefix())
				j.Fail(err)
				for _, place := range *places {
					t.Out.Add(place, entry(rest).node())
				}
			}
		}
		t.Finish()
	}, a.sorted))
	byPlace := j.Sort(hits)
	j.Free(hits)
	verified := j.Map(column.Pass{In: []*column.Column{byPlace}, Via: a.digests, Skip: 1, Kernel: func(t *column.Task) {
		addresses := r.pager(keyAddresses)
		for t.Next() {
			place, node := t.Row(0)[0], t.Row(0)[1]
			digest, err := addresses.digest(place)
			if j.Fail(err); digest == merkle.Digest(t.Found()[0]) {
				t.Out.Add(node, place)
			}
		}
	}})
	defer j.Free(byPlace, verified)
	return j.Sort(verified)
}

// runsPerTier runs of about one size are merged. So a look-up reads a number of runs, and an entry
// is rewritten a number of times, that grows with the logarithm of the store's size.
const runsPerTier = 4

// chooseMerge splits the runs into those that stay and those to merge with so many new entries.
func chooseMerge(runs []Run, entries int) (stay, merge []Run) {
	tier := func(entries int) int { return max(bits.Len(uint(entries))/2, 4) }
	for stay = slices.Clone(runs); ; {
		var peers, others []Run
		for _, run := range stay {
			if tier(run.Entries) == tier(entries) {
				peers = append(peers, run)
			} else {
				others = append(others, run)
			}
		}
		if len(peers)+1 < runsPerTier {
			return stay, merge
		}
		for _, run := range peers {
			entries += run.Entries
		}
		stay, merge = others, append(merge, peers...)
	}
}

// readRun appends the entries of a run to a column, as rows of prefix and place.
func (r Store) readRun(j *column.Job, run Run, into *column.Column) {
	search := runSearch{cursor: r.Cursor([]byte{keyIndex}), run: run.ID}
	before, next := into.Len(), []uint64{0, 0}
	j.Produce(&next, func(out []column.Rows) bool {
		if j.Fail(search.load(search.cursor.Seek(numberKey(keyIndex, run.ID, next[0], next[1])))); search.ended {
			return false
		}
		for i := range search.chunk.Len() {
			out[0].Add(search.chunk.Prefix(i), search.chunk.Place(i))
		}
		next[0], next[1] = search.last, search.serial+1
		return true
	}, into)
	if into.Len()-before != run.Entries {
		j.Fail(fault.Damaged("run %d of the index has %d entries, not %d", run.ID, into.Len()-before, run.Entries))
	}
}

// writeRun uses up a sorted column of entries, and writes them as a run. With a placement they have
// numbers, and only the new nodes are written.
func (r Store) writeRun(j *column.Job, run uint64, sorted *column.Column, p *placement) {
	workers := make([][2][]uint64, j.Threads())
	next, fresh := []uint64{0, 0}, true
	consume(j, sorted, column.Pass{In: []*column.Column{sorted}, State: &next, Kernel: func(t *column.Task) {
		w := &workers[t.Worker()]
		prefixes, places := w[0][:0], w[1][:0]
		for rows := t.Flat(0, 2); len(rows) >= 2; rows = rows[2:] {
			if e := entry(rows); p == nil {
				prefixes, places = append(prefixes, e.prefix()), append(places, e.node())
			} else if p.isNew(e.node()) {
				prefixes, places = append(prefixes, e.prefix()), append(places, p.newPlace(e.node()))
			}
		}
		t.Finish()
		w[0], w[1] = prefixes, places
		for lo, chunks := 0, (len(places)+page.ChunkEntries-1)/page.ChunkEntries; chunks > 0; chunks-- {
			hi := lo + (len(places)-lo)/chunks
			t.Bytes = page.AppendChunk(t.Bytes, prefixes[lo:hi], places[lo:hi])
			t.Keys, lo = append(t.Keys, prefixes[hi-1], uint64(len(t.Bytes))), hi
		}
	}}, func(t *column.Task) {
		if fresh && j.Resumed() { // what was written after the checkpoint may be cut differently
			j.Fail(r.DeleteRange(numberKey(keyIndex, run, next[0], next[1]), numberKey(keyIndex, run+1)))
		}
		fresh = false
		for start, keys := uint64(0), t.Keys; len(keys) > 0; start, keys = keys[1], keys[2:] {
			j.Fail(r.Put(numberKey(keyIndex, run, keys[0], next[1]), t.Bytes[start:keys[1]]))
			next[0], next[1] = keys[0], next[1]+1
		}
	})
}
