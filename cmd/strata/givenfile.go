package main

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/input"
)

// The columns of --csv that are no variables.
const (
	givenColumn  = "given"
	weightColumn = "weight"
)

// batchBytes is about what a batch of cases takes with its answers.
const batchBytes = 8 << 20

// A caseReader reads --given-file: a list of literals in each line, or a table under a header, as --csv
// prints it. The first two lines tell which.
type caseReader struct {
	*app
	words *diagram.Vocabulary
	ask   func(cases) error

	first     string // the first line, until the second has come
	firstLine int
	parse     func(line string) ([]diagram.Lit, error) // nil until then

	batch cases
	bytes int
}

// readCases streams a file of cases to ask, in batches.
func (a *app) readCases(path string, words *diagram.Vocabulary, ask func(cases) error) error {
	r, err := readFile(a, path, func(in *input.Reader, name string) (*caseReader, error) {
		r := &caseReader{app: a, words: words, ask: ask, batch: cases{path: name}}
		return r, input.Lines(in, name, r.line)
	})
	if err == nil && r.parse == nil && r.first != "" {
		err = r.start("")
	}
	if err != nil {
		return err
	}
	return ask(r.batch)
}

// errorCell matches what a spreadsheet makes of a cell like -rain, which is no comment.
var errorCell = regexp.MustCompile(`^#(NAME\?|N/A|VALUE!|REF!|DIV/0!|NUM!|NULL!|ERROR!)`)

func (r *caseReader) line(number int, line string) error {
	switch {
	case line[0] == '#' && !errorCell.MatchString(line) || strings.Trim(line, ",;\t ") == "": // a spreadsheet's empty row has its separators
		return nil
	case r.parse != nil:
	case r.first == "":
		if !strings.HasPrefix(line, "sep=") || len(line) > len("sep=,") { // which Excel may put on top
			r.first, r.firstLine = line, number
		}
		return nil
	default:
		if err := r.start(line); err != nil {
			return err
		}
	}
	return r.add(number, line)
}

func (r *caseReader) add(number int, line string) error {
	literals, err := r.parse(line)
	if err != nil {
		return &diagram.InputError{File: r.batch.path, Line: number, Cause: err.Error()}
	}
	if r.bytes >= batchBytes {
		r.batch.more = true
		if err := r.ask(r.batch); err != nil {
			return err
		}
		r.batch, r.bytes = cases{path: r.batch.path, continued: true, literals: r.batch.literals[:0], lines: r.batch.lines[:0]}, 0
	}
	r.batch.literals, r.batch.lines = append(r.batch.literals, literals), append(r.batch.lines, number)
	r.bytes += 200 + 4*cap(literals) + r.words.Variables()/2 // a count may have a bit for each, and then its digits
	return nil
}

var answersHeader = regexp.MustCompile(`^"?` + givenColumn + `"?([,;\t])"?(count|wmc|value)"?$`)

// start chooses how to read the lines, given the second.
func (r *caseReader) start(second string) error {
	first := r.first
	r.first, r.parse = "", func(line string) ([]diagram.Lit, error) {
		if strings.Trim(line, `",;`) == "0" { // the case without literals
			return nil, nil
		}
		return readLiterals(r.words, line)
	}
	if header := answersHeader.FindStringSubmatch(first); header != nil {
		r.parse = func(line string) ([]diagram.Lit, error) {
			if given, _, ok := strings.Cut(line, header[1]); ok {
				return r.words.Literals(given)
			}
			return nil, nil // an empty first cell has gone with its tab
		}
		return nil
	}
	if states := newStateTable(r.words, first); states != nil {
		r.parse = states.row
		return nil
	}
	table := r.modelTable(first, second)
	if table == nil {
		return r.add(r.firstLine, first)
	} else if _, err := strconv.Atoi(strings.Trim(first, `"`)); err == nil {
		r.warn(fmt.Sprintf("%s is read as lists of literals; if it is a table of 0s and 1s under the variable %s, end that line with a comma", r.batch.path, first))
		return r.add(r.firstLine, first)
	}
	r.note(fmt.Sprintf("reading %s as a table of 0s and 1s, under the variables of line %d", r.batch.path, r.firstLine))
	r.parse = table.row
	return nil
}

