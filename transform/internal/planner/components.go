package planner

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
)

// A component is a connected part of a formula, with its variables numbered from 1 in their old order.
type component struct {
	*simplify.Remainder
	weights *number.Weights
}

// components returns those of a core that has no empty clause.
func components(r *simplify.Remainder, w *number.Weights) (parts []component) {
	scopes, renamed := ragged.Variables(&r.Core), make([]diagram.Lit, r.Core.Variables+1)
	for variables, clauses := range scopes.Components(r.Core.Variables + 1) {
		if len(clauses) == 0 {
			continue
		}
		c := component{
			Remainder: &simplify.Remainder{Roles: []simplify.Role{simplify.Gone}},
			weights:   &number.Weights{Rounded: w.Rounded, Pairs: []*[2]number.Number{nil}},
		}
		for i, v := range variables {
			renamed[v] = diagram.Lit(i + 1)
			c.Roles = append(c.Roles, r.Roles[v])
			c.weights.Pairs = append(c.weights.Pairs, w.Pairs[v])
		}
		c.Core.Variables = len(variables)
		for _, i := range clauses {
			c.Core.Add(renaming(clauseOf(&r.Core, scopes, i), renamed)...)
		}
		parts = append(parts, c)
	}
	return parts
}

// clauseOf returns clause i of a formula, given the variables of all.
func clauseOf(f *diagram.Formula, scopes *ragged.Lists, i int32) []diagram.Lit {
	end := int(scopes.Ends[i] + i) // each clause before it has a 0
	return f.Literals[end-len(scopes.At(i)) : end]
}

// renaming returns some literals with new variables.
func renaming(literals, renamed []diagram.Lit) []diagram.Lit {
	others := make([]diagram.Lit, len(literals))
	for i, l := range literals {
		others[i] = renamed[l.Var()] * ragged.Sign(l)
	}
	return others
}
