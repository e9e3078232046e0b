package strategy

import (
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/cube"
	"github.com/strata-dd/strata/transform/internal/cnf/lookahead"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// A Split is a question in parts, whose answers add up to its answer. The formula is simplified once, for all.
type Split struct {
	Remainder *simplify.Remainder
	Weights   *number.Weights
	Scale     *big.Rat
	// Parts is their number, which is 0 if propagation has refuted them all.
	Parts int
	// Where the batch engine is forecast to do well, the parts are ranges on its vtree. A search would not
	// follow those, so otherwise they are cubes, dealt out in turn.
	Vtree  resumable.Ints[int32]
	Ranges topdown.Division
	Cubes  [][]diagram.Lit
	// Looking says that a part is many cubes, for the search that looks ahead. Otherwise it is one, which chooses its own method.
	Looking bool
}

// Split returns at most n parts.
func (q *Question) Split(j *column.Job, n int) *Split {
	const cubesEach = 64
	defer j.Reserve(int64(12*len(q.Literals)+32*q.Variables+160*len(q.Weights)), "the formula")()
	p, scale := q.problem(j)
	j.Report("simplifying", 0, 0, 0)
	l := newLadder(j, simplify.Reduce(j, p.Formula, p.roles, simplify.Tightened), nil)
	s := &Split{Remainder: l.last, Weights: p.weights, Scale: scale}
	if c := s.candidate(); l.best.Width > dense && forecastLooking(j, c, firstTurn/8) < hopeless {
		s.Cubes = column.Memo(j, func() [][]diagram.Lit {
			defer j.Reserve(lookahead.Bytes(&c.Core)+lookahead.ScoutBytes, "splitting the formula")()
			return lookahead.Cubes(&c.Core, c.weights.Hidden, min(cubesEach*n, max(n, 1<<14)))
		})
		s.Parts, s.Looking = min(n, len(s.Cubes)), true
		return s
	}
	// No machine shares this work, so it is weighed against one part.
	worth := func(ticks float64) bool { return l.best.Requests*countTicks > patience*ticks*float64(n) }
	batch := func() bool {
		return l.best.Surveyed && len(withRole(&l.best.Core, l.best.Roles, simplify.Hidden)) == 0
	}
	for l.level < simplify.Bold && (!batch() || worth(l.nextTicks())) && roomFor(j, &l.last.Core) {
		l.climb()
	}
	if l.best.Requests < feasible && (!l.best.Surveyed || worth(firstTurn)) {
		if next := l.plan(*l.best, 1); next.Requests < l.best.Requests {
			l.best = next
		}
	}
	c := l.best
	if s.Remainder = c.Remainder; batch() {
		s.Vtree, s.Ranges = c.Vtree.Postfix(), topdown.Divide(j, &c.Core, c.Vtree, nil, n)
		s.Parts = len(s.Ranges.Bounds) + 1
	} else {
		shown := slices.Concat(withRole(&c.Core, c.Roles, simplify.Kept), withRole(&c.Core, c.Roles, simplify.Counted))
		s.Cubes = cube.Split(j, &c.Core, shown, n)
		s.Parts = len(s.Cubes)
	}
	return s
}

// roomFor reports whether the memory allows elimination. The count is the same without it.
func roomFor(j *column.Job, f *diagram.Formula) bool {
	need := simplify.Bytes(f, simplify.Gates)
	return column.Memo(j, func() bool { return need <= max(j.Spare(), 1<<20) })
}

func (s *Split) candidate() *candidate {
	c := &candidate{Remainder: s.Remainder}
	c.weights, c.factor = weigh(s.Remainder, s.Weights)
	return c
}

// Answer counts part i.
func (s *Split) Answer(j *column.Job, i int) *big.Rat {
	defer j.Scope()()
	r, c := *s.Remainder, s.candidate()
	defer j.Reserve(int64(12*len(r.Core.Literals)+32*r.Core.Variables+160*len(s.Weights.Pairs)), "the formula")()
	var cubes [][]diagram.Lit
	for ; i < len(s.Cubes); i += s.Parts {
		cubes = append(cubes, s.Cubes[i])
	}
	var total number.Number
	if s.Looking {
		looker := &searcher{Job: j, candidate: c, looking: true, cubes: cubes}
		total = looker.run(1 << 60)
		looker.close()
	} else if len(s.Vtree) > 0 {
		vtree, err := diagram.NewVtree(s.Vtree)
		j.Fail(err)
		r.Core, cubes = *s.Ranges.Range(&r.Core, i), [][]diagram.Lit{nil}
		c.weights, c.factor = weigh(&r, s.Weights)
		total = c.scale(topdown.Count(j, &r.Core, vtree, c.weights, int(16*s.Ranges.Whole)))
	}
	if total == nil { // no method was chosen, or it has given up
		calculator := s.Weights.Calculator()
		total = number.Zero
		for _, cube := range cubes {
			r.Units = slices.Concat(s.Remainder.Units, cube)
			total = calculator.Sum(nil, total, count(j, r.Formula(), r.Roles, s.Weights))
		}
	}
	return problem{weights: s.Weights}.value(total, s.Scale)
}
