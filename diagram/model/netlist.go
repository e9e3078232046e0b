package model

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/strata-dd/strata/diagram"
)

// A netlist collects variables and gates in any order, under the names of a file, and numbers them at the
// end. Until then a literal is the index of a signal.
type netlist struct {
	*source    // the file being read
	what       string
	signals    []signal
	named      map[string]diagram.Lit
	variables  int
	alwaysTrue diagram.Lit // 0 until it is needed
	model      Model
}

type signal struct {
	Gate
	name, file string
	line       int
	state      signalState
	number     diagram.Lit // in the model
}

type signalState uint8

const (
	mentioned signalState = iota
	defined
	visiting
	numbered
)

// What a netlist takes at its height, slack and the model included.
const (
	signalBytes  = 384
	literalBytes = 48
)

// newNetlist takes the format's word for a signal.
func newNetlist(s *source, what string) *netlist {
	return &netlist{source: s, what: what, signals: make([]signal, 1), named: map[string]diagram.Lit{}}
}

func (n *netlist) fresh(name string) diagram.Lit {
	n.charge(signalBytes + len(name))
	n.signals = append(n.signals, signal{name: name, file: n.name, line: n.line})
	return diagram.Lit(len(n.signals) - 1)
}

// signal returns the signal of a name, which may be defined later.
func (n *netlist) signal(name string) diagram.Lit {
	if n.named[name] == 0 {
		n.named[name] = n.fresh(name)
	}
	return n.named[name]
}

func (n *netlist) define(l diagram.Lit, g Gate) {
	n.charge(literalBytes * len(g.Inputs))
	s := &n.signals[l]
	if s.state != mentioned {
		n.fail("the %s %q is defined twice, first in line %d", n.what, s.name, s.line)
	}
	s.Gate, s.state, s.file, s.line = g, defined, n.name, n.line
}

func (n *netlist) undriven(l diagram.Lit) bool { return n.signals[l].state == mentioned }

func (n *netlist) connect(signal, driver diagram.Lit) {
	n.define(signal, Gate{Op: And, Inputs: []diagram.Lit{driver}})
}

// variable makes a signal the model's next variable.
func (n *netlist) variable(l diagram.Lit) diagram.Lit {
	if n.variables++; n.variables > diagram.MaxVariables {
		n.fail("there are more variables than the limit of %d", diagram.MaxVariables)
	}
	n.define(l, Gate{})
	n.signals[l].state, n.signals[l].number = numbered, diagram.Lit(n.variables)
	return l
}

func (n *netlist) gate(g Gate) diagram.Lit {
	l := n.fresh("")
	n.define(l, g)
	return l
}

func (n *netlist) and(inputs ...diagram.Lit) diagram.Lit {
	if len(inputs) == 1 {
		return inputs[0]
	}
	return n.gate(Gate{Op: And, Inputs: inputs})
}

func (n *netlist) or(inputs ...diagram.Lit) diagram.Lit { return -n.and(negated(inputs)...) }

// iff returns a chain of equivalences, which holds if an even number of its operands are false.
func (n *netlist) iff(inputs ...diagram.Lit) diagram.Lit {
	if len(inputs) == 1 {
		return inputs[0]
	}
	return -n.gate(Gate{Op: Xor, Inputs: negated(inputs)})
}

func (n *netlist) clause(literals ...diagram.Lit) {
	n.charge(literalBytes * (len(literals) + 1))
	n.model.Clauses = append(append(n.model.Clauses, literals...), 0)
}

func (n *netlist) output(name string, l diagram.Lit) {
	n.charge(signalBytes + len(name))
	n.model.Outputs = append(n.model.Outputs, Output{name, l})
}

func (n *netlist) note(format string, args ...any) {
	if note := n.name + ": " + fmt.Sprintf(format, args...); !slices.Contains(n.model.Notes, note) {
		n.model.Notes = append(n.model.Notes, note)
	}
}

