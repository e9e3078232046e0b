package query

import (
	"context"
	"iter"
	"math"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/splitmix"
	"github.com/strata-dd/strata/transform/query/internal/semiring"
	"github.com/strata-dd/strata/transform/query/internal/smooth"
	"github.com/strata-dd/strata/transform/query/internal/term"
)

// Samples yields n independent random models, each with exactly its share of the total weight for
// its probability. No weight may be negative. Sample i depends on nothing but i, the seed, the diagram
// and the options, and is written as by [Models].
func Samples(ctx context.Context, s *storage.Store, ref string, n int, seed uint64, o Options) iter.Seq2[[]diagram.Lit, error] {
	return stored(s, ref).Samples(ctx, n, seed, o)
}

// Samples is the function [Samples].
func (d *Diagram) Samples(ctx context.Context, n int, seed uint64, o Options) iter.Seq2[[]diagram.Lit, error] {
	return stream(ctx, d, o, func(q *question, yield func([]diagram.Lit) bool) {
		shown := q.marginalize()
		q.answerer().samples(n, seed, func(model []diagram.Lit) bool {
			return yield(slices.DeleteFunc(model, func(l diagram.Lit) bool { return !shown(l.Var()) }))
		})
	})
}

func (q *question) samples(n int, seed uint64, yield func([]diagram.Lit) bool) {
	q.sampler(seed).run(n, yield)
}

// A sampler makes each choice by comparing a random real number with thresholds, the running sums
// of the terms' probabilities. It computes those in floating point, with a bound on their error. In
// the rare event that a number falls within the bound, it does the batch again with exact ones.
type sampler struct {
	walker
	dice
	seed   uint64
	w      *weighting
	layout *smooth.Layout
	free   []uint64 // for each pair of weights, the threshold of a variable that is skipped
}

func (q *question) sampler(seed uint64) *sampler {
	q.needCountable()
	given, t := q.singleWeighted()
	s := &sampler{seed: seed, w: q.weighting(t)}
	s.walker = walker{q: q, given: given, choose: s.choose}
	for v := range q.variables() {
		for _, l := range [...]diagram.Lit{diagram.Lit(v), -diagram.Lit(v)} {
			if s.w.integer(l, given).Sign() < 0 {
				q.Failf("cannot sample: the weight of the literal %d is negative, so the weights are no distribution", l)
			}
		}
	}
	s.layout = smooth.NewLayout(q.Job, q.g)
	return s
}

func (s *sampler) run(n int, yield func([]diagram.Lit) bool) {
	if n < 0 {
		s.q.Failf("cannot draw %d samples", n)
	}
	if s.hints == nil {
		s.estimate()
	}
	for first := 0; first < n; {
		batch := min(n-first, s.capacity())
		s.q.Report("sampling", 0, 0, first)
		if !s.draw(first, batch) {
			s.refine()
			continue
		}
		for i := range batch {
			if !yield(s.q.literals(make([]diagram.Lit, 0, s.q.size()), s.model(i))) {
				return
			}
		}
		first += batch
	}
}

// draw makes a batch of samples, and reports whether all its choices were beyond doubt.
func (s *sampler) draw(first, n int) bool {
	s.doubt = false
	key := func(i int) uint64 { return splitmix.At(splitmix.At(s.seed, 0), first+i) }
	s.walk(n, func(i int) uint64 { return splitmix.At(key(i), 0) })
	for i := range n {
		model, key := s.model(i), key(i)
		for v := range s.q.variables() {
			if model[v] == 0 {
				model[v] = int8(2*s.passed(splitmix.At(key, v), s.free[int(s.w.Index[v])*s.words:][:s.words]) - 1)
			}
		}
	}
	s.q.Poll()
	return !s.doubt
}

// choose gives each child a key that follows from its way down, and so not from any row number.
func (s *sampler) choose(node, thresholds column.Row, key uint64, keys []uint64) (term.Term, []uint64) {
	t := term.At(node, s.passed(splitmix.At(key, 0), thresholds[:(term.Count(node)-1)*s.words]))
	for i := range t.To - t.From {
		keys = append(keys, splitmix.At(key, 1+i))
	}
	return t, keys
}

// estimate computes the thresholds in floating point.
func (s *sampler) estimate() {
	c := smooth.New(s.q.Job, s.layout, smooth.Weights[semiring.Rounded]{
		One: semiring.Rounded{Value: semiring.One()},
		Of: func(z *semiring.Rounded, l diagram.Lit) {
			*z = semiring.Rounded{Value: s.w.float(l, s.given), Roundings: 2}
		},
	})
	s.words = 1
	total := setThresholds(s, c, func(out *column.Rows, part, whole *semiring.Rounded) {
		if whole.Value.IsZero() {
			out.Put(0)
		} else {
			out.Put(part.Value.Over(whole.Value).Fraction())
		}
	})
	s.q.needWeight(!total.Value.IsZero(), s.w.table, s.given, s.layout.Has)
	// No node has more roundings than the root. A quotient has those of both operands, and their
	// products stay far below the margin for as long as the slack is below 1.
	s.slack = math.MaxUint64
	if slack := (3*total.Roundings + 4) * 0x1p11; slack < 0x1p60 {
		s.slack = uint64(slack)
	}
}

// refine computes the thresholds exactly, to one more word than before.
func (s *sampler) refine() {
	s.words, s.slack = s.words+1, 0
	setThresholds(s, s.q.exactCircuit(s.layout, s.w, s.given), func(out *column.Rows, part, whole *semiring.Int) {
		out.PutAll(s.fraction(part.Big(), whole.Big()))
	})
}

// setThresholds writes those of all nodes and skipped variables, and returns the total weight.
func setThresholds[T any, P semiring.Number[T]](s *sampler, c *smooth.Circuit[T, P], put func(out *column.Rows, part, whole *T)) *T {
	defer c.Close()
	s.free = s.free[:0]
	for _, p := range s.w.pairs {
		s.free = append(s.free, s.fraction(p.weights[0], new(big.Int).Add(p.weights[0], p.weights[1]))...)
	}
	s.q.Free(s.hints)
	s.hints = s.q.New()
	fold := c.Fold(graph.Fold{Phase: "weighing", More: []*column.Column{s.hints}}, func(n *smooth.Node[T, P], t *column.Task) {
		switch out, terms := &t.More[0], len(n.Sums)-1; {
		case n.Constant():
		case terms == 1:
			out.Put(0) // no choice, but not empty
		default:
			for i := 1; i < terms; i++ {
				put(out, &n.Sums[i], &n.Sums[terms])
			}
		}
		t.More[0].End()
	})
	return c.Total(s.q.g.Value(s.q.Job, fold))
}
