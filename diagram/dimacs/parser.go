package dimacs

import (
	"bytes"
	"io"
	"math"
	"regexp"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// A want is the part of a file that the caller is after. Only a formula needs a header.
type want int

const (
	wantFormula want = iota
	wantWeights
	wantVariables
)

// maxWarnings is how many warnings a file gets before the last says that there are more.
const maxWarnings = 20

type parser struct {
	*text.Scanner
	name  string
	want  want
	words *diagram.Vocabulary // nil until the names are known
	file  File
	head  []byte // the beginning of the comment in hand

	headerLine int // 0 before the header
	declared   int // clauses, by the header
	clauses    int
	literals   int
	open       bool // a clause lacks its 0 so far
	layout     layout
	xors       xorLines

	namings           []naming
	negations         []naming // of negative literals
	weights           weightLines
	weighable         int // the number of variables, as far as it is known
	factorLines       [2]int
	show, independent variableSet
	plain             variableSet // a list by itself
	independentErr    error
}

// A layout is what explains a wrong number of clauses.
type layout struct {
	lines     int // that hold literals
	firstOpen int // the first of those that ends without a 0
	lastEmpty int // the line of the last clause, if that is empty
}

func newParser(r io.Reader, name string, want want, words *diagram.Vocabulary) *parser {
	p := &parser{Scanner: text.NewScanner(r, name, text.MaxLoaded), name: name, want: want, words: words, weighable: diagram.MaxVariables}
	if words != nil {
		p.weighable = words.Variables()
	}
	return p
}

func (p *parser) warn(line int, format string, args ...any) {
	if n := len(p.file.Warnings); n < maxWarnings {
		p.file.Warnings = append(p.file.Warnings, p.Fault(line, format, args...).Error())
	} else if n == maxWarnings {
		p.file.Warnings = append(p.file.Warnings, p.Fault(line, "further warnings are left out").Error())
	}
}

func (p *parser) parse() error {
	for p.Line() {
		switch c := p.Peek(); {
		case p.want == wantVariables && p.headerLine == 0 && !keywordLine.Match(p.PeekLine()):
			p.readVariables(&p.plain)
		case p.AtNumber():
			p.numbers()
		case c == 'c':
			p.comment()
		case c == '%' && p.headerLine != 0:
			p.trailer()
		case c == '%' || c == '#':
		case c == 'x' && p.headerLine != 0:
			p.startXOR()
		case p.Accept("p"):
			p.header()
		case p.Accept("w"):
			p.weightLine(cachet)
		case p.Accept("vp"):
			p.readVariables(&p.show)
		default:
			p.foreign()
		}
	}
	closed := p.clauses
	if p.open {
		p.endClause()
	}
	switch l := p.layout; {
	case p.headerLine == 0 && p.want == wantFormula:
		p.FailAt(0, `the file has no header "p cnf VARIABLES CLAUSES": it is empty or all comments. %s`, text.ListFormats())
	case p.weights.wcnf && p.weights.dialect == "":
		p.FailAt(p.headerLine, `"p wcnf" without weight lines may be a MaxSAT problem, whose clauses begin with a weight; if it is not, write "p cnf"`)
	case p.clauses < p.declared && l.lines > 1 && closed == 0:
		p.FailAt(l.firstOpen, "the clauses lack their zeros, so all %d lines would be one clause; end each clause with 0", l.lines)
	case p.clauses < p.declared && l.lines == p.declared:
		p.warn(l.firstOpen, "this line lacks its closing 0, so its clause runs on into the next; the header says %d clauses, but the file has only %d", p.declared, p.clauses)
	case p.clauses < p.declared:
		p.warn(p.headerLine, "the header says %d clauses, but the file has only %d; is it cut short?", p.declared, p.clauses)
	case p.clauses == p.declared+1 && l.lastEmpty != 0 && p.file.Formula.DNF:
		p.warn(l.lastEmpty, "the header says %d terms, and this final 0 is one more: the empty term, which is always true; if it is stray, delete it", p.declared)
	case p.clauses == p.declared+1 && l.lastEmpty != 0:
		p.warn(l.lastEmpty, "the header says %d clauses, and this final 0 is one more: the empty clause, which leaves no model; if it is stray, delete it", p.declared)
	case p.clauses > p.declared:
		p.warn(p.headerLine, "the header says %d clauses, but the file has %d; all are used", p.declared, p.clauses)
	}
	return p.Err()
}

// keywordLine matches the lines that are DIMACS's own, where a list of names might stand too.
var keywordLine = regexp.MustCompile(`(?i)^(%|p\s+\w*[cd]nf\s|(w|c\s+(ind|weights))\s+[-+.]?\d|vp\s|c\s+(\d|p\s+(show|weight)\s|t\s+\w*mc|ind\s.*\s0\s*$))`)

func (p *parser) header() {
	f := &p.file.Formula
	before, declared := *f, p.declared
	kind := string(p.Word())
	is := func(keyword string) bool { return text.Is([]byte(kind), keyword) }
	f.DNF, p.weights.wcnf = is("dnf"), is("wcnf") || is("wpcnf") || is("pwcnf")
	projected := is("pcnf") || is("wpcnf") || is("pwcnf")
	if !is("cnf") && !f.DNF && !p.weights.wcnf && !projected {
		p.Fail(`the header must begin "p cnf" or "p dnf", but its kind is %s`, text.Quote([]byte(kind)))
	}
	f.Variables = int(p.Count("variables", diagram.MaxVariables))
	p.declared = int(p.Count("clauses", maxClauses))
	switch {
	case !p.AtNumber():
	case projected:
		p.Count("projected variables", diagram.MaxVariables)
	case p.weights.wcnf:
		p.Fail("a header with a top weight is that of a MaxSAT problem, which weighs clauses and not literals")
	default:
		p.Accept("0")
	}
	p.End()
	repeated := p.clauses == 0 && !p.open && before.Variables == f.Variables && before.DNF == f.DNF && declared == p.declared
	if p.headerLine != 0 && !repeated {
		p.Fail("a second header, after that of line %d; a file holds one formula", p.headerLine)
	}
	p.headerLine = p.LineNumber()
}

// numbers reads a line of literals.
func (p *parser) numbers() {
	switch {
	case p.headerLine != 0:
	case p.want == wantWeights:
		p.Fail(`expected a weight line such as "c p weight -1 0.3 0", or the header "p cnf VARIABLES CLAUSES"`)
	case p.want == wantFormula && !clauseLine.Match(p.PeekLine()):
		p.unknown(p.Ahead(headBytes))
	default:
		p.Fail(`a clause comes before the header; put "p cnf VARIABLES CLAUSES" above it`)
	}
	f := &p.file.Formula
	for p.Data() {
		if p.Peek() == '%' {
			p.trailer()
			break
		}
		l := p.Int("a literal", -math.MaxInt64+1, math.MaxInt64-1)
		switch {
		case l == 0:
			p.endClause()
		case max(l, -l) > int64(f.Variables):
			p.Fail("the literal %d is above the %d variables that the header declares; correct the header, since the model count depends on it", l, f.Variables)
		case p.literals == maxLiterals:
			p.Fail("the formula has more than the limit of %d literals", maxLiterals)
		default:
			p.literals++
			p.open = true
			p.keep(diagram.Lit(l))
		}
	}
	if p.layout.lines++; p.open && p.layout.firstOpen == 0 {
		p.layout.firstOpen = p.LineNumber()
	}
}

func (p *parser) keep(l diagram.Lit) {
	switch {
	case p.want != wantFormula:
	case p.xors.open:
		p.xors.literals = text.Append(p.Scanner, p.xors.literals, l)
	default:
		p.file.Formula.Literals = text.Append(p.Scanner, p.file.Formula.Literals, l)
	}
}

func (p *parser) endClause() {
	if p.clauses++; p.clauses > maxClauses {
		p.Fail("the formula has more than the limit of %d clauses", maxClauses)
	}
	if p.layout.lastEmpty = 0; !p.open {
		p.layout.lastEmpty = p.LineNumber()
	}
	p.keep(0)
	p.open, p.xors.open = false, false
}

// trailer reads what follows a %, to the very end: an archive's checksum comes last.
func (p *parser) trailer() {
	end, warned := p.LineNumber(), false
	for p.DataLine() {
		if !warned && !p.Accept("0") {
			p.warn(p.LineNumber(), "this line and all below it are ignored, since the %% of line %d ends the formula", end)
			warned = true
		}
	}
}

// foreign refuses a line that is not DIMACS, by the name of its format where that is known.
func (p *parser) foreign() {
	head := bytes.Clone(p.Ahead(headBytes))
	switch word := p.Word(); {
	case p.headerLine != 0 && (text.Is(word, "a") || text.Is(word, "e")):
		p.Fail("quantifier lines (QDIMACS) are not supported")
	case p.headerLine != 0:
		p.Fail("expected a clause or a comment that starts with c, found %s", text.Quote(word))
	case text.Is(word, "strata") && p.Accept("bundle"):
		p.FailAt(0, "this is a bundle and not a DIMACS file; import it")
	case text.Is(word, "sdd"), text.Is(word, "nnf"), text.Is(word, "bp"), text.Is(word, ".ver"), text.Is(word, "o"):
		p.Fail("this is a diagram and not a DIMACS file; import it")
	case p.want == wantWeights:
		p.Fail(`expected a weight line such as "c p weight -1 0.3 0", found %s`, text.Quote(word))
	case p.want == wantFormula:
		p.unknown(head)
	default:
		p.Fail(`expected the header "p cnf VARIABLES CLAUSES" or a comment that starts with c, found %s`, text.Quote(word))
	}
}

// headBytes is how much of a file in no format is searched for the nearest one.
const headBytes = 4 << 10

var clauseLine = regexp.MustCompile(`^([-+]?\d+\s+)*0(\s|$)`)

// unknown refuses a file that has shown no sign of DIMACS, given its text from the first word on.
func (p *parser) unknown(head []byte) {
	p.Fail("%s", text.Unknown(p.name, head[:min(len(head), headBytes)]))
}
