// Package cube splits a CNF for a search, as in cube and conquer (Heule, Kullmann, Wieringa and Biere, 2011).
// It always splits the cube that looks hardest, on the variable whose two values both constrain the most.
package cube

import (
	"cmp"
	"math"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
)

const (
	// candidates is how many of the busiest variables a split tries.
	candidates = 64
	// assigned is what setting a variable gains, where shortening a clause to two literals gains 1.
	assigned = 2
	// least keeps a product from vanishing with one factor.
	least = 1e-15
)

// A leaf is a cube, with how much it has constrained the formula: infinitely, if it cannot be split.
type leaf struct {
	cube []diagram.Lit
	gain float64
}

// Split returns at most n disjoint cubes on some variables, which between them have all the models of a CNF.
// It drops those that unit propagation refutes.
func Split(j *column.Job, f *diagram.Formula, variables []int, n int) [][]diagram.Lit {
	j.Report("splitting", 0, 0, 0)
	defer j.Reserve(int64(24*len(f.Literals)+32*f.Variables), "splitting the formula")()
	return column.Memo(j, func() (cubes [][]diagram.Lit) {
		p, leaves := newPropagator(f), []leaf{{}}
		for len(leaves) > 0 && len(leaves) < n {
			j.Poll()
			hardest := 0
			for i, l := range leaves {
				if l.gain < leaves[hardest].gain {
					hardest = i
				}
			}
			if math.IsInf(leaves[hardest].gain, 1) {
				break
			}
			leaves = slices.Replace(leaves, hardest, hardest+1, p.split(leaves[hardest].cube, variables)...)
		}
		for _, l := range leaves {
			cubes = append(cubes, l.cube)
		}
		return cubes
	})
}

// split returns the halves of a cube: one if the other is refuted, or if no variable is left.
func (p *propagator) split(cube []diagram.Lit, variables []int) (halves []leaf) {
	defer p.undo(0)
	for _, l := range cube {
		p.assume(l)
	}
	weights := make([]float64, len(p.value))
	for clause := range p.clauses.All() {
		if open := p.open(clause); open > 0 {
			for _, l := range clause {
				weights[l] += weight(open)
			}
		}
	}
	busy := func(v int) float64 { return (weights[2*v] + least) * (weights[2*v+1] + least) }
	variables = slices.DeleteFunc(slices.Clone(variables), func(v int) bool { return weights[2*v]+weights[2*v+1] == 0 || p.value[2*v] != 0 })
	slices.SortStableFunc(variables, func(a, b int) int { return cmp.Compare(busy(b), busy(a)) })
	halves = []leaf{{cube, math.Inf(1)}}
	before, best := p.gain(0), 0.0
	for _, v := range variables[:min(len(variables), candidates)] {
		var tried []leaf
		merit, from := 1.0, len(p.trail)
		for _, l := range []diagram.Lit{-diagram.Lit(v), diagram.Lit(v)} {
			if p.assume(l) {
				// Only the consequences count for the merit. So a value that has next to none at least shortens the
				// shortest clause, and a run of such values ends with that clause.
				gain := p.gain(from)
				tried, merit = append(tried, leaf{append(slices.Clip(cube), l), before + gain}), merit*(gain-assigned+least)
			}
			p.undo(from)
		}
		if len(tried) < 2 {
			return tried
		} else if merit > best {
			halves, best = tried, merit
		}
	}
	return halves
}

// weight is how much a clause with so many open literals constrains.
func weight(open int) float64 { return math.Pow(4, float64(2-open)) }

// A propagator's literals are twice their variable, plus one if they are negated.
type propagator struct {
	clauses, occurs ragged.Lists
	value           []int8 // by literal: 1 if it is true, and -1 if false
	trail           []int32
}

func newPropagator(f *diagram.Formula) *propagator {
	p := &propagator{value: make([]int8, 2*f.Variables+2)}
	var codes []int32
	for clause := range f.Clauses() {
		codes = codes[:0]
		for _, l := range clause {
			codes = append(codes, ragged.Code(l))
		}
		p.clauses.Add(codes...)
	}
	p.occurs = p.clauses.Transpose(len(p.value))
	return p
}

// open returns the number of unset literals in a clause, or -1 if it is satisfied.
func (p *propagator) open(clause []int32) (n int) {
	for _, l := range clause {
		if p.value[l] > 0 {
			return -1
		}
		n += 1 + int(p.value[l])
	}
	return n
}

// assume sets an unset literal and what follows from it, and reports whether that ends without a conflict.
func (p *propagator) assume(l diagram.Lit) bool {
	set := func(l int32) { p.value[l], p.value[l^1], p.trail = 1, -1, append(p.trail, l) }
	next := len(p.trail)
	for set(ragged.Code(l)); next < len(p.trail); next++ {
		for _, c := range p.occurs.At(p.trail[next] ^ 1) {
			switch clause := p.clauses.At(c); p.open(clause) {
			case 0:
				return false
			case 1:
				set(clause[slices.IndexFunc(clause, func(l int32) bool { return p.value[l] == 0 })])
			}
		}
	}
	return true
}

// gain measures the literals from a place in the trail on, and the open clauses that they have shortened.
func (p *propagator) gain(from int) (sum float64) {
	for _, l := range p.trail[from:] {
		sum += assigned
		for _, c := range p.occurs.At(l ^ 1) {
			if open := p.open(p.clauses.At(c)); open > 0 {
				sum += weight(open)
			}
		}
	}
	return sum
}

func (p *propagator) undo(from int) {
	for _, l := range p.trail[from:] {
		p.value[l], p.value[l^1] = 0, 0
	}
	p.trail = p.trail[:from]
}
