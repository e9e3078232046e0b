package planner

import (
	"math"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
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

// A searcher runs either search as steps of a job. A checkpoint has its progress, but not its cache or what it
// has learned.
type searcher struct {
	job *column.Job
	*candidate
	looking bool            // it looks ahead, and does not learn
	cubes   [][]diagram.Lit // if set, it looks only at those
	// steady has each run go the same way under any budget: it is one step, on one thread, with a fixed cache.
	steady bool

	limit   int64           // the ticks that all runs so far were given
	state   []uint64        // 1 and the count, or 0 and the progress
	tracing *number.Weights // in place of the candidate's, while it records
	nodes   *column.Column  // of the record

	team    team // nil until it is needed
	release func()
}

// count searches for so many more ticks, and returns the count or nil.
func (s *searcher) count(ticks int64) number.Number { return s.scale(s.run(ticks)) }

// record is count for the function itself, as a decision-DNNF. It gives up for good at so many nodes.
func (s *searcher) record(ticks int64, mostNodes int) *graph.Graph {
	variables := s.Core.Variables
	if s.nodes == nil { // the literals of variable v are the nodes 2v and 2v+1
		s.tracing = &number.Weights{Pairs: make([]*[2]number.Number, variables+1), Trace: &number.Trace{Most: uint64(mostNodes)}}
		var literals []column.Row
		for v := diagram.Lit(1); int(v) <= variables; v++ {
			s.tracing.Pairs[v] = &[2]number.Number{{2 * uint64(v)}, {2*uint64(v) + 1}}
			literals = append(literals, column.Row{graph.Label(diagram.Literal, -v)}, column.Row{graph.Label(diagram.Literal, v)})
		}
		s.nodes = graph.NewNodes(s.job)
		s.job.Add(s.nodes, literals...)
	}
	root := s.run(ticks)
	if root == nil || s.nodes.Len() > mostNodes {
		return nil
	}
	s.close()
	return graph.New(s.job, s.nodes, root[0], diagram.Frame{Family: diagram.NNF, Variables: variables}, diagram.Traits{Decomposable: true, Deterministic: true})
}

func (s *searcher) run(ticks int64) number.Number {
	s.limit += ticks
	s.job.Report("searching", 0, 0, 0)
	switch {
	case !s.steady:
		s.advance(s.nodes)
	case s.nodes == nil:
		s.close()
		s.state = column.Memo(s.job, func() []uint64 { return s.advance(nil) })
	default:
		s.close()
		added := s.job.New()
		s.state = column.Memo(s.job, func() []uint64 { return s.advance(added) }, added)
		s.job.Append(column.Over(column.Copy, added), s.nodes)
		s.job.Free(added)
	}
	if s.state[0] == 0 {
		return nil
	}
	return s.state[1:]
}

// advance searches up to the limit, and returns the state. The nodes that it records go to a column, if there is one.
func (s *searcher) advance(recorded *column.Column) []uint64 {
	const leastSlice, ticksPerLiteral = 1 << 23, 64 // saving the progress takes time for each literal
	slice := leastSlice + ticksPerLiteral*int64(len(s.Core.Literals))
	var outs []*column.Column
	var trace *number.Trace
	if recorded != nil {
		outs, trace = append(outs, recorded), s.tracing.Trace
	}
	s.job.Produce(&s.state, func(out []column.Rows) bool {
		if trace != nil {
			if trace.Next = uint64(s.nodes.Len()); recorded != s.nodes {
				trace.Next += uint64(recorded.Len())
			}
			defer trace.Flush(&out[0])
		}
		s.open()
		if count := s.team.Run(min(slice, s.limit-s.team.Work())); count != nil {
			s.state = append(append(s.state[:0], 1), count...)
			return false
		}
		s.state = s.team.Save(append(s.state[:0], 0))
		return s.team.Work() < s.limit && !trace.Full()
	}, outs...)
	if s.steady {
		s.close()
	}
	return s.state
}

// open reserves the memory and makes the team, unless there is one, and gives it the progress so far.
func (s *searcher) open() {
	const (
		leastShared  = 1 << 20 // a shorter search is not worth further threads
		lookingCache = 1 << 28 // for each thread; more finds no more
		cacheShare   = 0.75    // planning takes about as much as a thread
		steadyCache  = steadyBytes / 2
	)
	if s.team != nil {
		return
	}
	j, weights := s.job, s.weights
	if s.tracing != nil {
		weights = s.tracing
	}
	each, learned, threads := search.Bytes(&s.Core), int64(sat.LearnedBytes), int64(1)
	if s.looking {
		each, learned = lookahead.Bytes(&s.Core), 0
	}
	formula := j.Reserve(each, "the search")
	if s.limit > leastShared && !s.steady {
		threads = max(1, min(int64(j.Threads()), j.Spare()/2/(each+learned)))
	}
	// The least budget of a store has room for one solver's learned clauses, and a steady cache; only tests give less.
	solvers := min(threads*(each+learned)-each, j.Spare())
	cache := int64(cacheShare * float64(max(0, j.Spare()-solvers-each)))
	if s.steady {
		cache = steadyCache
	}
	rest := j.Reserve(min(solvers+cache, j.Spare()), "the search")
	s.release = func() { formula(); rest() }
	if s.looking {
		team := lookahead.New(&s.Core, weights, int(threads), min(cache, threads*lookingCache))
		s.team = team
		if s.cubes != nil {
			team.Take(s.cubes)
		}
	} else {
		s.team = search.New(&s.Core, weights, s.Depth, s.Width, int(threads), cache)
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
		var hidden []bool
		if c.weights != nil {
			hidden = c.weights.Hidden
		}
		return lookahead.Forecast(j.Context(), &c.Core, hidden, int64(ticks)) / 2
	})
}
