package planner

import (
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
)

// A module is a gate through which alone the rest of a circuit depends on all below it. So it can be counted apart,
// and then stands for an input whose weights are its two counts.

// leastModule is the number of gates that a module, and what it leaves, must have. Fewer cost the other methods
// less than a schedule of their own does.
const leastModule = 32

// A splitter takes a circuit apart.
type splitter struct {
	*planner
	problem
	scopes *ragged.Lists
	gateOf []*simplify.Definition // by variable; the constraints are the clauses of variable 0
	order  []int32                // the variables that the constraints depend on, each after those that it depends on
	owner  []int32                // by variable: the lowest module above it, or 0; -1 if it is not in the order
}

// countModules returns the problem in which each module has become an input, if there are any.
func (p *planner) countModules(of problem) (rest problem, found bool) {
	s := splitter{planner: p, problem: of, scopes: ragged.Variables(of.Formula), gateOf: make([]*simplify.Definition, of.Variables+1)}
	defines := make([]bool, s.scopes.Len())
	for i, gate := range of.gates {
		s.gateOf[gate.Variable] = &of.gates[i]
		for _, c := range gate.Clauses {
			defines[c] = true
		}
	}
	s.gateOf[0] = new(simplify.Definition)
	for c := range int32(len(defines)) {
		if !defines[c] {
			s.gateOf[0].Clauses = append(s.gateOf[0].Clauses, c)
		}
	}
	modules := s.findModules()
	if modules == nil {
		return of, false
	}
	p.say("the circuit has %s, each counted apart", plural(len(modules), "module"))
	s.weights = &number.Weights{Rounded: of.weights.Rounded, Pairs: slices.Clone(of.weights.Pairs)}
	members := make(map[int32][]int32)
	for _, v := range s.order[:len(s.order)-1] {
		members[s.owner[v]] = append(members[s.owner[v]], v)
	}
	for i, m := range modules {
		module := s.part(append(members[m], m), s.gateOf[m])
		end := p.within(i, len(modules)+1, describeFormula(module.Formula))
		s.weights.Pairs[m], s.gateOf[m] = s.count(module), nil
		end()
	}
	for v := int32(1); int(v) <= of.Variables; v++ {
		if s.owner[v] < 0 && s.gateOf[v] == nil && of.roles[v] <= simplify.Counted { // an input that nothing depends on
			members[0] = append(members[0], v)
		}
	}
	return s.part(members[0], s.gateOf[0]), true
}

// inputs returns the variables that a gate's clauses have, some of them more than once.
func (s *splitter) inputs(v int32) (inputs []int32) {
	if gate := s.gateOf[v]; gate != nil {
		for _, c := range gate.Clauses {
			inputs = append(inputs, s.scopes.At(c)...)
		}
	}
	return slices.DeleteFunc(inputs, func(input int32) bool { return input == v })
}

// visits are when a walk from the top first meets a variable, when it has finished with all below that, and when it
// last meets it.
type visits struct{ first, finished, last int }

// walk goes depth-first from the constraints, and sets the order.
func (s *splitter) walk() []visits {
	seen, time := make([]visits, s.Variables+1), 0
	type frame struct {
		variable int32
		inputs   []int32
	}
	for stack := []frame{{0, s.inputs(0)}}; len(stack) > 0; {
		top := &stack[len(stack)-1]
		time++
		if len(top.inputs) == 0 {
			seen[top.variable].finished = time
			s.order = append(s.order, top.variable)
			stack = stack[:len(stack)-1]
			continue
		}
		v := top.inputs[0]
		top.inputs = top.inputs[1:]
		seen[v].last = time
		if seen[v].first == 0 {
			seen[v].first = time
			stack = append(stack, frame{v, s.inputs(v)})
		}
	}
	return seen
}

