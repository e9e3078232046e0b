package planner

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/symmetry"
)

// restate returns a small problem over finite domains in the form that is best for counting, and the factor for its
// count. It must come before simplification, which blurs what it looks for.
func restate(j *column.Job, p problem) (problem, number.Number) {
	const mostSize = 1 << 16
	size, factor := len(p.Literals)+2*p.Variables, p.weights.One()
	if size > mostSize {
		return p, factor
	}
	defer j.Reserve(min(2*symmetry.Bytes*int64(size), j.Spare()), "simplifying the formula")()
	groups := p.numerals()
	q, calculator := p.spellOut(groups), p.weights.Calculator()
	choices := symmetry.Choices(q.Formula, q.kinds())
	if choices == nil && !slices.ContainsFunc(groups, func(bits []int32) bool { return len(bits) > 2 }) {
		return p, factor // two bits propagate about as well as their values
	}
	q.Formula = &diagram.Formula{Variables: q.Variables, Literals: slices.Clip(q.Literals)}
	for _, choice := range choices {
		q.Add(choice.Literal)
		factor = calculator.Product(nil, factor, calculator.Of(big.NewRat(int64(choice.Shares), 1)))
	}
	return q, factor
}

// kinds numbers the literals by their roles and weights.
func (p problem) kinds() func(diagram.Lit) uint64 {
	numbers := map[string]uint64{}
	return func(l diagram.Lit) uint64 {
		if p.roles[l.Var()] == simplify.Hidden {
			return symmetry.Hidden
		} else if p.weights.Pairs[l.Var()] == nil {
			return 1
		}
		weight := fmt.Sprint(p.weights.Of(l))
		if numbers[weight] == 0 {
			numbers[weight] = uint64(len(numbers)) + 2
		}
		return numbers[weight]
	}
}

// numerals returns the groups of variables that are in the very same clauses, once each, and are all hidden or none. Such a
// group is a number in binary, and a clause says which value that has not. There are none unless they make up nearly all of the formula.
func (p problem) numerals() (groups [][]int32) {
	const mostBits = 4
	clauses := ragged.Variables(p.Formula)
	occurs, variables, covered := clauses.Transpose(p.Variables+1), ragged.Identity(p.Variables+1), 0
	slices.SortStableFunc(variables, func(a, b int32) int { return slices.Compare(occurs.At(a), occurs.At(b)) })
	for len(variables) > 0 {
		own, n := occurs.At(variables[0]), 1
		for n < len(variables) && slices.Equal(occurs.At(variables[n]), own) {
			n++
		}
		hidden := p.roles[variables[0]] == simplify.Hidden
		if n > 1 && n <= mostBits && len(own) >= 1<<n && len(slices.Compact(slices.Clone(own))) == len(own) &&
			!slices.ContainsFunc(variables[:n], func(v int32) bool { return p.roles[v] == simplify.Hidden != hidden }) {
			groups, covered = append(groups, variables[:n]), covered+n*len(own)
		}
		variables = variables[n:]
	}
	if 10*covered <= 9*len(clauses.Items) {
		return nil
	}
	return groups
}

// spellOut gives each value of a numeral a variable, in place of the bits. Propagation then sees each value that is
// excluded, and a permutation of the values is one of variables.
func (p problem) spellOut(groups [][]int32) problem {
	if groups == nil {
		return p
	}
	w, calculator := &number.Weights{Rounded: p.weights.Rounded, Pairs: slices.Clone(p.weights.Pairs)}, p.weights.Calculator()
	q := problem{Formula: &diagram.Formula{Variables: p.Variables}, roles: slices.Clone(p.roles), weights: w}
	zero, bit := make([]diagram.Lit, p.Variables+1), make([]diagram.Lit, p.Variables+1) // by variable: that for its numeral's 0, and its place value
	for _, group := range groups {
		var values []diagram.Lit
		for value := range 1 << len(group) {
			q.Variables++
			role, pair := simplify.Hidden, &[2]number.Number{w.One(), w.One()}
			for i, v := range group {
				role, pair[1] = min(role, p.roles[v]), calculator.Product(nil, pair[1], w.Of(diagram.Lit(v)*diagram.Lit(value>>i&1*2-1)))
			}
			if role != simplify.Kept {
				pair = nil
			}
			for _, other := range values {
				q.Add(-other, diagram.Lit(-q.Variables))
			}
			values, q.roles, w.Pairs = append(values, diagram.Lit(q.Variables)), append(q.roles, role), append(w.Pairs, pair)
		}
		q.Add(values...)
		for i, v := range group {
			zero[v], bit[v], q.roles[v], w.Pairs[v] = values[0], 1<<i, simplify.Hidden, nil
		}
	}
	for clause := range p.Clauses() {
		var rest, zeros, values []diagram.Lit
		for _, l := range clause {
			if zero[l.Var()] == 0 {
				rest = append(rest, l)
				continue
			}
			i := slices.Index(zeros, zero[l.Var()])
			if i < 0 {
				i, zeros, values = len(zeros), append(zeros, zero[l.Var()]), append(values, -zero[l.Var()])
			}
			if l < 0 {
				values[i] -= bit[l.Var()]
			}
		}
		q.Add(append(rest, values...)...)
	}
	return q
}
