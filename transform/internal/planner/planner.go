// Package planner answers a question about any model, and chooses how a formula is compiled.
//
// Whatever its file, a model becomes a [problem] of clauses and tables. The planner simplifies that, finds the
// parities and gates among its clauses, and splits it into components and modules. For each, the schedule in
// schedule.go has the methods take turns, until one has the answer. Start there, after this file.
//
// Work is counted in the ticks of a solver, of which some hundred million take a second.
package planner

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/parity"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// A problem is a product of factors, in one of two forms.
type problem struct {
	// Formula has it as clauses, whose variables have roles and weights. Only kept variables have weights, and
	// those are the ones that marginals and best states are wanted for.
	*diagram.Formula
	roles   []simplify.Role
	weights *number.Weights
	gates   []simplify.Definition // among the clauses, once they are found to be mostly a circuit
	// network has it as tables. The clauses are then written only if a method needs them.
	network *tables.Network
}

// An outcome is the answer to a problem.
type outcome struct {
	// total is the sum of all weights. For another goal, it only says by being 0 that there is no answer.
	total number.Number
	// masses go by the network's variables if the problem has one, and else by the formula's.
	masses tables.Masses
}

// A planner answers one question.
type planner struct {
	*column.Job
	Settings
	*journal
	goal       dense.Goal
	calculator number.Calculator
	one        number.Number
}

// Settings are what a question cannot hold, or what only tests change.
type Settings struct {
	// Read is needed for any goal but the total.
	Read Reader
	// Listen, if set, is told of each step.
	Listen func(line string)
	// Only, if set, names the one method to use wherever it applies. The clauses are then simplified to the last level.
	Only string
	// Limits are [dense.Usual] unless they are set.
	Limits dense.Limits
}

func newPlanner(j *column.Job, s Settings, goal dense.Goal, rounded bool) *planner {
	if s.Limits == (dense.Limits{}) {
		s.Limits = dense.Usual
	}
	w := number.Weights{Rounded: rounded}
	return &planner{Job: j, Settings: s, journal: &journal{listen: s.Listen}, goal: goal, calculator: w.Calculator(), one: w.One()}
}

func (p *planner) times(x, y number.Number) number.Number { return p.calculator.Product(nil, x, y) }

// answerNetwork prunes a network, and answers each of its components. The masses go by the variables and states
// that the network has on the way in. The total is nil if no method applies.
func (p *planner) answerNetwork(n *tables.Network) (all outcome) {
	if p.goal != dense.Total {
		all.masses = n.NoMasses()
	}
	parts, factors := p.prune(n, all.masses)
	for i, part := range parts {
		end := p.within(i, len(parts), describeNetwork(part))
		o := p.answerComponent(part)
		end()
		if o.total == nil || o.total.IsZero() {
			return o
		}
		factors = append(factors, o.total)
		all.masses.Take(part, o.masses)
	}
	all.total = p.calculator.ProductOf(p.one, factors)
	return all
}

// prune returns the components of a pruned network that have tables, the largest last. For all else it returns
// factors, and sets the masses. It also fits the planner's limits to the number of components.
func (p *planner) prune(n *tables.Network, masses tables.Masses) (parts []*tables.Network, factors []number.Number) {
	p.Report("simplifying", 0, 0, 0)
	before := describeNetwork(n).String()
	factor := n.Prune(p.Poll)
	if factor.IsZero() {
		p.say("%s: its zeros and the evidence rule out every state", before)
		return nil, []number.Number{factor}
	}
	factors = append(factors, factor)
	for part := range n.Components() {
		if len(part.Tables) > 0 {
			parts = append(parts, part)
			continue
		}
		o := p.answerVariable(part.Variables[0])
		factors = append(factors, o.total)
		masses.Take(part, o.masses)
	}
	slices.SortStableFunc(parts, func(a, b *tables.Network) int { return len(a.Tables) - len(b.Tables) })
	p.Limits.FineCost /= float64(max(len(parts), 1)) // the components share the allowance of the whole network
	p.say("pruned %s to %s, in %s", before, describeNetwork(n), plural(len(parts), "component"))
	return parts, factors
}

