package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/query"
)

// This file speaks of a network by its whole variables. All of it works from the vocabulary alone.

func addStatesFlag(cmd *cobra.Command, states *bool) {
	cmd.Flags().BoolVar(states, "states", false, "show a network by its whole variables and their states, like rain=no")
}

// namesWholeVariables reports whether a valid value of --project is a list with a whole variable.
func namesWholeVariables(value string, words *diagram.Vocabulary) bool {
	if !words.IsNetwork() {
		return false
	}
	_, notVariables := words.VariableList(value)
	_, notLiterals := words.Literals(value)
	return notVariables == nil && notLiterals != nil
}

// checkStates refuses a question whose answers cannot be shown by whole variables.
func (q *question) checkStates() error {
	if q.words.Doubt != nil {
		return q.words.Doubt
	} else if variable, _ := q.words.State(1); variable == "" {
		return fmt.Errorf("--states goes with a network, and %s is none; --names shows variables by their names", q.arg)
	}
	shown := slices.Compact(slices.Sorted(slices.Values(q.Project)))
	for len(shown) > 0 {
		variable, _ := q.words.State(shown[0])
		all := q.words.Indicators(variable + anyState)
		if len(all) == 0 || len(all) > len(shown) || !slices.Equal(all, shown[:len(all)]) {
			return fmt.Errorf("--states shows whole variables, and --project has only some states of %s", variable)
		}
		shown = shown[len(all):]
	}
	return nil
}

// anyState after a name makes it that of a whole variable, even if it is a number.
const anyState = "=*"

// stateListing shows each model as the one state that each variable has.
func stateListing(words *diagram.Vocabulary) listing[[]diagram.Lit] {
	each := func(cell func(l diagram.Lit, variable, state string) string) func([]diagram.Lit) []string {
		return func(model []diagram.Lit) (cells []string) {
			for _, l := range model {
				if l > 0 {
					variable, state := words.State(int(l))
					cells = append(cells, cell(l, variable, state))
				}
			}
			return cells
		}
	}
	spelled := map[diagram.Lit]string{}
	literals := each(func(l diagram.Lit, _, _ string) string {
		if spelled[l] == "" {
			spelled[l] = words.Spell(l)
		}
		return spelled[l]
	})
	return listing[[]diagram.Lit]{
		key: "models",
		text: func(line []byte, model []diagram.Lit) []byte {
			return append(line, strings.Join(literals(model), ",")...)
		},
		header: each(func(_ diagram.Lit, variable, _ string) string {
			if words.Indicators(variable) == nil {
				variable += anyState
			}
			return diagram.Printable(variable)
		}),
		record: each(func(_ diagram.Lit, _, state string) string { return diagram.Printable(state) }),
		value:  func(model []diagram.Lit) any { return words.States(model) },
	}
}

// posteriorListing puts a variable and its state in place of the number and the name of each marginal.
func posteriorListing(plain listing[query.Marginal], words *diagram.Vocabulary) listing[query.Marginal] {
	record := func(m query.Marginal) []string {
		variable, state := words.State(m.Variable)
		return []string{diagram.Printable(variable), diagram.Printable(state), plain.record(m)[1], statusOf(m)}
	}
	return listing[query.Marginal]{
		key: plain.key, record: record,
		header: func(query.Marginal) []string { return []string{"variable", "state", "probability", "status"} },
		text:   func(line []byte, m query.Marginal) []byte { return append(line, strings.Join(record(m), "\t")...) },
		value: func(m query.Marginal) any {
			fields, _ := plain.value(m).(object)
			fields["variable"], fields["state"] = words.State(m.Variable)
			return fields
		},
	}
}

// A stateTable is a file of cases with a column for each of some whole variables, and then perhaps one of weights.
type stateTable struct {
	separator string
	columns   int
	states    []map[string]diagram.Lit // by column and by the state's name
	variables []string
}

// newStateTable returns the table that has this header, or nil if it is none.
func newStateTable(words *diagram.Vocabulary, header string) *stateTable {
	if !words.IsNetwork() {
		return nil
	}
	t := &stateTable{separator: ","}
	if i := strings.IndexAny(header, ",;\t"); i >= 0 {
		t.separator = header[i : i+1]
	}
	if strings.Count(header, t.separator) > 2*words.Variables() { // too long for a header, so not worth splitting
		return nil
	}
	names := splitCells(header, t.separator)
	t.columns = len(names)
	for i, name := range names {
		indicators := words.Indicators(strings.TrimSpace(name))
		if indicators == nil {
			indicators = words.Indicators(strings.TrimPrefix(name, textMark))
		}
		if indicators == nil && name == weightColumn && i > 0 && i == len(names)-1 {
			break
		} else if indicators == nil {
			return nil
		}
		t.variables = append(t.variables, name)
		t.states = append(t.states, statesByName(words, indicators))
	}
	return t
}

// textMark goes before a cell of CSV that a spreadsheet would take for a formula.
const textMark = "'"

// statesByName returns the indicators of a variable by their states, as they are and as --csv prints them.
func statesByName(words *diagram.Vocabulary, indicators []int) map[string]diagram.Lit {
	states := map[string]diagram.Lit{}
	for _, indicator := range indicators {
		_, state := words.State(indicator)
		printed := diagram.Printable(state)
		states[printed] = diagram.Lit(indicator)
		states[textMark+printed] = diagram.Lit(indicator)
	}
	for _, indicator := range indicators { // an exact name wins over a printed one
		_, state := words.State(indicator)
		states[state] = diagram.Lit(indicator)
	}
	return states
}

// row reads a record of the table. An empty cell leaves its variable open.
func (t *stateTable) row(line string) (literals []diagram.Lit, err error) {
	cells := splitCells(line, t.separator)
	if len(cells) != t.columns {
		return nil, fmt.Errorf("the header has %d columns, and this line has %d", t.columns, len(cells))
	}
	for i, states := range t.states {
		if cell := strings.TrimSpace(cells[i]); states[cell] != 0 {
			literals = append(literals, states[cell])
		} else if cell != "" {
			return nil, fmt.Errorf("%s has no state %.40q", t.variables[i], cell)
		}
	}
	return literals, nil
}
