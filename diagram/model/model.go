// Package model reads feature models (UVL, FeatureIDE XML), circuits (AIGER, BLIF) and probabilistic
// networks (BIF, XMLBIF, NET, XDSL, UAI), and lowers them to one form, which compile.Model takes.
// docs/model-formats.md has the details. In every error of a file, errors.As finds a [diagram.InputError].
package model

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/strata-dd/strata/diagram"
)

// A Model is a function of the variables 1..Variables: the conjunction of its clauses, or each of its
// outputs, or the conjunction of its tables. It has only one of the three.
type Model struct {
	Variables int
	Names     map[int]string
	// Legend has the weights of a network's parameters, which are its last variables, or else further names.
	Legend *diagram.Legend

	// Gates[i] defines the variable Variables+1+i from lower ones. No diagram has these variables.
	Gates []Gate
	// Clauses are over variables and gates, and each is ended by 0.
	Clauses []diagram.Lit
	Outputs []Output

	// States has the number of states of each variable of a network. The first variables of the model
	// are their indicators, in that order, and exactly one of each holds.
	States []int
	Tables []Table
	// Children is nil unless the network is directed: a Bayesian network. Tables[i] is then the distribution of
	// the variable Children[i] given the rest of its scope, in which the child may have any place. Each variable
	// is the child of one table, and any further tables are evidence. Rows are as written, and need not sum to 1.
	Children []int

	// Notes tell what was done with the parts of a file that a user may not expect. Those that doubt whether the
	// file means what it says begin with "warning: ".
	Notes []string

	outputAliases map[string]string // further names of outputs, each with the first
}

// An Op says when a gate is true.
type Op uint8

// The ops.
const (
	And    Op = iota // all inputs are true
	Xor              // an odd number are
	AtMost           // no more than Bound are
)

// A Gate is a function of the number of its inputs that are true.
type Gate struct {
	Op     Op
	Bound  int
	Inputs []diagram.Lit
}

// An Output is one function of a circuit.
type Output struct {
	Name string
	Lit  diagram.Lit
}

// A Table is a factor of a network.
type Table struct {
	// Scope has indices into [Model.States].
	Scope []int
	// Entries has one for each joint state, with the last of the scope changing fastest. It is Zero, One
	// or a parameter: a variable that is true exactly in the states that have it, and is in no other table.
	Entries []diagram.Lit
}

// The entries of a table that need no parameter.
const (
	Zero diagram.Lit = -1 // the state is no model
	One  diagram.Lit = 0
)

// Select returns the circuit of one output, given by its name or by its number from 1.
func (m *Model) Select(root string) (*Model, error) {
	if len(m.Outputs) == 0 {
		return nil, errors.New("only a circuit has outputs to choose from")
	}
	i := slices.IndexFunc(m.Outputs, func(o Output) bool { return o.Name == root })
	if n, err := strconv.Atoi(root); i < 0 && err == nil {
		i = n - 1
	} else if name := m.outputAliases[root]; i < 0 && name != "" {
		i = slices.IndexFunc(m.Outputs, func(o Output) bool { return o.Name == name })
	}
	if i < 0 || i >= len(m.Outputs) {
		return nil, fmt.Errorf("the circuit has no output %q; give a name, such as %q, or a number from 1 to %d", root, m.Outputs[0].Name, len(m.Outputs))
	}
	one := *m
	one.Outputs = m.Outputs[i : i+1]
	return &one, nil
}

// Validate reports how a model fails to be as its fields describe.
func (m *Model) Validate() error {
	all := m.Variables + len(m.Gates)
	outside := func(limit int) func(diagram.Lit) bool {
		return func(l diagram.Lit) bool { return l == 0 || int(l) > limit || int(l) < -limit }
	}
	switch {
	case m.Variables < 0 || m.Variables > diagram.MaxVariables:
		return fmt.Errorf("the model has %d variables; the limit is %d", m.Variables, diagram.MaxVariables)
	case min(len(m.Clauses), 1)+min(len(m.Outputs), 1)+min(len(m.States)+len(m.Tables), 1) > 1:
		return errors.New("a model has clauses, outputs or tables, but only one of them")
	case slices.ContainsFunc(m.Clauses, func(l diagram.Lit) bool { return l != 0 && outside(all)(l) }):
		return fmt.Errorf("a clause has a literal outside the model's %d variables and gates", all)
	case m.Children != nil && !m.childrenFit():
		return errors.New("in a directed network, each variable is the child of one table, and is in its scope")
	case len(m.Clauses) > 0 && m.Clauses[len(m.Clauses)-1] != 0:
		return errors.New("the last clause does not end in 0")
	case slices.ContainsFunc(m.Outputs, func(o Output) bool { return outside(all)(o.Lit) }):
		return fmt.Errorf("an output is outside the model's %d variables and gates", all)
	}
	for i, g := range m.Gates {
		if g.Op > AtMost || g.Bound < 0 || slices.ContainsFunc(g.Inputs, outside(m.Variables+i)) {
			return fmt.Errorf("gate %d has an unknown op, a negative bound, or an input that is not below it", i)
		}
	}
	if len(m.States)+len(m.Tables) == 0 {
		return nil
	}
	return m.validateTables()
}

func (m *Model) childrenFit() bool {
	if len(m.Children) != len(m.States) || len(m.Children) > len(m.Tables) {
		return false
	}
	seen := make([]bool, len(m.States))
	for i, x := range m.Children {
		if x < 0 || x >= len(seen) || seen[x] || !slices.Contains(m.Tables[i].Scope, x) {
			return false
		}
		seen[x] = true
	}
	return true
}

func (m *Model) validateTables() error {
	indicators := 0
	for _, k := range m.States {
		if k < 1 || k > m.Variables-indicators {
			return errors.New("a network's variables need one state or more, and an indicator for each")
		}
		indicators += k
	}
	owner, seen := make([]int, m.Variables+1), make([]int, len(m.States)) // tables, from 1
	for i, t := range m.Tables {
		size := 1
		for _, x := range t.Scope {
			if x < 0 || x >= len(m.States) || seen[x] == i+1 {
				return fmt.Errorf("the scope of table %d has a variable twice, or one that the network lacks", i)
			}
			seen[x], size = i+1, min(size*m.States[x], len(t.Entries)+1)
		}
		if size != len(t.Entries) {
			return fmt.Errorf("table %d does not have an entry for each state of its scope", i)
		}
		for _, e := range t.Entries {
			if e == Zero || e == One {
				continue
			} else if int(e) <= indicators || int(e) > m.Variables || owner[e] != 0 && owner[e] != i+1 {
				return fmt.Errorf("table %d has the entry %d, which is no parameter of its own", i, e)
			}
			owner[e] = i + 1
		}
	}
	if slices.Contains(owner[indicators+1:], 0) {
		return errors.New("a parameter is in no table")
	}
	return nil
}
