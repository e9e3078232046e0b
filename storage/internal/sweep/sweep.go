// Package sweep finds, in one descending scan, the nodes that a root reaches and how to scan them.
// It serves working graphs, whose nodes are numbered by row, and the store, which numbers by place.
package sweep

import (
	"math/bits"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
)

// A Trace is the outcome of a sweep. Apart from Live, it numbers nodes by their rank in Live.
type Trace struct {
	Live *Set // includes the constants
	Root uint64
	diagram.Census
	Layout
}

// A Layout tells a bottom-up scan what it may do in parallel and what it may forget.
type Layout struct {
	Wide   []Span  // long runs of nodes none of which is a child of another, in ascending order
	Chunks []Chunk // all nodes but the constants, in ascending order
}

// A Span is the nodes From..To, without To.
type Span struct{ From, To int }

// A Chunk is a span with the last node that has a child in it.
type Chunk struct {
	Span
	LastUse int
}

// From sweeps down from a set of roots, which it takes over. The highest is given apart. Node is called
// for each node reached, in descending order, and returns its label and children, which must have lower
// numbers.
func From(j *column.Job, roots *Set, root uint64, node func(uint64) column.Row) Trace {
	s := newSweeper(roots, root)
	for first := int64(root &^ (chunkSize - 1)); first >= 0; first -= chunkSize {
		s.sweep(j, uint64(first), node)
	}
	return s.trace(root)
}

func newSweeper(roots *Set, root uint64) *sweeper {
	for _, c := range roots.chunks() {
		if c.lastUse = root; c.bits == full { // the sweep writes to its bitmaps
			c.bits = roots.newBitmap()
			c.bits.fill()
		}
	}
	return &sweeper{live: roots, minWide: min(max(8, int(root>>12)), 1024), top: root + 1}
}

// sweep visits the live nodes of a chunk.
func (s *sweeper) sweep(j *column.Job, first uint64, node func(uint64) column.Row) {
	if c := s.live.chunk(first); c != nil && c.bits != nil {
		s.visit(c, first, node)
		s.live.compact(c)
		j.Poll()
		j.Reserve(s.live.Bytes(), "the set of live nodes")()
	}
}

type sweeper struct {
	live  *Set
	ops   [8]int64
	edges int64
	tags  uint64 // the references, ORed

	recent      *bitmap // of the chunk of the last child
	recentChunk uint64

	// The current run ends below `top`, has `width` nodes, and none has a child above `highest`.
	top, highest   uint64
	width, minWide int
	wide           []Span
}

func (s *sweeper) visit(c *chunk, first uint64, node func(uint64) column.Row) {
	for i := len(c.bits.words) - 1; i >= 0; i-- {
		// The word is read anew each time, as a node's children may be in it.
		for todo := ^uint64(0); c.bits.words[i]&todo != 0; {
			bit := bits.Len64(c.bits.words[i]&todo) - 1
			x := first + uint64(64*i+bit)
			if todo = 1<<bit - 1; x < 2 {
				return
			}
			if x <= s.highest {
				s.endRun(x + 1)
			}
			row := node(x)
			s.ops[row[0]&7]++
			s.edges += int64(len(row) - 1)
			s.width++
			for _, child := range row[1:] {
				if s.tags, child = s.tags|child, child&column.RowMask; child < 2 {
					continue
				}
				s.highest = max(s.highest, child)
				s.reach(child, 1<<(child%64), x)
			}
			if s.highest >= x {
				panic("sweep: a node precedes its child")
			}
		}
	}
}

// reach makes live the nodes of a mask, in the word that has a child.
func (s *sweeper) reach(child, mask, parent uint64) {
	if s.recent == nil || child>>chunkBits != s.recentChunk {
		s.turnTo(child, parent)
	}
	s.recent.words[child%chunkSize/64] |= mask
}

// turnTo makes the chunk of a child the recent one.
func (s *sweeper) turnTo(child, parent uint64) {
	target := s.live.chunk(child)
	if target == nil || target.bits == nil {
		target = s.live.open(child)
		target.lastUse = parent
	}
	s.recent, s.recentChunk = target.bits, child>>chunkBits
}

func (s *sweeper) endRun(bottom uint64) {
	if s.width >= s.minWide {
		s.wide = append(s.wide, Span{int(bottom), int(s.top)})
	}
	s.top, s.highest, s.width = bottom, 0, 0
}

// mostChunks bounds the length of a layout, which is resident.
const mostChunks = 1 << 15

func (s *sweeper) trace(root uint64) Trace {
	s.endRun(2)
	s.live.Add(0)
	s.live.Add(1)
	live := s.live.Seal()
	rank := func(x uint64) int { return int(live.Rank(x)) }
	t := Trace{Live: live, Root: live.Rank(root), Census: diagram.Census{
		Literals: s.ops[diagram.Literal], Decisions: s.ops[diagram.Decision], Ors: s.ops[diagram.Or],
		Ands: s.ops[diagram.And], Partitions: s.ops[diagram.Partition], Edges: s.edges,
	}}
	for _, span := range slices.Backward(s.wide) {
		t.Wide = append(t.Wide, Span{rank(uint64(span.From)), rank(uint64(span.To))})
	}
	shortest := live.Len() / mostChunks
	for first, c := range live.chunks() {
		span := Span{max(2, rank(first)), rank(first + chunkSize)}
		lastUse := max(rank(c.lastUse), span.To-1)
		if n := len(t.Chunks) - 1; n >= 0 && t.Chunks[n].To-t.Chunks[n].From < shortest {
			t.Chunks[n].To, t.Chunks[n].LastUse = span.To, max(t.Chunks[n].LastUse, lastUse)
		} else if span.From < span.To {
			t.Chunks = append(t.Chunks, Chunk{span, lastUse})
		}
	}
	return t
}
