package decompose

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
)

// Work is counted in the units of a survey, of which some ten million take a second.
const (
	// The default effort may spend as much as rounds surveys of the best vtree cost, up to modest,
	// and on top of that perState for each state that compiling will meet: a fraction of what
	// compiling and storing it costs, or counting it. It never spends more than most.
	rounds = 48
	modest = 1 << 20
	most   = 1 << 25

	stint = 1 << 23 // the work between two chances of a checkpoint, and the most for one draft

	wide = 1 << 32 // an estimate that is worth one more opening

	firstCapture = 256
	overlap      = 8 // the least that lets a survey count as a measurement
)

// A search looks for the decision vtree with the smallest SDD.
//
// It goes in steps of a fixed number of attempts, each with a seed of its own, and takes in their
// outcomes in order. So the number of threads decides only how long a step takes.
type search struct {
	*column.Job
	Goal
	parallel bool // two attempts may run at once
	h        *hypergraph
	formula  *diagram.Formula // over the vertices
	progress
}

// progress is what a checkpoint keeps of a search.
type progress struct {
	Steps, Drafts int
	Spent         int64
	Done, Rescued bool

	Narrowest []int32   // the best order by the structure alone
	Estimate  float64   // of its states
	Best      *specimen // by surveys; nil until one finishes
	Cheapest  topdown.Forecast

	Capture, Widest int
}

func (s *search) run(f *diagram.Formula) (postfix []int32) {
	need := footprint(len(f.Literals), s.h.vertices())
	defer reserve(s.Job, need)()
	if s.progress = column.Memo(s.Job, s.open); !s.Done {
		// The least budget of a store has room for one survey; only tests give less.
		survey := int64(topdown.Bounds{Capture: s.Widest}.Bytes())
		defer reserve(s.Job, min(survey, spare(s.Job)))()
		if need += survey; s.Threads() > 1 && need <= spare(s.Job) {
			s.parallel = true
			defer reserve(s.Job, need)()
		}
		s.formula = s.h.restrict(f)
	}
	for !s.Done {
		s.progress = column.Memo(s.Job, func() progress {
			for until := s.Spent + stint; !s.Done && s.Spent < until; {
				if s.Best == nil {
					s.calibrate()
				} else {
					s.improve()
				}
			}
			return s.progress
		})
	}
	if s.Best == nil {
		return s.forest(s.Narrowest).postfix(paired)
	}
	return s.Best.Postfix
}

// open drafts the plain candidates, and decides whether to go on.
func (s *search) open() progress {
	openers := []family{(*drafter).natural, (*drafter).minFill}
	if s.Linear {
		openers = []family{(*drafter).natural, flattened((*drafter).minFill), (*drafter).swept}
	}
	if s.First != nil {
		openers = []family{func(d *drafter) []int32 { return d.staged(s.First) }}
	}
	for _, opener := range openers {
		s.absorb(s.draft(opener, nil, 0))
		s.Poll()
	}
	if s.Estimate > wide && s.First == nil && s.h.hasLongEdge() {
		s.absorb(s.draft((*drafter).incidence, nil, 0))
		s.Poll()
	}
	// The estimate bounds the states. A large and narrow formula cannot afford to compare surveys.
	survey := topdown.StepWork*int64(s.h.vertices()) + int64(len(s.h.pins.Items))
	s.Done = s.First != nil || s.Effort < 1 && !s.Counting || s.Spent+4*survey > s.allowance(modest, int64(min(s.Estimate, most)))
	s.Capture, s.Widest = firstCapture, topdown.UsualCapture*max(1, s.Wide)
	return s.progress
}

// allowance returns the work that the search may do in all, given the cost of a survey and the
// states that compiling will meet.
func (s *search) allowance(survey, states int64) int64 {
	return budget(s.Effort, min(min(rounds*survey, modest)+s.perState()*states, most))
}

func (s *search) perState() int64 {
	if s.Counting {
		return 2
	}
	return 4
}

// bounds returns the limits of the next surveys.
func (s *search) bounds() topdown.Bounds {
	b := topdown.Bounds{Capture: s.Capture, Overlap: overlap, Work: budget(s.Effort, most) / 8, States: math.MaxInt64, Counting: s.Counting}
	if s.Capture > topdown.UsualCapture {
		b.Work *= 2
	}
	if s.Best != nil {
		b.Overlap, b.States = overlap/2, 2*s.Cheapest.States+int64(s.h.vertices())
	}
	return b
}

// calibrate widens the captures, and works harder at narrow candidates, so that some candidate can be
// measured. If none ever can, width is all that there is to go by.
func (s *search) calibrate() {
	natural := s.known(ragged.Identity(s.h.vertices()))
	switch allowance := s.Spent / 2; {
	case s.Steps == 0:
		s.step(s.known(s.Narrowest), natural)
	case s.Effort < 1 && s.Capture > firstCapture:
		s.Done = true
	case s.Effort < 1:
		s.Capture *= 4
		s.step(s.known(s.Narrowest))
	case s.Spent >= budget(s.Effort, most)/2:
		s.Done = true
	case s.Capture == s.Widest:
		s.step(s.fresh(allowance/2), s.fresh(allowance/2))
		s.step(s.known(s.Narrowest))
	case s.Wide > 0 && s.Rescued:
		s.Capture = min(8*s.Capture, s.Widest)
		s.step(s.known(s.Narrowest))
	case s.Capture == 4*firstCapture && !s.Rescued:
		s.Rescued = true
		for pair := range slices.Chunk(rescuers, 2) {
			s.step(s.from(pair[0], allowance), s.from(pair[1], allowance))
		}
	default:
		s.Capture *= 2
		if s.step(s.fresh(allowance), s.fresh(allowance)); s.Best == nil {
			s.step(s.known(s.Narrowest), natural)
		}
	}
}

// improve crosses the best vtree with new candidates at first, and later with its own mutants.
func (s *search) improve() {
	switch limit := s.allowance(s.Cheapest.Work, s.Cheapest.States); {
	case s.Spent >= limit || s.Effort < 1:
		s.Done = true
	case s.Cheapest.Sampled && s.Capture < s.Widest && limit > rounds*s.Cheapest.Work:
		// There is work to spare for better measurements.
		if s.Capture *= 2; !s.remeasure() {
			s.Capture /= 2
			s.Widest = s.Capture
		}
	case 100*s.Spent < 45*limit || s.Drafts < len(s.families()):
		s.step(s.fresh(limit/24), s.fresh(limit/24))
	default:
		// Crossing favours the nodes whose cost was underestimated, so measure afresh now and then.
		if s.step(s.mutant, s.mutant); s.Cheapest.Sampled && s.Steps%3 == 0 && s.Spent < limit {
			s.remeasure()
		}
	}
}

// remeasure surveys the best vtree again, and reports whether that finished.
func (s *search) remeasure() bool {
	a := s.survey(&attempt{postfix: s.Best.Postfix})
	s.Poll()
	if s.Spent += a.work; a.forecast.Nodes == nil {
		return false
	}
	s.Best, s.Cheapest = newSpecimen(a.postfix, a.forecast.Nodes), a.forecast
	return true
}

func (s *search) mutant(rng *rand.Rand) *attempt {
	reach := 1 << rng.IntN(4)
	order := mutate(s.forest(leaves(s.Best.Postfix)), rng, 4+reach, reach)
	return &attempt{postfix: s.forest(order).postfix(style(rng.IntN(int(styles))))}
}
