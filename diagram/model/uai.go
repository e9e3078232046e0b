package model

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// word moves to the next word of a UAI file, in which the ends of lines are mere blanks.
func (s *source) word() bool {
	for !s.More() || s.Peek() == '#' {
		if !s.Line() {
			return false
		}
	}
	s.line = s.LineNumber()
	return true
}

func (s *source) integer(what string, low, high int) int {
	if !s.word() {
		s.fail("expected %s, found the end of the file", what)
	}
	return int(s.Int(what, int64(low), int64(high)))
}

// readUAI parses the format of the UAI inference competitions. BAYES and MARKOV both mean the product of
// the tables. Variables and states are named by their numbers from 0.
func readUAI(s *source, evidence string) *Model {
	n := newNetwork(s)
	s.Line()
	s.word()
	bayes := text.Is(s.Word(), "bayes")
	for x, count := 0, s.integer("the number of variables", 1, diagram.MaxVariables); x < count && s.ok(); x++ {
		n.variable(strconv.Itoa(x), s.integer("a number of states", 1, diagram.MaxVariables), strconv.Itoa)
	}
	m := &n.model
	for count := s.integer("the number of tables", 0, maxEntries); len(m.Tables) < count && s.ok(); {
		var scope []int
		for size := s.integer("the size of a scope", 0, len(m.States)); len(scope) < size && s.ok(); {
			scope = append(scope, s.integer("a variable", 0, len(m.States)-1))
		}
		s.charge(stateBytes + 2*entryBytes*len(scope))
		m.Tables = append(m.Tables, Table{Scope: scope})
	}
	for i := 0; i < len(m.Tables) && s.ok(); i++ {
		t, claimed := &m.Tables[i], s.integer("the size of a table", 1, maxEntries)
		size := n.begin(t.Scope)
		if claimed != size {
			s.fail("table %d announces %d entries, but its scope has %d states", i, claimed, size)
		}
		for len(t.Entries) < size && s.word() {
			t.Entries = append(t.Entries, n.entry(string(s.Word())))
		}
		if len(t.Entries) < size {
			s.fail("the file ends within table %d", i)
		}
	}
	if s.word() {
		s.fail("expected the end of the file after the last table, found %s", text.Quote(s.Word()))
	}
	if bayes {
		n.direct()
	}
	if evidence != "" && s.ok() {
		s.line = 0
		s.include(evidence, n.observe)
	}
	return n.finish()
}

// direct takes the last variable of each scope for the child, if that makes a Bayesian network.
func (n *network) direct() {
	m := &n.model
	for _, t := range m.Tables {
		if len(t.Scope) > 0 {
			m.Children = append(m.Children, t.Scope[len(t.Scope)-1])
		}
	}
	if len(m.Children) != len(m.Tables) || !m.childrenFit() {
		m.Children = nil
	}
}

// observe reads evidence: a count, and so many pairs of a variable and its state. An older form has the number
// of such samples first.
func (n *network) observe(s *source) {
	m := &n.model
	var numbers, lines []int
	for s.Line(); s.word() && len(numbers) <= 2*len(m.States)+2; {
		numbers, lines = append(numbers, s.integer("a number", 0, diagram.MaxVariables)), append(lines, s.line)
	}
	if len(numbers)%2 == 0 && len(numbers) > 0 && numbers[0] == 1 {
		numbers, lines = numbers[1:], lines[1:]
	}
	if len(numbers) == 0 || len(numbers) != 1+2*numbers[0] || s.word() {
		s.fail("expected one sample of evidence: a count, and so many pairs of a variable and its state")
		return
	}
	for i := 1; i < len(numbers); i += 2 {
		x, state := numbers[i], numbers[i+1]
		if x >= len(m.States) || state >= m.States[x] {
			s.FailAt(lines[i], "the network has no variable %d with a state %d; both count from 0", x, state)
			return
		}
		s.charge(signalBytes + entryBytes*m.States[x])
		if !s.ok() {
			return
		}
		entries := slices.Repeat([]diagram.Lit{Zero}, m.States[x])
		entries[state] = One
		m.Tables = append(m.Tables, Table{[]int{x}, entries})
	}
	m.Notes = append(m.Notes, fmt.Sprintf("%s: the network is restricted to this evidence, on %d of its variables", s.name, numbers[0]))
}
