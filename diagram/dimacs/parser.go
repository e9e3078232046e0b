package dimacs

import (
	"io"
	"math"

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

type parser struct {
	*text.Scanner
	want want
	file File

	headerLine int // 0 before the header
	declared   int // clauses, by the header
	clauses    int
	literals   int
	open       bool // a clause lacks its 0 so far

	names             names
	weights           weightLines
	show, independent variableSet
}

func newParser(r io.Reader, name string, want want) *parser {
	return &parser{Scanner: text.NewScanner(r, name, text.MaxLoaded), want: want}
}

func (p *parser) warn(line int, format string, args ...any) {
	p.file.Warnings = append(p.file.Warnings, p.Fault(line, format, args...).Error())
}

func (p *parser) parse() error {
	for p.Line() {
		switch c := p.Peek(); {
		case p.AtNumber():
			p.numbers()
		case c == 'c':
			p.comment()
		case c == '%' && p.headerLine != 0:
			p.trailer()
		case c == '%' || c == '#':
		case p.Accept("p"):
			p.header()
		case p.Accept("w"):
			p.weightLine(cachet)
		case p.Accept("vp"):
			p.show.read(p.Scanner)
		default:
			p.foreign()
		}
	}
	if p.open {
		p.endClause()
	}
	switch {
	case p.headerLine == 0 && p.want == wantFormula:
		p.FailAt(0, `the file has no header "p cnf VARIABLES CLAUSES": it is empty or all comments`)
	case p.weights.wcnf && p.weights.list == nil && p.weights.err == nil:
		p.FailAt(p.headerLine, `"p wcnf" without weight lines may be a MaxSAT problem, whose clauses begin with a weight; if it is not, write "p cnf"`)
	case p.clauses < p.declared:
		p.warn(p.headerLine, "the header says %d clauses, but the file has only %d; is it cut short?", p.declared, p.clauses)
	case p.clauses > p.declared:
		p.warn(p.headerLine, "the header says %d clauses, but the file has %d; all are used", p.declared, p.clauses)
	}
	return p.Err()
}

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

// numbers reads a line of literals, or of a plain list of variables.
func (p *parser) numbers() {
	switch {
	case p.headerLine != 0:
	case p.want == wantVariables:
		p.show.read(p.Scanner)
		return
	case p.want == wantWeights:
		p.Fail(`expected a weight line such as "c p weight -1 0.3 0", or the header "p cnf VARIABLES CLAUSES"`)
	default:
		p.Fail(`a clause comes before the header; put "p cnf VARIABLES CLAUSES" above it`)
	}
	f := &p.file.Formula
	for p.Data() {
		if p.Peek() == '%' {
			p.trailer()
			return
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
}

func (p *parser) keep(l diagram.Lit) {
	if p.want == wantFormula {
		p.file.Formula.Literals = append(p.file.Formula.Literals, l)
	}
}

func (p *parser) endClause() {
	if p.clauses++; p.clauses > maxClauses {
		p.Fail("the formula has more than the limit of %d clauses", maxClauses)
	}
	p.open = false
	p.keep(0)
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

func (p *parser) comment() {
	if !p.Accept("c") {
		return
	}
	switch gap := p.Gap(); {
	case p.AtNumber():
		if p.want == wantFormula {
			p.names.read(p.Scanner, gap)
		}
	case p.Accept("p"):
		if p.Accept("weight") {
			p.weightLine(competition)
		} else if p.Accept("show") {
			p.show.read(p.Scanner)
		}
	case p.Accept("t"):
		p.weights.announced = p.weights.announced || p.Accept("wmc") || p.Accept("pwmc")
	case p.Accept("weights"):
		p.weightList()
	case p.want == wantVariables && p.Accept("ind") && p.AtNumber():
		p.independent.read(p.Scanner)
	}
}

// foreign refuses a line that is not DIMACS, by the name of its format where that is known.
func (p *parser) foreign() {
	first, word := p.Peek(), p.Word()
	switch {
	case p.headerLine != 0 && first == 'x':
		p.Fail("XOR clauses are not supported; encode them as plain clauses")
	case p.headerLine != 0 && (text.Is(word, "a") || text.Is(word, "e")):
		p.Fail("quantifier lines (QDIMACS) are not supported")
	case p.headerLine != 0:
		p.Fail("expected a clause or a comment that starts with c, found %s", text.Quote(word))
	case text.Is(word, "sdd"), text.Is(word, "nnf"), text.Is(word, "bp"), text.Is(word, ".ver"), text.Is(word, "o"):
		p.Fail("this is a diagram and not a DIMACS file; import it")
	case p.want == wantVariables:
		p.Fail("expected the number of a variable, found %s", text.Quote(word))
	default:
		p.Fail(`expected the header "p cnf VARIABLES CLAUSES" or a comment that starts with c, found %s`, text.Quote(word))
	}
}
