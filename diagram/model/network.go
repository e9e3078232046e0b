package model

import (
	"math/big"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// A network collects variables and tables. Each distinct value of a table, 0 and 1 apart, is one parameter.
// Until the end, an entry is a parameter's number from 1.
type network struct {
	*source
	model      Model
	parameters []*big.Rat
	names      []string // of the variables
	firsts     []int    // the indicator of each variable's first state
	lines      []int    // of the tables
	// writtenByRows says that the file has the child changing fastest, wherever it is in the scopes.
	writtenByRows bool
	// The parameters of the table being read, as they were written and by their values.
	written, valued map[string]diagram.Lit
	indexBytes      int // of those two
}

const (
	entryBytes     = 8
	stateBytes     = 128
	parameterBytes = 256
	maxEntries     = 1 << 30
)

func newNetwork(s *source) *network {
	return &network{source: s, model: Model{Names: map[int]string{}}}
}

// variable adds a variable with so many states.
func (n *network) variable(name string, states int, state func(i int) string) {
	m := &n.model
	m.States = append(m.States, states)
	n.names, n.firsts = append(n.names, name), append(n.firsts, m.Variables+1)
	for i := 0; i < states && n.room(); i++ {
		m.Variables++
		m.Names[m.Variables] = name + "=" + state(i)
		n.charge(stateBytes + len(m.Names[m.Variables]))
	}
}

func (n *network) room() bool {
	if n.model.Variables+len(n.parameters) >= diagram.MaxVariables {
		n.fail("there are more states and parameters than the limit of %d", diagram.MaxVariables)
	}
	return n.ok()
}

// size returns the number of entries in a table; 0 after a fault.
func (n *network) size(scope []int) int {
	size, seen := int64(1), map[int]bool{}
	for _, x := range scope {
		if seen[x] {
			n.fail("the table has a variable twice")
		} else if size *= int64(n.model.States[x]); size > maxEntries {
			n.fail("the table has more entries than the limit of %d", maxEntries)
			break
		}
		seen[x] = true
	}
	if !n.ok() {
		return 0
	}
	return int(size)
}

// beginTable ends the sharing of parameters with the entries so far.
func (n *network) beginTable() {
	n.charge(-n.indexBytes)
	n.written, n.valued = map[string]diagram.Lit{}, map[string]diagram.Lit{"0": Zero, "1": One}
	n.indexBytes = 0
}

// entry returns the entry for a number in the current table. Each is charged as it comes, so that a file which is
// cut short is never taken for one that lacks memory.
func (n *network) entry(word string) diagram.Lit {
	n.charge(entryBytes)
	if entry, known := n.written[word]; known {
		return entry
	}
	value, problem := text.ParseNumber([]byte(word))
	if value != nil && value.Sign() < 0 {
		problem = "it is negative"
	}
	if problem != "" {
		n.fail("%s is no entry of a table: %s", text.Quote([]byte(word)), problem)
		return Zero
	}
	key := value.RatString()
	entry, known := n.valued[key]
	if !known && n.room() {
		n.charge(parameterBytes + len(key))
		n.parameters = append(n.parameters, value)
		entry = diagram.Lit(len(n.parameters))
		n.valued[key] = entry
	}
	index := stateBytes + len(word) + len(key)
	n.indexBytes += index
	n.charge(index)
	n.written[word] = entry
	return entry
}

// finish checks a directed network, and numbers the parameters that are in use after the indicators.
func (n *network) finish() *Model {
	if len(n.model.States) == 0 {
		n.FailAt(0, "the network has no variables")
	}
	if !n.ok() {
		return nil
	}
	if n.model.Children != nil {
		n.refuseCycle()
		n.checkRows()
	}
	m := n.model
	m.Legend = &diagram.Legend{Weights: &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{}}}
	numbers := make([]diagram.Lit, len(n.parameters))
	for _, t := range m.Tables {
		for i, entry := range t.Entries {
			if entry <= One {
				continue
			} else if numbers[entry-1] == 0 {
				m.Variables, m.Legend.Helpers = m.Variables+1, m.Legend.Helpers+1
				numbers[entry-1] = diagram.Lit(m.Variables)
				m.Legend.Weights.Literals[numbers[entry-1]] = n.parameters[entry-1]
			}
			t.Entries[i] = numbers[entry-1]
		}
	}
	return &m
}
