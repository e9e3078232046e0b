package model

import (
	"cmp"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// A bayes collects a Bayesian network whose variables and states have names. Whatever the format, a table's scope
// is the child and then its parents, so that one network gives one model.
type bayes struct {
	*network
	numbers   map[string]int
	variables []bayesVariable
	deferred  []distribution
}

type bayesVariable struct {
	states      map[string]int
	line, table int // where it and its table are defined
}

// A distribution is a table as most formats write it: a row for each joint state of the parents, of which the
// last changes fastest.
type distribution struct {
	child   string
	parents []string
	rows    []diagram.Lit
	line    int
}

func newBayes(s *source) *bayes { return &bayes{network: newNetwork(s), numbers: map[string]int{}} }

// keep adds a name to a list, and charges it to the budget.
func (b *bayes) keep(list []string, name string) []string {
	if len(name) > text.MaxName {
		b.fail("a name has over %d bytes", text.MaxName)
	}
	b.charge(stateBytes + len(name))
	return append(list, name)
}

// declare adds a variable that is defined in the given line.
func (b *bayes) declare(name string, states []string, line int) {
	defer b.backTo(line)()
	if x, taken := b.numbers[name]; taken {
		b.fail("the variable %q is defined twice, first in line %d", name, b.variables[x].line)
	} else if name == "" || len(name) > text.MaxName {
		b.fail("a variable needs a name of 1 to %d bytes", text.MaxName)
	} else if len(states) == 0 {
		b.fail("the variable %q has no states", name)
	}
	v := bayesVariable{states: map[string]int{}, line: line}
	for i, state := range states {
		if _, taken := v.states[state]; taken {
			b.fail("the variable %q has the state %q twice", name, state)
		} else if state == "" {
			b.fail("the variable %q has a state without a name", name)
		}
		v.states[state] = i
	}
	b.charge(signalBytes)
	b.numbers[name], b.variables = len(b.variables), append(b.variables, v)
	b.variable(name, len(states), func(i int) string { return states[i] })
}

// claim notes the line of a family's table, and returns the number of its entries; 0 after a fault.
func (b *bayes) claim(family []int, line int) int {
	defer b.backTo(line)()
	if child := &b.variables[family[0]]; child.table != 0 {
		b.fail("the variable %q has a second table; the first is in line %d", b.names[family[0]], child.table)
	} else {
		child.table = line
	}
	return b.size(family)
}

// add takes a table in which the child changes slowest.
func (b *bayes) add(family []int, entries []diagram.Lit) {
	b.charge(stateBytes + entryBytes*len(family))
	b.model.Tables = append(b.model.Tables, Table{family, entries})
	b.model.Children = append(b.model.Children, family[0])
	b.lines = append(b.lines, b.variables[family[0]].table)
}

// family returns the child and the parents of a distribution, and the number of its entries; 0 after a fault.
func (b *bayes) family(d distribution) (family []int, size int) {
	for _, name := range slices.Concat([]string{d.child}, d.parents) {
		x, known := b.numbers[name]
		if !known {
			b.FailAt(d.line, "the variable %q is not defined%s", name, suggestion(name, b.names...))
			return nil, 0
		}
		family = append(family, x)
	}
	return family, b.claim(family, d.line)
}

// addRows takes a table of so many entries, in which the child changes fastest.
func (b *bayes) addRows(family []int, size int, d distribution) {
	if len(d.rows) != size {
		b.FailAt(d.line, "the table of %q needs %d probabilities, and has %d", d.child, size, len(d.rows))
	}
	if b.ok() {
		b.add(family, transposed(d.rows, b.model.States[family[0]]))
	}
}

// transposed turns rows of the given length into columns.
func transposed(entries []diagram.Lit, length int) []diagram.Lit {
	turned, rows := make([]diagram.Lit, len(entries)), len(entries)/length
	for i, entry := range entries {
		turned[i%length*rows+i/length] = entry
	}
	return turned
}

// finish adds the deferred tables, and returns the model. Its messages call a table what the format does.
func (b *bayes) finish(table string) *Model {
	for i, d := range b.deferred {
		if !b.ok() {
			return nil
		}
		family, size := b.family(d)
		b.addRows(family, size, d)
		b.deferred[i] = distribution{}
	}
	for x, v := range b.variables {
		if v.table == 0 {
			b.FailAt(v.line, "the variable %q has no %s", b.names[x], table)
		}
	}
	return b.network.finish()
}

// refuseKind refuses a node that is no discrete chance node with a plain table.
func (b *bayes) refuseKind(name, kind string) {
	b.fail("%.100q is a node of the type %.40q, which is not read; only discrete chance nodes with plain tables are", name, cmp.Or(kind, "unknown"))
}
