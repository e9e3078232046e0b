package model

import (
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
	s.Separate("\u00a0") // no other character beyond ASCII has a place here, so its bytes can count as blanks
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
		s.charge(2*stateBytes + 2*entryBytes*len(scope))
		m.Tables = append(m.Tables, Table{Scope: scope})
	}
	for i := 0; i < len(m.Tables) && s.ok(); i++ {
		t, claimed := &m.Tables[i], s.integer("the size of a table", 1, maxEntries)
		size := n.size(t.Scope)
		n.beginTable()
		n.lines = append(n.lines, s.line)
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
	if bayes && s.ok() {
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
		m.Notes = append(m.Notes, warning+n.remark(0, "this is no Bayesian network, in which each variable is the last of one scope; it is read as MARKOV"))
	}
}
