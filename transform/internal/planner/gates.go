package planner

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/dense"
)

// gateShare is the share of its clauses that must define gates, for a formula to count as a circuit.
const gateShare = 0.9

// findGates looks once whether the clauses as they were written are mostly a circuit, and hide no variable. If that
// has modules, it solves those and the rest apart, unless a narrow plan has them apart already. It reports whether
// there is an answer.
func (s *solver) findGates() bool {
	if s.sought || s.Formula == nil || s.gates != nil {
		return false
	}
	s.sought = true
	if !s.affords(simplify.Bytes(s.Formula, simplify.Gates)) || len(Hidden(s.Formula, s.roles)) > 0 {
		return false
	}
	s.gates = recoverGates(s.Job, s.journal, s.Formula, s.roles)
	narrow := s.planned() && !s.wide()
	if s.gates == nil || s.goal != dense.Total || narrow {
		return false
	}
	rest, found := s.countModules(s.problem)
	if found {
		s.outcome = new(s.solve(rest))
	}
	return found
}

// recoverGates returns the gates of a formula, or nil if it is not mostly a circuit.
func recoverGates(j *column.Job, log *journal, f *diagram.Formula, roles []simplify.Role) []simplify.Definition {
	defer j.Reserve(simplify.Bytes(f, simplify.Gates), "finding the gates")()
	gates := simplify.Recover(f, roles, gateShare)
	if gates != nil {
		log.say("found %d gates in %s", len(gates), describeFormula(f))
	}
	return gates
}

// AsCircuit returns a CNF as a circuit in which no kept variable is a gate, and the variables that are. It is nil unless
// the formula is mostly gates, and so small that finding them fits any budget.
func AsCircuit(j *column.Job, f *diagram.Formula, kept []int32) (m *model.Model, defined []bool) {
	if simplify.Bytes(f, simplify.Gates) > steadyBytes {
		return nil, nil
	}
	roles := slices.Repeat([]simplify.Role{simplify.Counted}, f.Variables+1)
	for _, v := range kept {
		roles[v] = simplify.Kept
	}
	gates := recoverGates(j, newJournal(j), f, roles)
	if gates == nil {
		return nil, nil
	}
	defined = make([]bool, f.Variables+1)
	for _, gate := range gates {
		defined[gate.Variable] = true
	}
	return circuitOf(f, gates), defined
}

// circuitOf returns a CNF as an and-inverter graph over its own variables, in which the defined ones are not used.
// The output is the conjunction of the clauses that define nothing.
func circuitOf(f *diagram.Formula, gates []simplify.Definition) *model.Model {
	m, clauses := &model.Model{Variables: f.Variables}, slices.Collect(f.Clauses())
	signal := make([]diagram.Lit, f.Variables+1)
	for v := range signal {
		signal[v] = diagram.Lit(v)
	}
	and := func(inputs []diagram.Lit) diagram.Lit {
		if len(inputs) == 1 {
			return inputs[0]
		}
		m.Gates = append(m.Gates, model.Gate{Op: model.And, Inputs: inputs})
		return diagram.Lit(m.Variables + len(m.Gates))
	}
	// or returns the disjunction of a clause without one of its literals.
	or := func(clause []diagram.Lit, without diagram.Lit) diagram.Lit {
		var negated []diagram.Lit
		for _, l := range clause {
			if l != without {
				negated = append(negated, -l)
			}
		}
		return -and(renaming(negated, signal))
	}
	defines := make([]bool, len(clauses))
	for _, gate := range gates {
		// Either literal is the conjunction of what it implies. That with the more clauses needs the fewer gates.
		l := diagram.Lit(gate.Variable)
		var implied, impliedByNegation []int32
		for _, c := range gate.Clauses {
			defines[c] = true
			if slices.Contains(clauses[c], -l) {
				implied = append(implied, c)
			} else {
				impliedByNegation = append(impliedByNegation, c)
			}
		}
		if len(impliedByNegation) > len(implied) {
			l, implied = -l, impliedByNegation
		}
		var inputs []diagram.Lit
		for _, c := range implied {
			inputs = append(inputs, or(clauses[c], -l))
		}
		signal[gate.Variable] = and(inputs) * ragged.Sign(l)
	}
	var constraints []diagram.Lit
	for c, clause := range clauses {
		if !defines[c] {
			constraints = append(constraints, or(clause, 0))
		}
	}
	m.Outputs = []model.Output{{Lit: and(constraints)}}
	return m
}