// answerComponent answers for a connected network that is pruned.
func (p *planner) answerComponent(n *tables.Network) outcome {
	if !n.IsCNF() || p.mixes(n) {
		return p.solve(problem{network: n})
	}
	p.say("its tables are constraints on variables of two states, and become clauses")
	clauses, decode := p.encode(n)
	return decode(p.answerFormula(clauses))
}

// mixes reports whether the goal takes a maximum over some of a network's variables, and sums over others.
func (p *planner) mixes(n *tables.Network) bool {
	return p.goal == dense.Best && slices.ContainsFunc(n.Variables, func(x tables.Variable) bool { return !x.Asked })
}

// answerVariable answers for a variable that is in no table.
func (p *planner) answerVariable(x tables.Variable) outcome {
	total, best := number.Zero, 0
	for state, weight := range x.Weights {
		total = p.calculator.Sum(nil, total, weight)
		if p.goal == dense.Best && x.Weights[best].Less(weight) {
			best = state
		}
	}
	switch p.goal {
	case dense.Total:
		return outcome{total: total}
	case dense.Marginals:
		return outcome{total, tables.Masses{x.Weights}}
	}
	masses := slices.Repeat([]number.Number{number.Zero}, len(x.Weights))
	masses[best] = p.one
	return outcome{total, tables.Masses{masses}}
}

// encode writes a network as clauses. Decode turns an outcome for those into the network's.
func (p *planner) encode(n *tables.Network) (clauses problem, decode func(outcome) outcome) {
	e := n.Encode(p.Poll)
	roles := slices.Repeat([]simplify.Role{simplify.Counted}, e.Variables+1)
	for v, pair := range e.Weights.Pairs {
		if pair != nil {
			roles[v] = simplify.Kept
		}
	}
	for x, states := range e.Literals {
		for _, l := range states {
			if n.Variables[x].Asked {
				roles[l.Var()] = simplify.Kept
			}
		}
	}
	return problem{Formula: &e.Formula, roles: roles, weights: e.Weights}, func(o outcome) outcome {
		if o.masses != nil {
			o.masses = e.Masses(o.masses)
		}
		return o
	}
}

// answerFormula solves a formula, once it has made use of the structure that simplifying would blur.
func (p *planner) answerFormula(of problem) outcome {
	of, factor := p.restructure(of)
	o := p.solve(of)
	o.total = p.times(o.total, factor)
	return o
}

// restructure uses a formula's symmetries and parities. It returns the factor for the count of what remains.
func (p *planner) restructure(of problem) (_ problem, factor number.Number) {
	factor = p.one
	if p.goal == dense.Total {
		before := of.Formula
		of, factor = restate(p.Job, of)
		if of.Formula != before {
			p.say("restated over its numerals and symmetric choices, as %s", describeFormula(of.Formula))
		}
	}
	return p.solveParities(of), factor
}

// solveParities returns a formula with the same answer, in which linear equations are solved if there is memory for it.
func (p *planner) solveParities(of problem) problem {
	need := parity.Bytes * int64(len(of.Literals))
	if !p.affords(need) {
		return of
	}
	defer p.Reserve(min(need+parity.LeastBytes, p.Spare()), "solving the parities")()
	solution := parity.Solve(of.Formula, of.roles, p.Poll)
	if solution == nil {
		return of
	}
	p.say("solved %d of %d parities as linear equations, and derived %d values and equalities", solution.Solved, solution.Found, solution.Derived)
	w := *of.weights
	helpers := make([]*[2]number.Number, solution.Formula.Variables-of.Variables) // which have no weights
	w.Pairs = append(slices.Clip(w.Pairs), helpers...)
	return problem{Formula: &solution.Formula, roles: solution.Roles, weights: &w}
}

// affords reports whether there is memory for a step that may be left out. Taking it could show in the last digits
// of a rounded answer, so there the step must fit any budget.
func (p *planner) affords(bytes int64) bool {
	if bytes <= steadyBytes {
		return true
	}
	return !p.calculator.Rounded && roomFor(p.Job, bytes)
}

// roomFor reports whether the budget can spare some memory. It is a step of the job, so that one which is resumed
// under another budget goes the same way.
func roomFor(j *column.Job, bytes int64) bool {
	const negligible = 1 << 20
	return column.Memo(j, func() bool { return bytes <= max(j.Spare(), negligible) })
}
