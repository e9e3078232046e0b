package strategy

import (
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/cube"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// A Split is a question in parts, whose answers add up to its answer. The formula is simplified once, for all.
type Split struct {
	Question  Question // without literals
	Remainder *simplify.Remainder
	// Where the batch engine is forecast to do well, the parts are ranges on its vtree. A search would not
	// follow those, so otherwise they are cubes, and each chooses its own method.
	Vtree  resumable.Ints[int32]
	Ranges topdown.Division
	Cubes  [][]diagram.Lit
}

// Split returns at most n parts.
func (q *Question) Split(j *column.Job, n int) *Split {
	defer j.Reserve(int64(12*len(q.Literals)+32*q.Variables+160*len(q.Weights)), "the formula")()
	f, roles := q.formula()
	q.weigh(f, roles)
	j.Report("simplifying", 0, 0, 0)
	l := newLadder(j, simplify.Reduce(j, f, roles, simplify.Tightened), nil)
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
	s := &Split{Question: *q, Remainder: c.Remainder}
	if s.Question.Literals = nil; batch() {
		s.Vtree, s.Ranges = c.Vtree.Postfix(), topdown.Divide(j, &c.Core, c.Vtree, nil, n)
	} else {
		shown := slices.Concat(withRole(&c.Core, c.Roles, simplify.Kept), withRole(&c.Core, c.Roles, simplify.Counted))
		s.Cubes = cube.Split(j, &c.Core, shown, n)
	}
	return s
}

// roomFor reports whether the memory allows elimination. The count is the same without it.
func roomFor(j *column.Job, f *diagram.Formula) bool {
	need := simplify.Bytes(f, simplify.Gates)
	return column.Memo(j, func() bool { return need <= max(j.Spare(), 1<<20) })
}

// Len returns the number of parts, which is 0 if propagation has refuted them all.
func (s *Split) Len() int {
	if len(s.Vtree) > 0 {
		return len(s.Ranges.Bounds) + 1
	}
	return len(s.Cubes)
}

// Answer counts part i.
func (s *Split) Answer(j *column.Job, i int) *big.Rat {
	defer j.Scope()()
	r := *s.Remainder
	defer j.Reserve(int64(12*len(r.Core.Literals)+32*r.Core.Variables+160*len(s.Question.Weights)), "the formula")()
	weights, scale := s.Question.weigh(s.Question.formula())
	calculator := weights.Calculator()
	var total number.Number
	if len(s.Vtree) > 0 {
		vtree, err := diagram.NewVtree(s.Vtree)
		j.Fail(err)
		r.Core = *s.Ranges.Range(&r.Core, i)
		w, factor := weigh(&r, weights)
		if total = topdown.Count(j, &r.Core, vtree, w, int(16*s.Ranges.Whole)); total != nil {
			total = calculator.Product(nil, total, factor)
		}
	} else {
		r.Units = slices.Concat(r.Units, s.Cubes[i])
	}
	if total == nil {
		total = count(j, r.Formula(), r.Roles, weights)
	}
	return scale.Mul(scale, calculator.Rat(total))
}
