package strategy

import (
	"math"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/lookahead"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/search"
	"github.com/strata-dd/strata/transform/internal/sat"
)

// A team is a depth-first counter on several threads.
type team interface {
	// Run searches for about so many ticks on each thread, and returns the count or nil.
	Run(ticks int64) number.Number
	// Work returns the ticks of all runs.
	Work() int64
	Save(words []uint64) []uint64
	Restore(words []uint64)
}

// A searcher runs a search as steps of a job. A checkpoint has its progress, but not its cache or what it
// has learned.
type searcher struct {
	*column.Job
	*candidate
	looking bool            // it looks ahead, and does not learn
	cubes   [][]diagram.Lit // if set, it looks only at those
	nodes   *column.Column  // for the weights' trace, if they have one
	limit   int64
	state   []uint64 // 1 and the count, or 0 and the progress

	team    team // nil until it is needed
	release func()
}

// run searches for so many more ticks, and returns the count or nil.
func (s *searcher) run(ticks int64) number.Number {
	s.limit += ticks
	slice := 1<<23 + 64*int64(len(s.Core.Literals)) // saving the progress takes time for each literal
	var outs []*column.Column
	if s.nodes != nil {
		outs = append(outs, s.nodes)
	}
	s.Report("searching", 0, 0, 0)
	s.Produce(&s.state, func(out []column.Rows) bool {
		if s.nodes != nil {
			s.weights.Trace.Next = uint64(s.nodes.Len())
			defer s.weights.Trace.Flush(&out[0])
		}
		s.open()
		if count := s.team.Run(min(slice, s.limit-s.team.Work())); count != nil {
			s.state = append(append(s.state[:0], 1), count...)
			return false
		}
		s.state = s.team.Save(append(s.state[:0], 0))
		return s.team.Work() < s.limit && !s.weights.Trace.Full()
	}, outs...)
	if s.state[0] == 0 {
		return nil
	}
	return s.scale(s.state[1:])
}

func (s *searcher) open() {
	if s.team != nil {
		return
	}
	each, learned, threads := search.Bytes(&s.Core), int64(sat.LearnedBytes), int64(1)
	if s.looking {
		each, learned = lookahead.Bytes(&s.Core), 0
	}
	formula := s.Reserve(each, "the search")
	if s.limit > 1<<20 {
		threads = max(1, min(int64(s.Threads()), s.Spare()/2/(each+learned)))
	}
	// The least budget of a store has room for one solver's learned clauses; only tests give less.
	solvers := min(threads*(each+learned)-each, s.Spare())
	cache := max(0, s.Spare()-solvers-each) / 4 * 3 // planning takes about as much as a thread
	rest := s.Reserve(solvers+cache, "the search")
	if s.release = func() { formula(); rest() }; s.looking {
		team := lookahead.New(&s.Core, s.weights, int(threads), min(cache, threads<<28)) // more finds no more
		if s.team = team; s.cubes != nil {
			team.Take(s.cubes)
		}
	} else {
		s.team = search.New(&s.Core, s.weights, s.Depth, s.Width, int(threads), cache)
	}
	if s.state != nil {
		s.team.Restore(s.state[1:])
	}
}

// close gives the memory back. The search can still go on.
func (s *searcher) close() {
	if s != nil && s.team != nil {
		s.release()
		s.team = nil
	}
}

// forecastLooking returns the ticks that a search which looks ahead would take on each of two threads. That is infinite
// if the formula does not suit it, or if finding out takes more than so many.
func forecastLooking(j *column.Job, c *candidate, ticks float64) float64 {
	if !lookahead.Suits(&c.Core) {
		return math.Inf(1)
	}
	return column.Memo(j, func() float64 {
		need := lookahead.Bytes(&c.Core) + lookahead.ScoutBytes
		if need > j.Spare()/2 {
			return math.Inf(1)
		}
		defer j.Reserve(need, "the search")()
		return lookahead.Forecast(j.Context(), &c.Core, c.weights.Hidden, int64(ticks)) / 2
	})
}
