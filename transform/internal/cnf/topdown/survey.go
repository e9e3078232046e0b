package topdown

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// A Forecast says what compiling on a vtree would give and cost.
type Forecast struct {
	// Nodes has the SDD nodes at each inner vtree node, from left to right, leaving out the
	// negations that a left subtree needs. It is nil if the survey gave up.
	Nodes []int64
	// States is the number of requests in all batches.
	States int64
	// Sampled says that the captures could not hold some batch, so that the numbers are estimates.
	Sampled bool
	// Work is what the survey itself cost, a unit being about one state.
	Work int64
}

// Bounds limit a survey.
type Bounds struct {
	// Capture is the most states of a batch that each of the two captures follows.
	Capture int
	// Overlap is how many states full captures must share, or the survey gives up. A batch of n states
	// leaves them about Capture²/n, and the relative error of its count is one over the root of that.
	Overlap int
	// Work and States are the values of those in the forecast beyond which it gives up.
	Work, States int64
	// Counting has the forecast give requests in place of nodes.
	Counting bool
	// visit, if set, sees each sample with its vtree node.
	visit func(*surveyor, int, *sample)
}

// Bytes returns the most memory that a survey takes for its states.
func (b Bounds) Bytes() int { return SurveyBytes * max(1, b.Capture/UsualCapture) }

const (
	// SurveyBytes is the most memory that a survey takes for its states, with captures up to UsualCapture.
	SurveyBytes  = 16 << 20
	UsualCapture = 8192
	// StepWork is what a survey spends at a vtree node, however few states it has there.
	StepWork = 16
)

// Survey forecasts the compilation of a CNF on a decision vtree, in memory and on one thread. It
// does what the compiler does, but with hashes in place of nodes, and only to two random samples
// of each batch: the captures. So it can tell batches of millions of states apart by following a few
// thousand. It is deterministic, except that it gives up when the context ends.
func Survey(ctx context.Context, f *diagram.Formula, vtree *diagram.Vtree, bounds Bounds) Forecast {
	s := surveyor{ctx: ctx, cnf: prepare(f, vtree), vtree: vtree, bounds: bounds}
	s.Nodes, s.Work = make([]int64, max(vtree.Variables()-1, 0)), int64(len(f.Literals))
	if !s.unsatisfiable && vtree.Root() >= 0 {
		s.propagator, s.numbering = newPropagator(s.cnf), numbering{bits: make([]int32, s.factCount()), alone: true}
		if !s.solve() {
			s.Nodes = nil
		}
	}
	return s.Forecast
}

// The hashes that are not of a node.
const (
	falseHash = iota
	trueHash
	unknownHash // of a state that no capture followed
)

type surveyor struct {
	*cnf
	Forecast
	ctx        context.Context
	vtree      *diagram.Vtree
	bounds     Bounds
	rng        rand.PCG
	propagator *propagator
	numbering  numbering
	seen       signatures
	spare      []*sample
	buffer     []uint64
	waiting    int // the states of all visits
}

// A visit is a vtree node that waits for answers.
type visit struct {
	node   int
	states int // in the sample
	total  int64
	batch  *sample  // at a join, until its left child has answered
	primes []uint64 // at a join: by state, what the left child answered
	asked  []int32  // by state: one request at a join, and two under a variable; nil if there was no room
}

// The requests that are not the number of a state.
const (
	refuted    = -1
	unfollowed = -2
)

func (s *surveyor) solve() (finished bool) {
	var stack []visit
	node, b := s.vtree.Root(), &sample{captures: []uint8{bothCaptures}}
	b.states.End()
	for {
		for node >= 0 && len(b.captures) > 0 {
			if !s.admit(b) {
				return false
			} else if s.bounds.visit != nil {
				s.bounds.visit(s, node, b)
			}
			v := visit{node: node, states: len(b.captures), total: b.total}
			followed := b.followed()
			switch left := s.leftOf(node); {
			case !s.vtree.IsLeaf(left):
				v.batch, node = b, left
				v.asked, b = s.project(b, left, nil)
			case left == node:
				v.asked, b = s.branch(b, node)
				node = -1
			default:
				v.asked, b = s.branch(b, left)
				node = s.vtree.Right(node)
			}
			if b.grown = v.total * int64(len(b.captures)) / int64(max(followed, 1)); s.bounds.Counting && len(b.captures) == 0 && v.total > 16*int64(followed) && node >= 0 {
				return false
			}
			if v.batch == nil && 8*s.waiting > s.bounds.Bytes()/2 {
				v.asked, s.waiting = nil, s.waiting-v.states
			}
			stack = append(stack, v)
		}
		answers := slices.Repeat([]uint64{trueHash}, len(b.captures))
		s.spare = append(s.spare, b)
		for ; len(stack) > 0 && stack[len(stack)-1].batch == nil; stack = stack[:len(stack)-1] {
			answers = s.reduce(&stack[len(stack)-1], answers)
		}
		if len(stack) == 0 {
			return true
		}
		v := &stack[len(stack)-1]
		v.primes, node = make([]uint64, len(v.asked)), s.vtree.Right(v.node)
		for i, request := range v.asked {
			v.primes[i] = hashOf(answers, request)
		}
		v.asked, b = s.project(v.batch, node, v.primes)
		b.grown = 0
		s.spare, v.batch = append(s.spare, v.batch), nil
	}
}

func (s *surveyor) leftOf(node int) int {
	if s.vtree.IsLeaf(node) {
		return node
	}
	return s.vtree.Left(node)
}

// admit accounts for a batch and thins it. It reports whether the survey is within its bounds.
func (s *surveyor) admit(b *sample) bool {
	overlap, full := b.thin(s.bounds.Capture, &s.rng), len(b.captures) > s.bounds.Capture
	if s.bounds.Counting && !full && overlap < min(s.bounds.Overlap, len(b.captures)/2) {
		b.total = max(b.total, b.grown) // the captures are dying out, and say little of the batch
	}
	s.Sampled = s.Sampled || full
	s.States += b.total
	s.Work += StepWork + int64(len(b.facts)/4+len(b.captures)*(2+len(b.facts)/64)/2)
	s.waiting += len(b.captures)
	return (!full || overlap >= s.bounds.Overlap) && s.Work <= s.bounds.Work && s.States <= s.bounds.States &&
		8*(s.waiting+3*len(b.captures)*(len(b.facts)/64)) <= s.bounds.Bytes() && s.ctx.Err() == nil
}
