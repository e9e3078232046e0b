package tables

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
)

// An Encoding is a network as a CNF with weighted literals (after Chavira and Darwiche, "Encoding CNFs to empower
// component analysis", 2006). Its models are the joint states that no table rules out, and weigh what those do.
type Encoding struct {
	diagram.Formula
	Weights *number.Weights
	// Literals has, by variable and state, the literal that says so. Two states are the literals of one variable.
	Literals [][]diagram.Lit
}

// mostPairwise is the number of states up to which each two get a clause.
const mostPairwise = 40

// Encode returns the clauses of a network. Poll is called for each table.
func (n *Network) Encode(poll func()) *Encoding {
	e := &Encoding{Weights: &number.Weights{Rounded: n.Rounded, Pairs: []*[2]number.Number{nil}}}
	one := n.Values[One]
	variable := func(no, yes number.Number) diagram.Lit {
		pair := &[2]number.Number{no, yes}
		if n.same(no, one) && n.same(yes, one) {
			pair = nil
		}
		e.Variables++
		e.Weights.Pairs = append(e.Weights.Pairs, pair)
		return diagram.Lit(e.Variables)
	}
	for _, x := range n.Variables {
		var states []diagram.Lit
		if len(x.States) == 2 {
			l := variable(x.Weights[0], x.Weights[1])
			states = []diagram.Lit{-l, l}
		} else {
			for _, weight := range x.Weights {
				states = append(states, variable(one, weight))
			}
			e.exactlyOne(states, func() diagram.Lit { return variable(one, one) })
		}
		e.Literals = append(e.Literals, states)
	}
	for _, t := range n.Tables {
		poll()
		c := coverer{Network: n, Table: t, covered: make([]bool, len(t.Entries))}
		for i, states := range n.Rows(t.Scope) {
			if entry := t.Entries[i]; entry == One || c.covered[i] {
				continue
			} else if entry == Zero {
				e.Add(e.outside(t.Scope, c.cube(entry, states))...)
			} else {
				e.define(variable(one, n.Values[entry]), t.Scope, c.cube(entry, states))
			}
		}
	}
	return e
}

// exactlyOne needs helpers for many states: each says that the state is among those so far.
func (e *Encoding) exactlyOne(states []diagram.Lit, helper func() diagram.Lit) {
	e.Add(states...)
	earlier := states[:1]
	for i, l := range states[1:] {
		for _, other := range earlier {
			e.Add(-other, -l)
		}
		if len(states) <= mostPairwise {
			earlier = states[:i+2]
			continue
		}
		either := helper()
		e.Add(-earlier[0], either)
		e.Add(-l, either)
		e.Add(-either, earlier[0], l)
		earlier = []diagram.Lit{either}
	}
}

// A cube has some states for each variable of a scope.
type cube [][]int

// outside returns the clause that holds outside a cube.
func (e *Encoding) outside(scope []int32, c cube) (clause []diagram.Lit) {
	for k, inside := range c {
		literals := e.Literals[scope[k]]
		if len(inside) == 1 {
			clause = append(clause, -literals[inside[0]])
			continue
		}
		for state, l := range literals {
			if !slices.Contains(inside, state) {
				clause = append(clause, l)
			}
		}
	}
	return clause
}

// define makes a literal true exactly in a cube.
func (e *Encoding) define(l diagram.Lit, scope []int32, c cube) {
	e.Add(append(e.outside(scope, c), l)...)
	for k, inside := range c {
		if literals := e.Literals[scope[k]]; len(inside) < len(literals) {
			clause := []diagram.Lit{-l}
			for _, state := range inside {
				clause = append(clause, literals[state])
			}
			e.Add(clause...)
		}
	}
}

// A coverer covers a table with cubes of equal entries. So the table of a gate gives that gate's few clauses.
type coverer struct {
	*Network
	Table
	covered []bool // by entry
}

// cube returns a largest cube around some states, and marks it as covered. Only cubes of zeros may overlap.
func (c *coverer) cube(entry Entry, states []int) cube {
	found := make(cube, len(states))
	for k, state := range states {
		found[k] = []int{state}
	}
	fits := func(i int) bool { return c.Table.Entries[i] == entry && (entry == Zero || !c.covered[i]) }
	for k, x := range slices.Backward(c.Scope) {
		inside := found[k]
		for state := range c.Size(x) {
			found[k] = []int{state}
			if state != states[k] && c.all(found, 0, 0, fits) {
				inside = append(inside, state)
			}
		}
		found[k] = inside
	}
	c.all(found, 0, 0, func(i int) bool {
		c.covered[i] = true
		return true
	})
	return found
}

// all reports whether a test holds for the index of each entry in a cube, whose first k variables have given that index so far.
func (c *coverer) all(of cube, k, index int, test func(i int) bool) bool {
	if k == len(of) {
		return test(index)
	}
	for _, state := range of[k] {
		if !c.all(of, k+1, index*c.Size(c.Scope[k])+state, test) {
			return false
		}
	}
	return true
}