// finish returns the model, with the gates that its clauses and outputs depend on.
func (n *netlist) finish() *Model {
	m := &n.model
	m.Variables, m.Names = n.variables, make(map[int]string, n.variables)
	for _, s := range n.signals {
		if s.number != 0 {
			m.Names[int(s.number)] = s.name
		}
	}
	for i, l := range m.Clauses {
		if l != 0 {
			m.Clauses[i] = n.number(l)
		}
	}
	for i, o := range m.Outputs {
		m.Outputs[i].Lit = n.number(o.Lit)
	}
	finished := *m // which lets go of the netlist
	return &finished
}

// number returns the model's literal for a signal, after adding the gates below it.
func (n *netlist) number(root diagram.Lit) diagram.Lit {
	final := func(l diagram.Lit) diagram.Lit { return signed(n.signals[l.Var()].number, l > 0) }
	for stack := []diagram.Lit{root}; len(stack) > 0 && n.ok(); {
		switch s := &n.signals[stack[len(stack)-1].Var()]; s.state {
		case mentioned:
			n.failAt(s, "the %s %q is not defined", n.what, s.name)
		case defined:
			s.state = visiting
			for _, l := range slices.Backward(s.Inputs) {
				if stack = append(stack, l); n.signals[l.Var()].state == visiting {
					n.failAt(s, "the gates form a cycle through the %s %q", n.what, n.signals[l.Var()].name)
				}
			}
		case visiting:
			for i, l := range s.Inputs {
				s.Inputs[i] = final(l)
			}
			n.model.Gates = append(n.model.Gates, s.Gate)
			s.state, s.number = numbered, diagram.Lit(n.variables+len(n.model.Gates))
		case numbered:
			stack = stack[:len(stack)-1]
		}
	}
	return final(root)
}

func (n *netlist) failAt(s *signal, format string, args ...any) {
	n.FailWith(&diagram.InputError{File: s.file, Line: s.line, Cause: fmt.Sprintf(format, args...)})
}

// many stands for no upper bound on a group.
const many = diagram.MaxVariables

// group makes a feature model require, where the parent is selected, from least to most of its members.
// No member can be selected without it.
func (n *netlist) group(parent diagram.Lit, least, most int, members []diagram.Lit) {
	atMost := func(bound int) diagram.Lit {
		const counterCell = 12 * literalBytes
		n.charge(counterCell * len(members) * max(0, min(bound, len(members)-bound)-1))
		return n.gate(Gate{Op: AtMost, Bound: bound, Inputs: slices.Clone(members)})
	}
	for _, member := range members {
		if n.clause(-member, parent); least == len(members) {
			n.clause(-parent, member)
		}
	}
	switch {
	case least == 0 || least == len(members):
	case least == 1:
		n.clause(append([]diagram.Lit{-parent}, members...)...)
	default:
		n.clause(-parent, -atMost(least-1))
	}
	if most < len(members) {
		n.clause(atMost(most))
	}
}

// finishCircuit is finish for a circuit with so many latches. An output without a name goes by its number.
func (n *netlist) finishCircuit(latches int) *Model {
	if latches > 0 {
		n.note("the latches (%d) are cut: each is an input, and its next state an output named LATCH%s; initial values are not used", latches, nextSuffix)
	}
	if len(n.model.Outputs) == 0 {
		n.FailAt(0, "the circuit has no outputs, so there is nothing to compile")
	}
	outputs, taken := n.model.Outputs, map[string]bool{}
	for i := range outputs {
		outputs[i].Name = cmp.Or(outputs[i].Name, strconv.Itoa(i+1))
		taken[outputs[i].Name] = true
	}
	if len(taken) < len(outputs) {
		n.note("some outputs share a name, so all go by their numbers")
		for i := range outputs {
			outputs[i].Name = strconv.Itoa(i + 1)
		}
	}
	return n.finish()
}

const nextSuffix = "_next"
