// Package decompose chooses a decision vtree or a variable order for a CNF, and forecasts the cost of
// following it.
//
// Every heuristic is seeded and budgeted in work, so a plan depends on the formula and the goal
// alone. A job gives the threads and the memory, and keeps the checkpoints of a long search.
package decompose

import (
	"math"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
)

// A Goal says what to plan for.
type Goal struct {
	// Effort 0 takes the best of a few cheap candidates, 1 is the default, and more trades time for size.
	Effort int
	// Linear asks for a right-linear vtree, which is an order.
	Linear bool
	// Counting asks for few requests in place of few nodes, and for a forecast even at effort 0.
	Counting bool
	// Wide lets surveys take that many times their usual memory, so that they can measure larger batches.
	Wide int
	// First, if set, marks by variable those that must stand above all others. There is then no forecast.
	First []bool
}

// A Plan is a decision vtree over all of a formula's variables, and what is known of its cost.
type Plan struct {
	Vtree *diagram.Vtree
	// Requests is their forecast number if Surveyed is set, and else a bound that may be far too high.
	Requests float64
	Surveyed bool
	// Width is the logarithm of the bound on the requests at one vtree node, for the narrowest candidate.
	Width int
	// Depth says by variable, from 0, how many stand above it in that candidate.
	Depth []int32
}

// Vtree returns a decision vtree for the CNF f, over all its variables.
func Vtree(j *column.Job, f *diagram.Formula, effort int) *diagram.Vtree {
	return For(j, f, Goal{Effort: effort}).Vtree
}

// Order returns a variable order for the OBDD of the CNF f.
func Order(j *column.Job, f *diagram.Formula, effort int) diagram.Order {
	return For(j, f, Goal{Effort: effort, Linear: true}).Vtree.Order()
}

// Along returns the decision vtree for the CNF f that branches on all its variables in a given order.
func Along(j *column.Job, f *diagram.Formula, order diagram.Order, linear bool) *diagram.Vtree {
	defer reserve(j, hypergraphBytes*int64(len(f.Literals)))()
	s := search{Goal: Goal{Linear: linear}, h: newHypergraph(f)}
	var vertices, postfix []int32
	for _, variable := range order {
		if v := s.h.vertex(int(variable)); v >= 0 {
			vertices = append(vertices, v)
		}
	}
	if vertices != nil {
		postfix = s.forest(vertices).postfix(paired)
	}
	vtree, err := s.h.vtree(postfix, f.Variables)
	j.Fail(err)
	return vtree
}

// For plans for the CNF f.
func For(j *column.Job, f *diagram.Formula, goal Goal) Plan {
	defer reserve(j, hypergraphBytes*int64(len(f.Literals)))()
	h := newHypergraph(f)
	p := Plan{Depth: make([]int32, f.Variables)}
	var postfix []int32
	if h.vertices() > 0 {
		s := search{Job: j, Goal: goal, h: h}
		postfix = s.run(f)
		p.Requests, p.Surveyed = s.Estimate, s.Best != nil
		if p.Surveyed {
			p.Requests = math.Min(p.Requests, float64(s.Cheapest.States))
		}
		t := newForest(h, s.Narrowest)
		p.Width = int(slices.Max(t.widths(h)))
		for _, v := range t.order {
			if above := t.parent[v]; int(above) < len(t.order) {
				p.Depth[h.variable[v]-1] = p.Depth[h.variable[above]-1] + 1
			}
		}
	}
	var err error
	p.Vtree, err = h.vtree(postfix, f.Variables)
	j.Fail(err)
	return p
}

// budget returns what an effort allows, given what the default allows.
func budget(effort int, standard int64) int64 {
	if effort < 1 {
		return standard / 4
	}
	return standard * int64(effort)
}

// hypergraphBytes is what a hypergraph takes for each literal, at the height of its making.
const hypergraphBytes = 24

// footprint returns the bytes that one thread needs to draft for or survey a formula, apart from
// those of the survey's states.
func footprint(literals, variables int) int64 { return 48*int64(literals) + 256*int64(variables) }

// lent is how many bytes planning may use for each that it reserves. A job keeps half of its memory
// back for passes, and there are none until the plan is made.
const lent = 2

func reserve(j *column.Job, bytes int64) (release func()) {
	return j.Reserve(bytes/lent, "choosing a vtree or order")
}

func spare(j *column.Job) int64 { return lent * j.Spare() }
