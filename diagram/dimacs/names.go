package dimacs

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// nameBytes is about what a name takes beside its text: here, in the formula and in a vocabulary's index.
const nameBytes = 200

// A naming is a comment of the form "c 12 NAME". Prose takes that form too, as in "c  7 inputs", so a
// doubtful one counts only in a file that names all its variables.
type naming struct {
	variable int
	text     string // empty if it is too long
	line     int
	indented bool
}

var countedThings = []string{"variables", "vars", "clauses", "literals", "terms", "inputs", "outputs", "gates", "models", "solutions"}

func (n naming) counts() bool {
	first, _, _ := strings.Cut(n.text, " ")
	return slices.Contains(countedThings, strings.TrimRight(first, ",.;:"))
}

func (n naming) doubtful() bool { return n.indented || n.counts() }

// continuesClause reports whether a further number follows, as in a clause that is commented out and remarked on.
func (n naming) continuesClause() bool { return strings.IndexAny(n.text, "-0123456789") == 0 }

// tableRow matches the comments of a table of numbers.
var tableRow = regexp.MustCompile(`^[-+.\d]+\s\PL+$`)

// typed matches a name with the type that Kconfig's extractors append. The types that are also plain words
// count only after a name in capitals.
var typed = regexp.MustCompile(`^(\S+)\s+(?:(?:hidden_|choice_)?(?:bool|tristate)|(?:hidden_)?nonbool(?:\s.*)?)$|^([A-Z][A-Z0-9]*_\w+)\s+(?:boolean|string|int|hex|number)$`)

// readNaming takes a comment whose number stands gap blanks after the c.
func (p *parser) readNaming(gap int) {
	// Some tools mark their help variables with a $.
	number, ok := text.ParseInt(bytes.TrimSuffix(p.Word(), []byte("$")))
	variable := max(number, -number)
	if !ok || variable < 1 || variable > diagram.MaxVariables || !p.More() {
		return
	}
	list := &p.namings
	if number < 0 {
		list = &p.negations
	}
	n := naming{variable: int(variable), text: p.Rest(), line: p.LineNumber(), indented: gap > 1}
	if last := len(*list) - 1; last >= 0 && (*list)[last].variable == n.variable && (*list)[last].text == n.text {
		return
	}
	if number < 0 && !strings.ContainsFunc(n.text, unicode.IsLetter) { // a clause that is commented out
		return
	}
	if p.Hold(nameBytes + int64(len(n.text))) {
		*list = append(*list, n)
	}
}

// resolveNames gives each variable its first name and its aliases, and warns of what may be a name and is
// not taken for one.
func (p *parser) resolveNames() {
	f, all := &p.file, p.namings
	p.namings = nil
	slices.SortStableFunc(all, func(a, b naming) int { return a.variable - b.variable })
	named, rows, prose := 0, 0, false // rows are those of a table, after the first of each number
	for i, n := range all {
		if again := i > 0 && all[i-1].variable == n.variable; again && tableRow.MatchString(n.text) {
			rows++
		} else if !again && n.variable <= f.Formula.Variables {
			named++
		}
		prose = prose || n.counts()
	}
	complete := named == f.Formula.Variables
	hasNames := complete || slices.ContainsFunc(all, func(n naming) bool {
		return n.variable <= f.Formula.Variables && n.text != "" && !n.doubtful()
	})
	type reason string
	dropped, order := map[reason][]int{}, []reason{}
	drop := func(n naming, worthAWarning bool, why reason) {
		if !worthAWarning {
			return
		} else if dropped[why] == nil {
			order = append(order, why)
		}
		dropped[why] = append(dropped[why], n.line)
	}
	for i, n := range all {
		alone := (i == 0 || all[i-1].variable != n.variable) && (i+1 == len(all) || all[i+1].variable != n.variable)
		switch {
		case n.variable > f.Formula.Variables:
			drop(n, hasNames && !n.doubtful(), "the variable is above those that the header declares")
		case n.text == "":
			drop(n, true, "it is longer than 4096 bytes")
		case rows > 0 && tableRow.MatchString(n.text):
			drop(n, rows < 3, "it seems to be a row of a table")
		case n.counts() && (!complete || !alone):
			drop(n, alone && hasNames && !n.indented && n.variable < f.Formula.Variables, "it reads like a count, and not every variable has a name")
		case n.indented && !complete:
			drop(n, !prose, `several blanks follow the "c", and not every variable has a name`)
		default:
			f.name(n)
		}
	}
	for _, n := range p.negations {
		if n.variable > f.Formula.Variables {
			drop(n, hasNames, "the variable is above those that the header declares")
		} else if !n.continuesClause() {
			f.nameNegation(n)
		}
	}
	for _, why := range order {
		if lines := dropped[why]; len(lines) == 1 {
			p.warn(lines[0], "this comment is not taken for a name: %s", why)
		} else {
			p.warn(slices.Min(lines), "this comment and %d more are not taken for names: %s", len(lines)-1, why)
		}
	}
}

// nameNegation takes a comment like "c -2 dry", as ProbLog writes it. The variable then means "-dry", which is an
// alias, since answers show first names with a sign of their own.
func (f *File) nameNegation(n naming) {
	if f.Aliases == nil {
		f.Aliases = map[int][]string{}
	}
	f.Aliases[n.variable] = append(f.Aliases[n.variable], "-"+n.text)
}

func (f *File) name(n naming) {
	names := []string{n.text}
	if strings.ContainsAny(n.text, " \t") {
		if parts := typed.FindStringSubmatch(n.text); parts != nil {
			names = []string{parts[1] + parts[2], n.text}
		}
	}
	if f.Formula.Names == nil {
		f.Formula.Names = map[int]string{}
	}
	for _, name := range names {
		switch first, aliases := f.Formula.Names[n.variable], f.Aliases[n.variable]; {
		case first == "":
			f.Formula.Names[n.variable] = name
		case name == first || slices.Contains(aliases[max(0, len(aliases)-64):], name): // a repeat further back does no harm
		case f.Aliases == nil:
			f.Aliases = map[int][]string{n.variable: {name}}
		default:
			f.Aliases[n.variable] = append(aliases, name)
		}
	}
}
