package topdown

import (
	"math"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
)

// A Division cuts the assignments of a CNF into consecutive ranges, in the lexicographic order of the top
// variables of a decision vtree: the leaves that hang from its right spine. Neighbours in that order have the
// most requests in common, so ranges repeat less work than as many scattered cubes, and they can be of any size.
type Division struct {
	// Bounds has the cube at which each range but the first begins. It lacks the variables that
	// propagation sets, and those that make no difference.
	Bounds [][]diagram.Lit
	// Whole is the forecast of all requests, Part that of one range's, and Nodes that of its nodes. They are 0
	// if the formula is too wide to survey.
	Whole, Part, Nodes float64
}

const (
	firstDividingCapture, lastDividingCapture = 1 << 9, 1 << 13
	// mostFollowed bounds the states that a division keeps, of all levels.
	mostFollowed = 1 << 20
	// longestBound keeps a range's clauses few: they have the square of a bound's literals.
	longestBound = 256
)

// Divide returns at most n ranges with about equal forecasts. It cuts at no hidden variable, nor below one.
func Divide(j *column.Job, f *diagram.Formula, vtree *diagram.Vtree, hidden []bool, n int) Division {
	if n < 2 || vtree.Root() < 0 || !Fits(f, vtree) {
		return Division{}
	}
	j.Report("splitting", 0, 0, 0)
	defer j.Reserve(int64(24*len(f.Literals)+128*f.Variables)+min(j.Spare()/2, 2*SurveyBytes), "splitting the formula")()
	return column.Memo(j, func() (d Division) {
		bounds := Bounds{Capture: firstDividingCapture, Overlap: 8, Work: 1 << 26, States: math.MaxInt64}
		whole := Survey(j.Context(), f, vtree, bounds)
		for whole.Nodes == nil && bounds.Capture < lastDividingCapture {
			bounds.Capture *= 4
			whole = Survey(j.Context(), f, vtree, bounds)
		}
		d.Bounds = cut(followSpine(j, f, vtree), hidden, n)
		if bounds.Overlap = 0; whole.Nodes != nil {
			part := Survey(j.Context(), d.Range(f, len(d.Bounds)/2), vtree, bounds)
			d.Whole, d.Part = float64(whole.States), float64(part.States)
			for _, nodes := range part.Nodes {
				d.Nodes += float64(nodes)
			}
		}
		j.Poll() // a survey that a stop cut short must not count
		return d
	})
}

// Speedup returns the forecast for a machine to each range, or 0. Each of their nodes then costs one machine
// as much as so many requests.
func (d Division) Speedup(perNode float64) float64 {
	return d.Whole / (1 + d.Part + perNode*d.Nodes*float64(len(d.Bounds)+1))
}

// Range returns a CNF with further clauses, which leave it the models in range i.
func (d Division) Range(f *diagram.Formula, i int) *diagram.Formula {
	part := &diagram.Formula{Variables: f.Variables, Literals: slices.Clip(f.Literals)}
	// keep forbids leaving a bound on one side, unless it was left on the other before.
	keep := func(bound []diagram.Lit, side diagram.Lit) (left []diagram.Lit) {
		for _, l := range bound {
			if l*side > 0 {
				part.Add(append(left, l)...)
			} else {
				left = append(left, -l)
			}
		}
		return left
	}
	if i > 0 {
		keep(d.Bounds[i-1], +1)
	}
	if i < len(d.Bounds) {
		part.Add(keep(d.Bounds[i], -1)...)
	}
	return part
}

// A stage is what a survey met at a node of the spine.
type stage struct {
	variable int       // 0 at a join
	asked    []int32   // as in a visit
	work     []float32 // by state: the requests at and below it, for each state that asks for it
}

// followSpine surveys the right spine alone, and shares the forecast out among the states that it follows.
func followSpine(j *column.Job, f *diagram.Formula, vtree *diagram.Vtree) (stages []stage) {
	s := surveyor{cnf: prepare(f, vtree), vtree: vtree}
	if s.unsatisfiable {
		return nil
	}
	s.propagator, s.numbering = newPropagator(s.cnf), numbering{bits: make([]int32, s.factCount()), alone: true}
	var spine []int // but for the nodes at which nothing happens
	for node := vtree.Root(); ; node = vtree.Right(node) {
		if s.constrains(vtree.Span(s.leftOf(node))) {
			spine = append(spine, node)
		}
		if vtree.IsLeaf(node) {
			break
		}
	}
	b := &sample{captures: []uint8{bothCaptures}}
	b.states.End()
	for _, node := range spine {
		j.Poll()
		room := min(mostFollowed/len(spine), SurveyBytes/8/(1+len(b.facts)/64)) / 3
		b.thin(max(room, 16), &s.rng)
		at := stage{work: slices.Repeat([]float32{float32(b.total) / float32(max(b.followed(), 1))}, len(b.captures))}
		if left := s.leftOf(node); vtree.IsLeaf(left) {
			at.variable = vtree.Var(left)
			at.asked, b = s.branch(b, left)
		} else {
			at.asked, b = s.project(b, vtree.Right(node), nil)
		}
		stages = append(stages, at)
	}
	stages = append(stages, stage{work: slices.Repeat([]float32{1}, len(b.captures))})
	for i := len(stages) - 2; i >= 0; i-- {
		at, below := stages[i], stages[i+1].work
		askers := make([]float32, len(below))
		for _, request := range at.asked {
			if request >= 0 {
				askers[request]++
			}
		}
		for request := range below {
			below[request] /= askers[request]
		}
		for k, request := range at.asked {
			if request >= 0 {
				at.work[k*len(at.work)/len(at.asked)] += below[request]
			}
		}
	}
	return stages
}

// cut walks the cubes in order, each with a small share of the work, and begins a range at every nth of it.
func cut(stages []stage, hidden []bool, n int) (bounds [][]diagram.Lit) {
	passed, next := 0.0, 1.0 // in units of one range
	var walk func(stages []stage, state int32, cube []diagram.Lit, share float64)
	walk = func(stages []stage, state int32, cube []diagram.Lit, share float64) {
		for ; len(stages) > 1 && state >= 0 && share > 1.0/16 && len(cube) < longestBound; stages = stages[1:] {
			at, below := stages[0], stages[1].work
			if at.variable == 0 {
				state = at.asked[state]
				continue
			} else if hidden != nil && hidden[at.variable] {
				break
			}
			low, high := at.asked[2*state], at.asked[2*state+1]
			if state = max(low, high); low != high && min(low, high) >= 0 {
				x, ratio := diagram.Lit(at.variable), float64(below[low]/(below[low]+below[high]))
				walk(stages[1:], low, append(cube, -x), share*ratio)
				state, cube, share = high, append(cube, x), share*(1-ratio)
			}
		}
		if passed > 0 && passed+share/2 >= next && len(bounds) < n-1 {
			bounds, next = append(bounds, slices.Clone(cube)), math.Round(max(passed, next))+1
		}
		passed += share
	}
	walk(stages, 0, nil, float64(n))
	return bounds
}
