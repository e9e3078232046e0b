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
	// Sampled says that the beams could not hold some batch, so that the numbers are estimates.
	Sampled bool
	// Work is what the survey itself cost, a unit being about one state.
	Work int64
}

// Bounds limit a survey.
type Bounds struct {
	// Beam is the most states of a batch that each of the two beams follows.
	Beam int
	// Overlap is how many states full beams must share, or the survey gives up. A batch of n states
	// leaves them about Beam²/n, and the relative error of its count is one over the root of that.
	Overlap int
	// Work and States are the values of those in the forecast beyond which it gives up.
	Work, States int64
}

const (
	// SurveyBytes is the most memory that a survey takes for its states.
	SurveyBytes = 16 << 20
	// StepWork is what a survey spends at a vtree node, however few states it has there.
	StepWork = 16
)

// Survey forecasts the compilation of a CNF on a decision vtree, in memory and on one thread. It
// does what the compiler does, but with hashes in place of nodes, and only to two random samples
// of each batch: the beams. So it can tell batches of millions of states apart by following a few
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
	unknownHash // of a state that no beam followed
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
	total  int64
	batch  *sample  // at a join, until its left child has answered
	primes []uint64 // at a join: by state, what the left child answered
	asked  []int32  // by state: one request at a join, and two under a variable
}

// The requests that are not the number of a state.
const (
	refuted    = -1
	unfollowed = -2
)

func (s *surveyor) solve() (finished bool) {
	var stack []visit
	node, b := s.vtree.Root(), &sample{beams: []uint8{bothBeams}}
	b.states.End()
	for {
		for node >= 0 && len(b.beams) > 0 {
			if !s.admit(b) {
				return false
			}
			v := visit{node: node, total: b.total}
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
			stack = append(stack, v)
		}
		answers := slices.Repeat([]uint64{trueHash}, len(b.beams))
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
			v.primes[i] = answer(answers, request)
		}
		v.asked, b = s.project(v.batch, node, v.primes)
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
	overlap, full := b.thin(s.bounds.Beam, &s.rng), len(b.beams) > s.bounds.Beam
	s.Sampled = s.Sampled || full
	s.States += b.total
	s.Work += StepWork + int64(len(b.facts)/4+len(b.beams)*(2+len(b.facts)/64)/2)
	s.waiting += len(b.beams)
	return (!full || overlap >= s.bounds.Overlap) && s.Work <= s.bounds.Work && s.States <= s.bounds.States &&
		8*(s.waiting+3*len(b.beams)*(len(b.facts)/64)) <= SurveyBytes && s.ctx.Err() == nil
}

// fresh returns an empty sample, and readies s.seen for up to n states of it.
func (s *surveyor) fresh(n int) *sample {
	s.seen.reset(n)
	if len(s.spare) == 0 {
		return &sample{}
	}
	b := s.spare[len(s.spare)-1]
	s.spare, b.beams = s.spare[:len(s.spare)-1], b.beams[:0]
	b.states.Reset()
	return b
}

// branch sets the variable of a leaf both ways, and returns the requests and their batch.
func (s *surveyor) branch(b *sample, leaf int) (asked []int32, next *sample) {
	asked, next = slices.Repeat([]int32{unfollowed}, 2*len(b.beams)), s.fresh(2*len(b.beams))
	s.spare = append(s.spare, b)
	x, p := s.position(leaf), s.propagator
	if occurs := s.constrains(leaf, leaf); !occurs || s.fixed[x] != free {
		for i, beams := range b.beams {
			if beams != 0 {
				request := next.add(&s.seen, b.states.Row(i), beams)
				if asked[2*i], asked[2*i+1] = request, request; occurs {
					asked[2*i+int(s.fixed[x]-fixedTrue)] = refuted
				}
			}
		}
		next.facts = b.facts
		return asked, next
	}
	s.advance(x)
	var from [lanes]int
	for i := 0; i < len(b.beams); {
		rows := p.rows[:0]
		for ; i < len(b.beams) && len(rows) < lanes; i++ {
			if b.beams[i] != 0 {
				from[len(rows)], rows = i, append(rows, b.states.Row(i))
			}
		}
		if len(rows) == 0 {
			break
		}
		p.expand(rows, ^uint64(0)>>(lanes-len(rows)), b.facts, x, &s.numbering)
		for value := range p.results {
			r := &p.results[value]
			for lane, k := range from[:len(rows)] {
				if asked[2*k+value] = refuted; r.alive>>lane&1 != 0 {
					asked[2*k+value] = next.add(&s.seen, r.state(lane), b.beams[k])
				}
			}
		}
	}
	next.facts = s.numbering.finish()
	return asked, next
}

// project sends the states to one side of a join, except those whose prime is known to be false.
func (s *surveyor) project(b *sample, subtree int, primes []uint64) (asked []int32, next *sample) {
	asked, next = make([]int32, len(b.beams)), s.fresh(len(b.beams))
	p := s.projection(b.facts, s.vtree, subtree)
	for i, beams := range b.beams {
		switch {
		case beams == 0:
			asked[i] = unfollowed
		case primes != nil && primes[i] == falseHash:
			asked[i] = refuted
		default:
			s.buffer = p.apply(s.buffer, b.states.Row(i))
			asked[i] = next.add(&s.seen, s.buffer, beams)
		}
	}
	next.facts = p.facts
	return asked, next
}

func answer(answers []uint64, request int32) uint64 {
	switch request {
	case refuted:
		return falseHash
	case unfollowed:
		return unknownHash
	}
	return answers[request]
}

// reduce hashes the function of each state of a visit, and counts those that need a node there.
// A state that was not followed is taken to have a function of its own.
func (s *surveyor) reduce(v *visit, below []uint64) []uint64 {
	answers := v.primes
	if answers == nil {
		answers = make([]uint64, len(v.asked)/2)
	}
	s.seen.reset(len(answers))
	s.waiting -= len(answers)
	followed := int64(0)
	for i := range answers {
		prime, low, high := uint64(unknownHash+v.node), uint64(falseHash), uint64(0)
		if v.primes != nil {
			prime, high = v.primes[i], answer(below, v.asked[i])
		} else {
			low, high = answer(below, v.asked[2*i]), answer(below, v.asked[2*i+1])
		}
		if high == unknownHash {
			answers[i] = s.rng.Uint64()
			continue
		}
		if followed++; low == high || prime == trueHash {
			answers[i] = high
			continue
		}
		if answers[i] = mix(mix(mix(prime, 0), low), high); max(low, high) > trueHash {
			s.seen.number(answers[i])
		}
	}
	if !s.vtree.IsLeaf(v.node) && followed > 0 {
		s.Nodes[v.node/2] = v.total * int64(len(s.seen.hashes)) / followed
	}
	return answers
}