// printedWeight matches what `models --weights` puts after a model.
var printedWeight = regexp.MustCompile(`\t-?\d+[./e][-+\de]*$`)

// readLiterals reads a list as the commands print it.
func readLiterals(words *diagram.Vocabulary, list string) ([]diagram.Lit, error) {
	literals, err := words.Literals(list)
	if tab := strings.LastIndexByte(list, '\t'); err != nil && tab >= 0 && printedWeight.MatchString(list[tab:]) {
		return words.Literals(list[:tab])
	}
	return literals, err
}

// A modelTable has a column for each of some variables, and then perhaps one of weights, and some without a header.
type modelTable struct {
	separator string // empty if there is one column
	variables []diagram.Lit
	columns   int
}

// modelTable returns the table that has this header and first row, or nil if they are none.
func (r *caseReader) modelTable(header, row string) *modelTable {
	t := &modelTable{}
	if i := strings.IndexAny(row, ",;\t"); i >= 0 {
		t.separator = row[i : i+1]
	} else if marked, ok := strings.CutSuffix(header, ","); ok {
		header, t.separator = marked, ","
	}
	if row == "" || t.separator != "" && strings.Count(header, t.separator) > 1<<16+2*r.words.Variables() {
		return nil
	}
	names := splitCells(header, t.separator)
	for t.columns = len(names); len(names) > 0 && names[len(names)-1] == ""; {
		names = names[:len(names)-1]
	}
	if last := len(names) - 1; last > 0 && names[last] == weightColumn {
		if l, err := r.words.Named(weightColumn); err != nil || slices.Contains(names[:last], r.words.Spell(l)) {
			names = names[:last]
		}
	}
	if len(names) == 1 && t.columns > 1 && strings.Trim(header, `",;\t0123456789`) == "" { // lists, padded by a spreadsheet
		return nil
	}
	t.variables = make([]diagram.Lit, len(names))
	if _, err := t.row(row); err != nil || len(names) == 0 {
		return nil
	}
	for i, name := range names {
		var err error
		if t.variables[i], err = r.words.Literal(name); err != nil || t.variables[i] < 0 {
			return nil
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(t.variables)))) < len(names) {
		return nil
	}
	return t
}

// row reads a record of a table. An empty cell leaves its variable open.
func (t *modelTable) row(line string) (literals []diagram.Lit, err error) {
	var cells []string
	if t.separator == "" || strings.Count(line, t.separator) <= t.columns {
		cells = splitCells(line, t.separator)
	}
	if len(cells) != t.columns {
		return nil, fmt.Errorf("the header has %d columns, and this line has not", t.columns)
	}
	for i, v := range t.variables {
		switch strings.ToLower(strings.TrimSpace(cells[i])) {
		case "1", "1.0", "true":
			literals = append(literals, v)
		case "0", "0.0", "false":
			literals = append(literals, -v)
		case "":
		default:
			return nil, fmt.Errorf("column %d has %.40q; write 1, 0 or nothing", i+1, cells[i])
		}
	}
	return literals, nil
}

// splitCells cuts a line of CSV. Without a separator, it only takes off the quotes.
func splitCells(line, separator string) []string {
	switch quoted := strings.HasPrefix(line, `"`) && strings.HasSuffix(line[1:], `"`); {
	case separator == "" && quoted:
		return []string{strings.ReplaceAll(line[1:len(line)-1], `""`, `"`)}
	case separator == "":
		return []string{line}
	case !strings.Contains(line, `"`):
		return strings.Split(line, separator)
	}
	records := csv.NewReader(strings.NewReader(line))
	records.Comma, records.LazyQuotes = rune(separator[0]), true
	cells, _ := records.Read() // lazy quotes leave no fault
	return cells
}
