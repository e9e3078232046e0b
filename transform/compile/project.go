package compile

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/planner"
)

// roles gives the kept variables their role, and all others another.
func (p *params) roles(other simplify.Role) []simplify.Role {
	roles := slices.Repeat([]simplify.Role{other}, p.Variables+1)
	for _, v := range p.Kept {
		roles[v] = simplify.Kept
	}
	return roles
}

// narrow returns what elimination leaves of a CNF, and the roles of its variables. It leaves all if the rest
// would lose a given decision vtree.
func (p *params) narrow(w *storage.Work, f *diagram.Formula, roles []simplify.Role) (*diagram.Formula, []simplify.Role) {
	r := planner.Narrow(w.Job, f, roles)
	rest := r.Formula()
	if p.Given && topdown.Fits(f, p.vtree(w)) && !topdown.Fits(rest, p.vtree(w)) {
		return f, roles
	}
	return rest, r.Roles
}

// settleEliminated plans for what remains of a CNF without the defined variables that it is quicker without.
func (p params) settleEliminated(w *storage.Work, f *diagram.Formula) *plan {
	rest, roles := p.narrow(w, f, p.roles(simplify.Counted))
	settled := new(plan)
	if p.Literals = rest.Literals; !p.Given {
		settled.follow(w, &p, p.plan(w, rest))
	}
	if shown := simplify.Remaining(roles); len(shown) < p.Variables {
		settled.Projection = &diagram.Projection{Shown: shown, Whole: f.Literals}
	}
	settled.Target = p
	return settled
}

// follow gives the target the vtree that was chosen for it.
func (p *plan) follow(w *storage.Work, target *params, chosen decompose.Plan) {
	target.setVtree(w, chosen.Vtree, nil)
	p.Doubtful, p.Wide = planner.Hopeless(chosen) && target.Effort > 0, planner.Wide(chosen)
}

// settleProjected plans for a formula with all but the kept variables quantified away.
func (p params) settleProjected(w *storage.Work, f *diagram.Formula) *plan {
	roles := p.roles(simplify.Hidden)
	hidden := make([]bool, len(roles))
	for v, role := range roles {
		hidden[v] = role == simplify.Hidden
	}
	projection := &diagram.Projection{Shown: append([]int32{}, p.Kept...)}
	if f.DNF {
		whole := p.settleWhole(w, withoutHidden(f, hidden))
		whole.Projection = projection
		return whole
	}
	f, _ = p.narrow(w, f, roles)
	settled := &plan{Hidden: planner.Hidden(f, roles), Projection: projection}
	if p.Literals = f.Literals; !p.Given && settled.Hidden == nil {
		settled.follow(w, &p, p.plan(w, f))
	} else if !p.Given {
		settled.follow(w, &p, planner.Projecting(w.Job, f, hidden, p.goal()))
	}
	settled.Target = p
	return settled
}

// withoutHidden projects a DNF, term by term.
func withoutHidden(f *diagram.Formula, hidden []bool) *diagram.Formula {
	projected := &diagram.Formula{Variables: f.Variables, DNF: true}
	for term := range f.Clauses() {
		term = slices.Sorted(slices.Values(term))
		if !slices.ContainsFunc(term, func(l diagram.Lit) bool { _, opposed := slices.BinarySearch(term, -l); return opposed }) {
			projected.Add(slices.DeleteFunc(term, func(l diagram.Lit) bool { return hidden[l.Var()] })...)
		}
	}
	return projected
}
