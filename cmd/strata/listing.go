package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"iter"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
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
	var buffer bytes.Buffer
	values := json.NewEncoder(&buffer)
	values.SetEscapeHTML(false)
	opening := `{"` + l.key + `":[`
	for answer, err := range answers {
		switch {
		case err != nil:
		case a.json:
			buffer.Reset()
			buffer.WriteString(opening)
			if opening, err = ",", values.Encode(l.value(answer)); err == nil {
				_, err = a.out.Write(bytes.TrimSpace(buffer.Bytes()))
			}
		case table.csv:
			if first {
				_ = records.Write(l.header(answer)) // an error stays for the next write
			}
			err = records.Write(l.record(answer))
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
	named bool
	names map[int]string
}

func (f *modelFlags) add(cmd *cobra.Command) {
	f.tableFlags.add(cmd)
	cmd.Flags().BoolVar(&f.named, "names", false, "show variables by their names, in a list that --given takes")
}

// load reads the names, which cannot be done while a query runs.
func (f *modelFlags) load(q *question) (err error) {
	if f.named {
		f.names, err = q.words.load()
	}
	return err
}

func (f *modelFlags) name(variable int) string {
	if name, ok := f.names[variable]; ok {
		return name
	}
	return strconv.Itoa(variable)
}

func (f *modelFlags) listing() listing[[]diagram.Lit] {
	each := func(cell func(diagram.Lit) string) func([]diagram.Lit) []string {
		return func(model []diagram.Lit) []string {
			cells := make([]string, len(model))
			for i, l := range model {
				cells[i] = cell(l)
			}
			return cells
		}
	}
	l := listing[[]diagram.Lit]{
		key: "models", text: appendLiterals,
		header: each(func(l diagram.Lit) string { return f.name(l.Var()) }),
		record: each(func(l diagram.Lit) string { return strconv.Itoa(int(max(0, min(l, 1)))) }),
		value:  func(model []diagram.Lit) any { return append([]diagram.Lit{}, model...) },
	}
	if f.named {
		l.text, l.value = f.appendNames, f.namedLiterals
	}
	return l
}

func (f *modelFlags) appendNames(line []byte, model []diagram.Lit) []byte {
	for i, l := range model {
		if i > 0 {
			line = append(line, ',')
		}
		if l < 0 {
			line = append(line, '-')
		}
		line = append(line, f.name(l.Var())...)
	}
	return line
}

// namedLiterals keeps the sign out of the name, which may begin with a minus itself.
func (f *modelFlags) namedLiterals(model []diagram.Lit) any {
	type named struct {
		Literal diagram.Lit `json:"literal"`
		Name    string      `json:"name,omitempty"`
	}
	literals := make([]named, len(model))
	for i, l := range model {
		literals[i] = named{l, f.names[l.Var()]}
	}
	return literals
}
