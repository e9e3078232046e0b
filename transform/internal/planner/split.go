package planner

import (
	"math"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/cube"
	"github.com/strata-dd/strata/transform/internal/cnf/lookahead"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/resumable"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// A Split is a count in parts, whose answers add up to its answer. The problem is simplified once, for all.
type Split struct {
	Scale   *big.Rat
	Rounded bool
	// Parts is their number, which is 0 if propagation has refuted them all.
	Parts int

	// Where contraction can do it, the parts are ranges of the slices of a network.
	Network *tables.Network
	Plan    dense.Plan
	Limits  dense.Limits

	Remainder *simplify.Remainder
	Weights   *number.Weights
	// Where the batch engine is forecast to do well, the parts are ranges on its vtree. A search would not
	// follow those, so otherwise they are cubes, dealt out in turn.
	Vtree  resumable.Ints[int32]
	Ranges topdown.Division
	Cubes  [][]diagram.Lit
	// Looking says that a part is many cubes, for the search that looks ahead. Otherwise it is one, which chooses its own method.
	Looking bool
}

// Split returns at most n parts. Of a network, it counts all components but the largest at once.
func (q *Question) Split(j *column.Job, n int, settings Settings) *Split {
	defer j.Reserve(q.bytes(), "the formula")()
	p, of, scale := q.problem(j, settings)
	s := &Split{Scale: scale, Rounded: p.calculator.Rounded}
	times := func(factor number.Number) { scale.Mul(scale, p.calculator.Rat(factor)) }
	if of.network != nil {
		parts, factors := p.prune(of.network, nil)
		largest := tables.New(s.Rounded)
		for i, part := range parts {
			largest = part
			if i < len(parts)-1 {
				factors = append(factors, p.answerComponent(part).total)
			}
		}
		times(p.calculator.ProductOf(p.one, factors))
		if !largest.IsCNF() && s.slice(p, largest, n) {
			return s
		}
		of, _ = p.encode(largest)
	}
	of, factor := p.restructure(of)
	times(factor)
	s.divide(j, of, n)
	return s
}

// slice reports whether it has split a network by the slices that one machine would contract.
func (s *Split) slice(p *planner, network *tables.Network, n int) bool {
	c := p.newSolver(problem{network: network}).contraction
	if !c.applies() || c.cost(firstTurn, math.Inf(1)).ticks > hopeless*float64(n) {
		return false
	}
	s.Network, s.Plan, s.Limits = network, c.settled(), p.Limits
	s.Parts = int(min(float64(n), s.Plan.Slices))
	return true
}

// divide splits clauses.
func (s *Split) divide(j *column.Job, of problem, n int) {
	const cubesEach, mostCubes, forecastTicks = 64, 1 << 14, firstTurn / 8
	l := compilingLadder(j, of.Formula, of.roles)
	s.Remainder, s.Weights = l.last, of.weights
	if c := weighed(l.last, of.weights); Wide(l.best.Plan) && forecastLooking(j, c, forecastTicks) < hopeless {
		s.Cubes = column.Memo(j, func() [][]diagram.Lit {
			defer j.Reserve(lookahead.Bytes(&c.Core)+lookahead.ScoutBytes, "splitting the formula")()
			return lookahead.Cubes(&c.Core, c.weights.Hidden, min(cubesEach*n, max(n, mostCubes)))
		})
		s.Parts, s.Looking = min(n, len(s.Cubes)), true
		return
	}
	// No machine shares this work, so it is weighed against one part.
	worth := func(ticks float64) bool { return l.best.Requests*countTicks > patience*ticks*float64(n) }
	batch := func() bool { return l.best.Surveyed && !l.best.hides() }
	for l.level < simplify.Bold && (!batch() || worth(l.nextTicks())) && roomFor(j, simplify.Bytes(&l.last.Core, simplify.Gates)) {
		l.climb()
	}
	if l.best.Requests < feasible && (!l.best.Surveyed || worth(firstTurn)) {
		l.improve(1, false)
	}
	c := l.best
	s.Remainder = c.Remainder
	if batch() {
		s.Vtree, s.Ranges = c.Vtree.Postfix(), topdown.Divide(j, &c.Core, c.Vtree, nil, n)
		s.Parts = len(s.Ranges.Bounds) + 1
	} else {
		shown := slices.Concat(withRole(&c.Core, c.Roles, simplify.Kept), withRole(&c.Core, c.Roles, simplify.Counted))
		s.Cubes = cube.Split(j, &c.Core, shown, n)
		s.Parts = len(s.Cubes)
	}
}

// Speedup returns the forecast with a machine for each part, or 0 if there is none.
func (s *Split) Speedup() float64 {
	if s.Network != nil {
		return s.Plan.Slices / math.Ceil(s.Plan.Slices/float64(s.Parts))
	}
	return s.Ranges.Speedup(0)
}

// Answer counts part i.
func (s *Split) Answer(j *column.Job, i int) *big.Rat {
	defer j.Scope()()
	p := newPlanner(j, Settings{}, dense.Total, s.Rounded)
	var total number.Number
	if s.Network != nil {
		all := int(s.Plan.Slices)
		from, to := i*all/s.Parts, (i+1)*all/s.Parts
		total, _ = dense.New(s.Network, dense.Total, s.Limits).Run(j, s.Plan, from, to)
	} else {
		total = s.count(p, i)
	}
	return new(big.Rat).Mul(s.Scale, p.calculator.Rat(total))
}

// count counts part i of clauses.
func (s *Split) count(p *planner, i int) number.Number {
	r := *s.Remainder
	defer p.Reserve(formulaBytes(&r.Core, len(s.Weights.Pairs)), "the formula")()
	var cubes [][]diagram.Lit
	for ; i < len(s.Cubes); i += s.Parts {
		cubes = append(cubes, s.Cubes[i])
	}
	if s.Looking {
		looker := &searcher{job: p.Job, candidate: weighed(&r, s.Weights), looking: true, cubes: cubes}
		defer looker.close()
		return looker.count(math.MaxInt64 / 8)
	} else if len(s.Vtree) > 0 {
		vtree, err := diagram.NewVtree(s.Vtree)
		p.Fail(err)
		r.Core, cubes = *s.Ranges.Range(&r.Core, i), [][]diagram.Lit{nil}
		c := weighed(&r, s.Weights)
		if count := topdown.Count(p.Job, &r.Core, vtree, c.weights, int(mostOverrun*s.Ranges.Whole)); count != nil {
			return c.scale(count)
		}
	}
	total := number.Zero // no method was chosen, or it has given up
	for _, cube := range cubes {
		r.Units = slices.Concat(s.Remainder.Units, cube)
		total = p.calculator.Sum(nil, total, p.solve(problem{Formula: r.Formula(), roles: r.Roles, weights: s.Weights}).total)
	}
	return total
}
