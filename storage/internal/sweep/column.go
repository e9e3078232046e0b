package sweep

import "github.com/strata-dd/strata/storage/column"

// Column sweeps a column of nodes, inside [column.Job.Remember], and reports whether any live reference
// has a tag. Nearly every chunk of a wide level is all live, so the workers sum each up in advance.
// Only where that guess fails are its nodes visited one by one.
func Column(j *column.Job, nodes *column.Column, root uint64) (_ Trace, tagged bool) {
	roots := new(Set)
	roots.Add(root)
	s, r := newSweeper(roots, root), nodes.Reader()
	defer r.Close()
	node := func(row uint64) column.Row {
		r.Trim()
		return r.Row(row)
	}
	top := root &^ (chunkSize - 1)
	s.sweep(j, top, node)
	firstOf := func(t *column.Task) uint64 { return top - uint64(t.Index()+1)*chunkSize }
	j.Drain(column.Pass{To: int(top / chunkSize), Grain: 1, Via: nodes, Direct: true, Kernel: func(t *column.Task) {
		if t.Next() && firstOf(t) > 0 {
			t.Keys = summarize(t, firstOf(t))
		}
	}}, func(t *column.Task) {
		if !s.accept(firstOf(t), t.Keys) {
			r.Close()
			s.sweep(j, firstOf(t), node)
		}
	})
	return s.trace(root), s.tags>>column.RowBits != 0
}

// A summary stands for a chunk in which no node is a child of another. After these fields come the
// children, in pairs of one of them and the mask of those in its word.
const (
	sumOps     = 0 // eight counts
	sumEdges   = 8
	sumTags    = 9
	sumHighest = 10
	sumFields  = 11
)

// summarize returns the summary of a chunk, or nothing if it has none.
func summarize(t *column.Task, first uint64) []uint64 {
	var head [sumFields]uint64
	var open [2][2]uint64 // the pair being filled, for even and for odd children
	sum := append(t.Keys, head[:]...)
	for x := first; x < first+chunkSize; x++ {
		row := t.Lookup(x)
		head[sumOps+row[0]&7]++
		head[sumEdges] += uint64(len(row) - 1)
		for i, child := range row[1:] {
			if head[sumTags], child = head[sumTags]|child, child&column.RowMask; child < 2 {
				continue
			} else if child >= first || len(sum) > 16*chunkSize {
				return sum[:0]
			}
			head[sumHighest] = max(head[sumHighest], child)
			pair := &open[i&1]
			if child^pair[0] >= 64 {
				sum, *pair = append(sum, pair[0], pair[1]), [2]uint64{child}
			}
			pair[1] |= 1 << (child % 64)
		}
	}
	copy(sum, head[:])
	return append(sum, open[0][0], open[0][1], open[1][0], open[1][1])
}

// accept takes a summary for a visit, if the chunk is all live and goes on with the current run.
func (s *sweeper) accept(first uint64, sum []uint64) bool {
	c := s.live.chunk(first)
	if len(sum) == 0 || s.highest >= first || c == nil || c.bits == nil || c.bits.words != full.words {
		return false
	}
	for op := range s.ops {
		s.ops[op] += int64(sum[sumOps+op])
	}
	s.edges, s.tags = s.edges+int64(sum[sumEdges]), s.tags|sum[sumTags]
	s.highest, s.width = max(s.highest, sum[sumHighest]), s.width+chunkSize
	for pairs := sum[sumFields:]; len(pairs) > 0; pairs = pairs[2:] {
		if pairs[1] != 0 {
			s.reach(pairs[0], pairs[1], first+chunkSize-1)
		}
	}
	s.live.compact(c)
	return true
}
