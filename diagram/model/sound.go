package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
)

const (
	// rowTolerance lets a row of rounded numbers pass, such as 0.33 three times.
	rowTolerance = 0.0101
	// maxRowWarnings is how many tables get a warning of their own.
	maxRowWarnings = 5
	// maxListed is how many variables a message lists.
	maxListed = 20
)

// refuseCycle fails if a variable of a directed network is its own ancestor.
func (n *network) refuseCycle() {
	m := &n.model
	tables := make([]int, len(m.States)) // by child
	for i, child := range m.Children {
		tables[child] = i
	}
	const unseen, onPath, done = 0, 1, 2
	state := make([]uint8, len(m.States))
	looked := make([]int, len(m.States)) // how much of its scope the walk has followed
	for start := range m.States {
		for path := []int{start}; len(path) > 0; {
			x := path[len(path)-1]
			scope := m.Tables[tables[x]].Scope
			if looked[x] == len(scope) {
				state[x], path = done, path[:len(path)-1]
				continue
			}
			parent := scope[looked[x]]
			state[x] = onPath
			looked[x]++
			if state[parent] == unseen {
				path = append(path, parent)
			} else if state[parent] == onPath && parent != x {
				n.FailAt(n.lines[tables[parent]], "the network has a directed cycle: %s", n.cycle(path[slices.Index(path, parent):]))
				return
			}
		}
	}
}

// cycle spells a path from child to parent, whose first variable is a parent of its last.
func (n *network) cycle(path []int) string {
	names := []string{n.names[path[0]]}
	for _, x := range slices.Backward(path) {
		names = append(names, n.names[x])
	}
	if len(names) > maxListed {
		names = append(names[:maxListed-1], "...", names[0])
	}
	return strings.Join(names, " -> ")
}

// A rowSums is the sum of each row of a table.
type rowSums struct {
	entries []diagram.Lit
	values  []float64 // of the parameters
	states  int       // of the child
	// stride is the distance between the entries of a row: 1 if the child changes fastest.
	stride int
}

func (r rowSums) of(row int) (sum float64) {
	first := row/r.stride*r.stride*r.states + row%r.stride
	for state := range r.states {
		switch entry := r.entries[first+state*r.stride]; entry {
		case Zero:
		case One:
			sum++
		default:
			sum += r.values[entry-1]
		}
	}
	return sum
}

// off returns the first row that is far from summing to 1, and the number of such rows.
func (r rowSums) off() (first, count int) {
	for row := len(r.entries)/r.states - 1; row >= 0; row-- {
		if math.Abs(r.of(row)-1) > rowTolerance {
			first = row
			count++
		}
	}
	return first, count
}

// checkRows warns of the tables of a directed network that are no distributions.
func (n *network) checkRows() {
	m := &n.model
	values := make([]float64, len(n.parameters))
	for i, parameter := range n.parameters {
		values[i], _ = parameter.Float64()
	}
	faulty := 0
	for i, child := range m.Children {
		t := m.Tables[i]
		sums := rowSums{entries: t.Entries, values: values, states: m.States[child], stride: 1}
		if t.Scope[0] == child {
			sums.stride = len(t.Entries) / sums.states
		}
		row, count := sums.off()
		if count == 0 {
			continue
		}
		faulty++
		if faulty > maxRowWarnings {
			continue
		}
		parents := slices.DeleteFunc(slices.Clone(t.Scope), func(x int) bool { return x == child })
		cause := fmt.Sprintf("the probabilities of %q%s sum to %.6g and not to 1", n.names[child], n.given(parents, row), sums.of(row))
		if count > 1 {
			cause += fmt.Sprintf(", and %d of the table's %d rows are off", count, len(t.Entries)/sums.states)
		}
		m.Notes = append(m.Notes, warning+n.remark(n.lines[i], "%s; they are used as written%s", cause, n.otherOrder(sums)))
	}
	if faulty > maxRowWarnings {
		m.Notes = append(m.Notes, warning+n.remark(0, "%d more tables have rows that do not sum to 1", faulty-maxRowWarnings))
	}
}

// otherOrder returns a hint if a table would be a distribution with its child at the other end of the scope.
func (n *network) otherOrder(sums rowSums) string {
	rows := len(sums.entries) / sums.states
	if n.writtenByRows && sums.stride > 1 {
		sums.entries, sums.stride = transposed(sums.entries, rows), 1
	}
	hint := ". All rows would sum to 1 with the child changing fastest, but here it changes slowest"
	if sums.stride == 1 {
		hint = ". All rows would sum to 1 with the child changing slowest, as pgmpy has written tables, but here it changes fastest"
	}
	sums.stride = rows / sums.stride
	if _, count := sums.off(); count > 0 {
		return ""
	}
	return hint
}

// given spells a row by the states of the parents, as in " given a=x, b=y". It is "" without parents.
func (n *network) given(parents []int, row int) string {
	if len(parents) == 0 {
		return ""
	}
	states := make([]string, len(parents))
	for i, x := range slices.Backward(parents) {
		states[i] = n.model.Names[n.firsts[x]+row%n.model.States[x]]
		row /= n.model.States[x]
	}
	if len(states) > maxListed {
		states = append(states[:maxListed], "...")
	}
	return " given " + strings.Join(states, ", ")
}
