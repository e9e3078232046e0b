package plan

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/topdown"
)

// Work is counted in the units of a survey, of which some ten million take a second.
const (
	// The default effort may spend as much as rounds surveys of the best vtree cost, up to modest,
	// and on top of that perState for each state that compiling will meet: a fraction of what
	// compiling and storing it costs. It never spends more than most.
	rounds   = 48
	modest   = 1 << 20
	perState = 2
	most     = 1 << 25

	firstBeam = 256
	lastBeam  = 8192
	overlap   = 12 // the least that lets a survey count as a measurement
)

// A search looks for the decision vtree with the smallest SDD.
//
// It goes in steps of a fixed number of attempts, each with a seed of its own, and takes in their
// outcomes in order. So the number of threads decides only how long a step takes.
type search struct {
	*column.Job
	effort   int
	parallel bool // two attempts may run at once
	h        *hypergraph
	formula  *diagram.Formula // over the vertices
	linear   bool

	bounds   topdown.Bounds
	attempts uint64
	drafts   int // how many of them came from the portfolio
	spent    int64

	narrowest *attempt  // by the structure alone
	best      *specimen // by surveys; nil until one finishes
	cheapest  topdown.Forecast
}

// An attempt is a candidate, with what became known about it.
type attempt struct {
	order    []int32
	estimate float64
	postfix  []int32
	forecast topdown.Forecast
	work     int64
}

func (s *search) run(f *diagram.Formula) (postfix []int32) {
	need := footprint(len(f.Literals), s.h.vertices())
	defer reserve(s.Job, need)()
	openers := []family{(*drafter).natural, (*drafter).minFill}
	if s.linear {
		openers = []family{(*drafter).natural, flattened((*drafter).minFill), (*drafter).swept}
	}
	for _, opener := range openers {
		s.absorb(s.draft(opener, nil, 0))
		s.Poll()
	}
	// The estimate bounds the states. A large and narrow formula cannot afford to compare surveys.
	least := topdown.StepWork*int64(s.h.vertices()) + int64(len(f.Literals))
	if s.effort < 1 || s.spent+4*least > s.allowance(modest, int64(min(s.narrowest.estimate, most))) {
		return s.narrowest.postfix
	}
	// The least budget of a store has room for one survey; only tests give less.
	defer reserve(s.Job, min(topdown.SurveyBytes, spare(s.Job)))()
	if need += topdown.SurveyBytes; s.Threads() > 1 && need <= spare(s.Job) {
		s.parallel = true
		defer reserve(s.Job, need)()
	}
	s.formula = s.h.restrict(f)
	if s.calibrate(); s.best == nil {
		return s.narrowest.postfix
	}
	s.improve()
	return s.best.postfix
}

// allowance returns the work that the search may do in all, given the cost of a survey and the
// states that compiling will meet.
func (s *search) allowance(survey, states int64) int64 {
	return budget(s.effort, min(min(rounds*survey, modest)+perState*states, most))
}

// calibrate widens the beams, and works ever harder at narrow candidates, until some candidate can
// be measured. If none can, width is all that there is to go by.
func (s *search) calibrate() {
	limit := budget(s.effort, most)
	s.bounds = topdown.Bounds{Beam: firstBeam, Overlap: overlap, Work: limit / 8, States: math.MaxInt64}
	natural := s.known(identity(s.h.vertices()))
	s.step(s.known(s.narrowest.order), natural)
	for s.best == nil && s.spent < limit/2 {
		allowance := s.spent / 2
		if s.bounds.Beam == lastBeam {
			s.step(s.fresh(allowance/2), s.fresh(allowance/2))
			s.step(s.known(s.narrowest.order))
			continue
		}
		s.bounds.Beam *= 2
		if s.step(s.fresh(allowance), s.fresh(allowance)); s.best == nil {
			s.step(s.known(s.narrowest.order), natural)
		}
	}
}

