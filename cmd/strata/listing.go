package main

import (
	"encoding/csv"
	"iter"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/query"
)

// A listing is how to print answers that may be too many to hold: as lines of text, as CSV records, or
// as a list in a JSON object.
type listing[T any] struct {
	key    string
	text   func(line []byte, answer T) []byte
	header func(first T) []string
	record func(T) []string
	value  func(T) any
}

// print prints nothing if the first answer is an error.
func (l listing[T]) print(a *app, table tableFlags, answers iter.Seq2[T, error]) error {
	var line []byte
	records, first := csv.NewWriter(a.out), true
	defer records.Flush()
	opening := `{"` + l.key + `":[`
	for answer, err := range answers {
		switch {
		case err != nil:
		case a.json:
			if line, err = appendJSON(append(line[:0], opening...), l.value(answer)); err == nil {
				_, err = a.out.Write(line)
			}
			opening = ","
		case table.csv:
			if first {
				_ = records.Write(textCells(l.header(answer))) // an error stays for the next write
			}
			err = records.Write(textCells(l.record(answer)))
		default:
			line = append(l.text(line[:0], answer), '\n')
			_, err = a.out.Write(line)
		}
		if first = false; err != nil {
			return err
		}
	}
	if a.json {
		if first {
			_, _ = a.out.WriteString(opening) // the writer keeps an error for its flush
		}
		_, _ = a.out.WriteString("]}\n")
	}
	return nil
}

// modelFlags is the choice of how models are printed.
type modelFlags struct {
	tableFlags
	named   bool
	states  bool
	words   *diagram.Vocabulary
	spelled map[diagram.Lit]string
}

func (f *modelFlags) add(cmd *cobra.Command) {
	f.tableFlags.add(cmd)
	cmd.Flags().BoolVar(&f.named, "names", false, "show variables by their names, in a list that --given takes")
	addStatesFlag(cmd, &f.states)
}

// load takes the names from a question.
func (f *modelFlags) load(q *question) error {
	f.words, f.spelled = q.words, map[diagram.Lit]string{}
	if f.states {
		return q.checkStates()
	} else if f.states = q.byStates && q.checkStates() == nil; f.named {
		return q.words.Doubt
	}
	return nil
}

func (f *modelFlags) spell(l diagram.Lit) string {
	if !f.named {
		return strconv.Itoa(int(l))
	} else if f.words.Name(l.Var()) == "" {
		return f.words.Spell(l)
	} else if f.spelled[l] == "" {
		f.spelled[l] = f.words.Spell(l)
	}
	return f.spelled[l]
}

func (f *modelFlags) listing() listing[[]diagram.Lit] {
	if f.states {
		return stateListing(f.words)
	}
	each := func(cell func(diagram.Lit) string) func([]diagram.Lit) []string {
		return func(model []diagram.Lit) []string {
			cells := make([]string, len(model))
			for i := range cells {
				cells[i] = cell(model[i])
			}
			return cells
		}
	}
	return listing[[]diagram.Lit]{
		key: "models", text: f.appendModel, value: f.modelValue,
		header: each(func(l diagram.Lit) string { return f.spell(diagram.Lit(l.Var())) }),
		record: each(func(l diagram.Lit) string { return strconv.Itoa(int(max(0, min(l, 1)))) }),
	}
}

func (f *modelFlags) appendModel(line []byte, model []diagram.Lit) []byte {
	if !f.named {
		return appendLiterals(line, model)
	}
	for i, l := range model {
		if i > 0 {
			line = append(line, ',')
		}
		line = append(line, f.spell(l)...)
	}
	return line
}

// modelValue keeps the sign out of a name, which may begin with a minus itself.
func (f *modelFlags) modelValue(model []diagram.Lit) any {
	if !f.named {
		return append([]diagram.Lit{}, model...)
	}
	type named struct {
		Literal diagram.Lit `json:"literal"`
		Name    string      `json:"name,omitempty"`
	}
	literals := make([]named, len(model))
	for i, l := range model {
		literals[i] = named{l, f.words.Name(l.Var())}
	}
	return literals
}

// weightedListing puts each model's weight after it.
func (f *modelFlags) weightedListing() listing[query.WeightedModel] {
	plain := f.listing()
	return listing[query.WeightedModel]{
		key: plain.key,
		text: func(line []byte, m query.WeightedModel) []byte {
			weight := m.Weight.String()
			if !strings.ContainsAny(weight, "./e") { // it must not read back as a literal
				weight += ".0"
			}
			return append(append(plain.text(line, m.Literals), '\t'), weight...)
		},
		header: func(m query.WeightedModel) []string { return append(plain.header(m.Literals), weightColumn) },
		record: func(m query.WeightedModel) []string { return append(plain.record(m.Literals), m.Weight.String()) },
		value: func(m query.WeightedModel) any {
			return object{"model": plain.value(m.Literals), "weight": m.Weight.String()}
		},
	}
}