// findModules returns the modules from the bottom up, and sets the owners. A gate is a module if all visits to
// the variables below it fall within its own first (Dutuit and Rauzy, "A linear-time algorithm to find modules of
// fault trees", 1996).
func (s *splitter) findModules() (modules []int32) {
	seen := s.walk()
	below := make([]visits, len(seen)) // by variable: the first and the last visit to any below it
	var open []int32                   // the variables that have no owner yet
	var gates []int                    // how many of those up to each are gates
	s.owner = slices.Repeat([]int32{-1}, len(seen))
	left := len(s.gates) // that are in no module yet
	for _, v := range s.order[:len(s.order)-1] {
		below[v].first = seen[v].finished
		for _, input := range s.inputs(v) {
			below[v].first = min(below[v].first, below[input].first, seen[input].first)
			below[v].last = max(below[v].last, below[input].last, seen[input].last)
		}
		own := 0
		if s.gateOf[v] != nil {
			own = 1
		}
		from, _ := slices.BinarySearchFunc(open, seen[v].first, func(u int32, time int) int { return seen[u].finished - time })
		size := own + last(gates) - last(gates[:from])
		isModule := below[v].first > seen[v].first && below[v].last < seen[v].finished
		if isModule && size >= leastModule && left-size >= leastModule {
			for _, u := range open[from:] {
				s.owner[u] = v
			}
			modules = append(modules, v)
			open, gates = open[:from], gates[:from]
			left -= size
			own = 0 // it is an input from now on
		}
		open, gates = append(open, v), append(gates, last(gates)+own)
	}
	for _, u := range open {
		s.owner[u] = 0
	}
	return modules
}

// last returns the last of some running sums, which is 0 before the first.
func last(sums []int) int {
	if len(sums) == 0 {
		return 0
	}
	return sums[len(sums)-1]
}

// part returns the problem of some variables, numbered from 1 in their order, with the clauses of their gates.
func (s *splitter) part(variables []int32, top *simplify.Definition) problem {
	part := problem{Formula: &diagram.Formula{Variables: len(variables)}, roles: []simplify.Role{simplify.Gone}}
	part.weights = &number.Weights{Rounded: s.weights.Rounded, Pairs: []*[2]number.Number{nil}}
	renamed, clauses := make(map[int]diagram.Lit, len(variables)), int32(0)
	for i, v := range variables {
		role := simplify.Counted
		if s.weights.Pairs[v] != nil {
			role = simplify.Kept
		}
		renamed[int(v)] = diagram.Lit(i + 1)
		part.roles = append(part.roles, role)
		part.weights.Pairs = append(part.weights.Pairs, s.weights.Pairs[v])
	}
	add := func(gate *simplify.Definition) (numbers []int32) {
		for _, c := range gate.Clauses {
			for _, l := range clauseOf(s.Formula, s.scopes, c) {
				part.Literals = append(part.Literals, renamed[l.Var()]*ragged.Sign(l))
			}
			part.Add()
			numbers, clauses = append(numbers, clauses), clauses+1
		}
		return numbers
	}
	for i, v := range variables {
		if gate := s.gateOf[v]; gate != nil {
			part.gates = append(part.gates, simplify.Definition{Variable: int32(i + 1), Clauses: add(gate)})
		}
	}
	if top.Variable == 0 {
		add(top)
	}
	return part
}

// count returns the weights of the two values of a module, which is the last variable of its problem. One follows
// from the other, unless subtracting would cancel the digits of a rounded number.
func (s *splitter) count(module problem) *[2]number.Number {
	given := func(l diagram.Lit) number.Number {
		part := module
		part.Formula = &diagram.Formula{Variables: module.Variables, Literals: append(slices.Clip(module.Literals), l, 0)}
		return s.solve(part).total
	}
	defined := make([]bool, module.Variables+1)
	for _, gate := range module.gates {
		defined[gate.Variable] = true
	}
	var factors []number.Number
	for v := 1; v <= module.Variables; v++ {
		if !defined[v] {
			factors = append(factors, module.weights.Both(&s.calculator, v))
		}
	}
	output := diagram.Lit(module.Variables)
	all := s.calculator.Rat(s.calculator.ProductOf(s.one, factors))
	high := given(output)
	low := new(big.Rat).Sub(all, s.calculator.Rat(high))
	leastShare := big.NewRat(1, 4) // of all, at which subtracting loses two bits
	if s.calculator.Rounded && low.Cmp(all.Mul(all, leastShare)) < 0 {
		return &[2]number.Number{given(-output), high}
	}
	return &[2]number.Number{s.calculator.Of(low), high}
}