// improve crosses the best vtree with new candidates at first, and later with its own mutants.
func (s *search) improve() {
	s.bounds.Overlap = overlap / 2
	for steps := 1; ; steps++ {
		limit := s.allowance(s.cheapest.Work, s.cheapest.States)
		if s.spent >= limit {
			return
		}
		s.bounds.States = 2*s.cheapest.States + int64(s.h.vertices())
		switch {
		case 100*s.spent < 45*limit:
			s.step(s.fresh(limit/24), s.fresh(limit/24))
		case s.cheapest.Sampled && steps%4 == 0:
			// Crossing favours the nodes whose cost was underestimated, so measure afresh.
			s.remeasure()
		default:
			s.step(s.mutant, s.mutant)
		}
	}
}

func (s *search) remeasure() {
	a := s.survey(&attempt{postfix: s.best.postfix})
	if s.spent += a.work; a.forecast.Nodes != nil {
		s.best = newSpecimen(a.postfix, a.forecast.Nodes)
	}
}

// A task makes an attempt. It may read the search but not change it.
type task func(*rand.Rand) *attempt

func (s *search) step(tasks ...task) {
	outcomes := make([]*attempt, len(tasks))
	var running sync.WaitGroup
	for i, do := range tasks {
		s.attempts++
		rng := rand.New(rand.NewPCG(s.attempts, 0))
		if attempt := func() { outcomes[i] = s.survey(do(rng)) }; s.parallel && i+1 < len(tasks) {
			running.Go(attempt)
		} else {
			attempt()
		}
	}
	running.Wait()
	s.Poll()
	for _, a := range outcomes {
		s.absorb(a)
	}
}

func (s *search) absorb(a *attempt) {
	s.spent += a.work
	if a.order != nil && (s.narrowest == nil || a.estimate < s.narrowest.estimate) {
		s.narrowest = a
	}
	if a.forecast.Nodes == nil {
		return
	}
	next := newSpecimen(a.postfix, a.forecast.Nodes)
	if s.best == nil || a.forecast.States < s.cheapest.States {
		s.cheapest = a.forecast
	}
	if s.best != nil {
		next = cross(s.best, next)
	}
	s.best = next
}

func (s *search) survey(a *attempt) *attempt {
	variables := make([]int32, len(a.postfix))
	for i, v := range a.postfix {
		variables[i] = v + 1
	}
	if vtree, err := diagram.NewVtree(variables); err == nil {
		a.forecast = topdown.Survey(s.Context(), s.formula, vtree, s.bounds)
	}
	a.work += a.forecast.Work + 4*int64(len(a.postfix))
	return a
}

func (s *search) forest(order []int32) *forest {
	if s.linear {
		return newPath(order)
	}
	return newForest(s.h, order)
}

func (s *search) draft(f family, rng *rand.Rand, allowance int64) *attempt {
	d := &drafter{ctx: s.Context(), h: s.h, rng: rng, allowance: allowance}
	t := s.forest(f(d))
	return &attempt{order: t.order, estimate: t.estimate(s.h), postfix: t.postfix(paired), work: d.work + d.pins()}
}

func (s *search) known(order []int32) task {
	return func(*rand.Rand) *attempt { return &attempt{postfix: s.forest(order).postfix(paired)} }
}

// fresh returns the task of drafting from the family whose turn it is.
func (s *search) fresh(allowance int64) task {
	families := vtreeFamilies
	if s.linear {
		families = orderFamilies
	}
	f := families[s.drafts%len(families)]
	s.drafts++
	return func(rng *rand.Rand) *attempt {
		return s.draft(f, rng, allowance)
	}
}

func (s *search) mutant(rng *rand.Rand) *attempt {
	reach := 1 << rng.IntN(4)
	order := mutate(s.forest(leaves(s.best.postfix)), rng, 4+reach, reach)
	return &attempt{postfix: s.forest(order).postfix(style(rng.IntN(int(styles))))}
}
