package query

import (
	"fmt"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/planner"
)

// keeps reports whether the nodes range over some variables.
func (e *eliminated) keeps(variables []int) bool {
	return !slices.ContainsFunc(variables, func(v int) bool { return !e.nodes.ranges(v) })
}

// over returns the question about a part of the variables, which has some and defines all others.
func (e *eliminated) over(variables []int) *question {
	if e.keeps(variables) {
		return e.nodes
	}
	return e.recompile(variables, nil, 0)
}

// recompile is over for the formula under the given literals and some more. It returns nil if that takes
// more requests than a limit other than 0.
func (e *eliminated) recompile(keep []int, assume []diagram.Lit, limit int) *question {
	e.tell(keep)
	defer e.Reserve(int64(8*len(e.formula.Literals)+32*e.g.Variables), "the formula")()
	f := &diagram.Formula{Variables: e.g.Variables, Literals: slices.Clip(e.formula.Literals)}
	for _, l := range slices.Concat(e.Given, assume) {
		f.Add(l)
	}
	roles := slices.Repeat([]simplify.Role{simplify.Counted}, f.Variables+1)
	for _, v := range keep {
		roles[v] = simplify.Kept
	}
	remainder := planner.Narrow(e.Job, f, roles)
	f = remainder.Formula()
	plan := decompose.For(e.Job, f, decompose.Goal{Effort: 1})
	if limit > 0 && plan.Surveyed && plan.Requests > float64(limit) {
		return nil
	}
	part := *e.question
	if part.g, part.holds = (topdown.Options{Limit: limit}).SDD(e.Job, f, plan.Vtree), nil; part.g == nil {
		return nil
	}
	part.g.Scope = simplify.Remaining(remainder.Roles)
	return &part
}

func (e *eliminated) tell(keep []int) {
	if e.told || e.store == nil || e.store.Options().Notify == nil {
		return
	}
	e.told = true
	v := keep[slices.IndexFunc(keep, func(v int) bool { return !e.nodes.ranges(v) })]
	e.store.Options().Notify(fmt.Sprintf("the variable %d was eliminated from %s, so this answer takes further compiling; "+
		"compile with Options.Keep for the variables that you ask about", v, e.ref))
}

// inBatches shows answer a part for each batch of some items. It tries all at once. Keeping more variables can
// make a formula far harder, so it takes fewer whenever a compilation would much outgrow the stored diagram.
func (e *eliminated) inBatches(items []int, needs func(batch []int) (keep []int, assume []diagram.Lit), answer func(part *question, batch []int)) {
	for n := len(items); len(items) > 0; {
		batch, limit, end := items[:min(n, len(items))], 0, e.holding()
		if len(batch) > 1 {
			limit = 16*e.nodes.g.Nodes.Len() + spareRequests
		}
		keep, assume := needs(batch)
		if part := e.recompile(keep, assume, limit); part == nil {
			n = max(1, len(batch)/4)
		} else {
			answer(part, batch)
			e.holds = append(e.holds, part.holds...)
			items, n = items[len(batch):], n+(n+1)/2
		}
		end()
	}
}

// spareRequests is what any batch may take: about a second's work. Tests lower it.
var spareRequests = 1 << 21
