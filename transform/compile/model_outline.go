package compile

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
)

// outline returns what the planner sees of a model's CNF: a formula without helpers that ties the same variables
// together. The clauses that hang together by helpers are a piece, and become one clause, whose variables the
// planner thus puts on one path. Each small gate within a piece adds a clause, to keep its inputs close.
func outline(m *model.Model, plain *diagram.Formula, pieces [][]diagram.Lit) *diagram.Formula {
	const smallGate = 16 // inputs
	f := &diagram.Formula{Variables: m.Variables, Literals: slices.Clone(plain.Literals)}
	having := make([][]int, m.Variables+1)
	for i, piece := range pieces {
		f.Add(piece...)
		for _, v := range piece {
			having[v] = append(having[v], i)
		}
	}
	nearest := make([]diagram.Lit, m.Variables+1+len(m.Gates)) // by variable or gate: a variable that stands for it
	for v := range m.Variables + 1 {
		nearest[v] = diagram.Lit(v)
	}
	for i, g := range m.Gates {
		var support []diagram.Lit
		for _, l := range g.Inputs {
			if v, own := nearest[l.Var()], &nearest[m.Variables+1+i]; v != 0 {
				if support = append(support, v); *own == 0 || l.Var() <= m.Variables {
					*own = v
				}
			}
		}
		support = distinct(support)
		within := func(piece int) bool {
			return len(support) < len(pieces[piece]) && !slices.ContainsFunc(support, func(v diagram.Lit) bool {
				_, found := slices.BinarySearch(pieces[piece], v)
				return !found
			})
		}
		if len(support) > 1 && len(support) <= smallGate && slices.ContainsFunc(having[support[0]], within) {
			f.Add(support...)
		}
	}
	return f
}

// longSum is the number of terms from which a sum decides the order. The planner does not see that a sum's counter
// must be carried from each term to the next, and an order that jumps among so many terms takes far longer than
// one that suits the other constraints less.
const longSum = 16

// hasLongSum reports whether a feature model adds up many of its variables. Each term puts an exclusive or on top of
// the counter's bits, so that shows as a long path of those.
func hasLongSum(m *model.Model) bool {
	depths := make([]int, m.Variables+1+len(m.Gates)) // by variable or gate
	for i, g := range m.Gates {
		depth := 0
		for _, l := range g.Inputs {
			depth = max(depth, depths[l.Var()])
		}
		if g.Op == model.Xor {
			depth++
		}
		depths[m.Variables+1+i] = depth
	}
	return len(m.Outputs) == 0 && slices.Max(depths) >= longSum
}

func distinct(literals []diagram.Lit) []diagram.Lit {
	slices.Sort(literals)
	return slices.Compact(literals)
}

// split returns the clauses over the first variables of a formula, and those of these variables that each piece has.
func split(f *diagram.Formula, own int) (plain *diagram.Formula, pieces [][]diagram.Lit) {
	leader := append([]int32{0}, diagram.NaturalOrder(f.Variables)...) // a union-find
	find := func(l diagram.Lit) int32 {
		v := int32(l.Var())
		for ; leader[v] != v; v = leader[v] {
			leader[v] = leader[leader[v]]
		}
		return v
	}
	isHelper := func(l diagram.Lit) bool { return l.Var() > own }
	for clause := range f.Clauses() {
		first := slices.IndexFunc(clause, isHelper)
		for _, l := range clause {
			if isHelper(l) {
				from, to := find(l), find(clause[first])
				leader[from] = to
			}
		}
	}
	plain, pieces = &diagram.Formula{Variables: own}, make([][]diagram.Lit, f.Variables+1)
	for clause := range f.Clauses() {
		first := slices.IndexFunc(clause, isHelper)
		if first < 0 {
			plain.Add(clause...)
			continue
		}
		piece := &pieces[find(clause[first])]
		for _, l := range clause {
			if !isHelper(l) {
				*piece = append(*piece, diagram.Lit(l.Var()))
			}
		}
	}
	for i, piece := range pieces {
		pieces[i] = distinct(piece)
	}
	return plain, slices.DeleteFunc(pieces, func(piece []diagram.Lit) bool { return len(piece) == 0 })
}
