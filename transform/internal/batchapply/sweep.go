package batchapply

import (
	"cmp"
	"slices"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/levelwise"
)

// A sweep answers a batch of requests in one descent and one ascent of a right spine of the vtree. A
// level is a node of the spine with its left subtree, and a request is due at the level of its leftmost
// operand. Levels at which nothing is due cost nothing.
//
// Requests that are not due yet stay in the batch while they are few. Otherwise they are forwarded: they
// wait in a queue, and their answers come back through another.
type sweep struct {
	*forest
	spine  []int32
	visits []visit
	// asked has the levels' requests to the levels below, as rows of the next batch. Links has a [link]
	// for each request that was forwarded.
	asked, links *column.Column
	down, up     *levelwise.Queue

	// plain, if set, takes the answers as the nodes of an OBDD, with sinks as the sign of its constants.
	plain *column.Column
	sinks ref
	// quantifier, if set, removes variables on the way.
	quantifier *quantifier
}

// A visit is a level that waits for the answers from below.
type visit struct {
	level        int32
	forwards     bool
	asked, links span
}

type span struct{ from, to int }

func (f *forest) newSweep(v int) *sweep {
	s := &sweep{forest: f}
	for ; v >= 0 && !f.vtree.IsLeaf(v); v = f.vtree.Right(v) {
		s.spine = append(s.spine, int32(v))
	}
	s.spine = append(s.spine, int32(v))
	return s
}

// run uses up a batch, and returns its answers. Only a sweep that quantifies takes requests with more
// than two operands, and only such a sweep may give up, and return nil.
func (s *sweep) run(batch *column.Column) *column.Column {
	defer s.Scope()()
	s.nesting++
	defer func() { s.nesting-- }()
	s.asked, s.links = s.New(), s.New()
	s.down, s.up = levelwise.NewQueue(s.Job, len(s.spine)+1), levelwise.NewQueue(s.Job, len(s.spine)+1)
	for batch.Len() > 0 || !s.down.Empty() {
		if !s.quantifier.affords(batch) {
			return nil
		}
		each.Replace(s.Job, &batch, s.descend(batch))
	}
	if s.plain != nil {
		s.Free(s.nodes) // the operands are all that it has, and the result is yet to grow
	}
	const visitBytes = 64
	defer s.Reserve(visitBytes*int64(len(s.visits)), "the levels")()
	answers := batch
	for _, v := range slices.Backward(s.visits) {
		each.Replace(s.Job, &answers, s.ascend(v, answers))
		each.Replace(s.Job, &answers, s.fill(v, answers))
		s.sendBack(v, answers)
	}
	return answers.Keep()
}

// descend visits the first level at which a request is due, and returns the batch for the levels below.
func (s *sweep) descend(batch *column.Column) *column.Column {
	const few = 64 // that may always stay, and two more for each request that is due
	defer s.Scope()()
	level, due := s.firstDue(batch)
	rank, arrivals := s.down.PopUpTo(level)
	if arrivals != nil && rank < level {
		level, due = rank, 0
	}
	s.report("expanding", level, s.asked.Len())
	later := batch.Len() - due
	v := visit{level: int32(level), links: s.rejoin(arrivals, batch)}
	if v.forwards = later > few+2*(batch.Len()-later); v.forwards {
		s.forward(level, batch)
	}
	next, from := s.New(), s.asked.Len()
	if leaf := s.leafAt(level); leaf >= 0 {
		s.Intern(s.branch(v, leaf, batch), s.asked, next, 0)
	} else {
		s.Intern(s.multiply(v, batch), s.asked, next, 0)
	}
	v.asked = span{from, s.asked.Len()}
	s.visits = append(s.visits, v)
	return next.Keep()
}

// ascend returns the answers to a level's batch, given those to the next. Forwarded requests have holes.
func (s *sweep) ascend(v visit, below *column.Column) *column.Column {
	s.report("reducing", int(v.level), cmp.Or(s.plain, s.nodes).Len())
	defer s.asked.Release(v.asked.from, v.asked.to)
	if leaf := s.leafAt(int(v.level)); leaf >= 0 {
		return s.reduce(v, leaf, below)
	}
	return s.compress(v, below)
}

func (s *sweep) report(phase string, level, nodes int) {
	if s.nesting == 1 {
		s.Report(phase, level+1, len(s.spine), nodes)
	}
}

// leafAt returns the leaf that a level decides, or -1 if its left subtree is larger.
func (s *sweep) leafAt(level int) int {
	v := int(s.spine[level])
	if !s.vtree.IsLeaf(v) {
		v = s.vtree.Left(v)
	}
	if !s.vtree.IsLeaf(v) {
		return -1
	}
	return v
}

func (s *sweep) levelOf(r request) uint64 {
	level, _ := slices.BinarySearch(s.spine, int32(r.leftmost()))
	return uint64(level)
}

// height numbers the levels in the order of the ascent.
func (s *sweep) height(level uint64) uint64 { return uint64(len(s.spine)-1) - level }

// firstDue returns the first level at which any request of a batch is due, and how many are.
func (s *sweep) firstDue(batch *column.Column) (level, due int) {
	const first, count = 0, 1
	state := []uint64{first: uint64(len(s.spine) - 1), count: 0}
	s.Drain(column.Pass{In: []*column.Column{batch}, State: &state, Kernel: func(t *column.Task) {
		level, due := uint64(len(s.spine)-1), uint64(0)
		for t.Next() {
			r := request(t.Row(0))
			v := int32(r.leftmost())
			if level > 0 && v <= s.spine[level-1] {
				level, due = s.levelOf(r), 0
			}
			if v <= s.spine[level] {
				due++
			}
		}
		t.Keys = append(t.Keys, level, due)
	}}, func(t *column.Task) {
		if t.Keys[first] < state[first] {
			copy(state, t.Keys)
		} else if t.Keys[first] == state[first] {
			state[count] += t.Keys[count]
		}
	})
	return int(state[first]), int(state[count])
}

// withNodes returns the pass that shows body the rows of a column, which have so many other words and
// then operands. It finds the node of each operand that has one at the vtree node v.
func withNodes[R ~[]uint64](s *sweep, v, others int, in *column.Column, body func(*column.Task, R, []graph.Node)) column.Pass {
	if s.vtree.IsLeaf(v) {
		v = -1
	}
	p := unplanned(each.Lookup(in, each.Whole, s.nodes, body))
	p.Refs = func(t *column.Task, refs []uint64) []uint64 {
		for _, f := range t.Row(0)[others:] {
			if home(f) != v {
				f = column.Known
			}
			refs = append(refs, f)
		}
		return refs
	}
	return p
}
