package model

import (
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
)

// An operand is a part of a constraint: a formula, a number, or a name that may be either.
type operand struct {
	formula diagram.Lit
	number  number
	name    []string
	quoted  bool // the name begins with a string, and so is no numeral
	line    int
}

// constraint reads a formula, and requires it.
func (p *uvl) constraint() {
	if p.prefix != "" && !p.alwaysThere {
		p.charge(stateBytes)
		p.imported = append(p.imported, importedClause{len(p.net.model.Clauses), p.name, p.line, p.prefix})
	}
	p.net.clause(p.asFormula(p.equivalence()))
	p.refuseMisspelling()
}

// misspellings has the operators of other languages, with those of UVL.
var misspellings = map[string]string{
	"->": "=>", "==>": "=>", "implies": "=>", "requires": "=>", "excludes": "=> !", "<->": "<=>", "iff": "<=>",
	"&&": "&", "and": "&", "||": "|", "or": "|", "=": "==",
}

func (p *uvl) refuseMisspelling() {
	if right, known := misspellings[strings.ToLower(p.text)]; known && p.sameLine() && p.kind != quotedToken {
		p.fail("UVL has no operator %q; write %q", p.text, right)
	}
}

// equivalence reads the loosest of the operators, which bind in the order ! & | => <=>, and all to the left.
func (p *uvl) equivalence() operand { return p.series("<=>", p.implication, p.net.iff) }
func (p *uvl) disjunction() operand { return p.series("|", p.conjunction, p.net.or) }
func (p *uvl) conjunction() operand { return p.series("&", p.negation, p.net.and) }

func (p *uvl) implication() operand {
	return p.series("=>", p.disjunction, func(chain ...diagram.Lit) diagram.Lit {
		f := chain[0]
		for _, next := range chain[1:] {
			f = p.net.or(-f, next)
		}
		return f
	})
}

func (p *uvl) series(symbol string, next func() operand, join func(...diagram.Lit) diagram.Lit) operand {
	first := next()
	if !p.sameLine() || !p.is(symbol) {
		return first
	}
	formulas := []diagram.Lit{p.asFormula(first)}
	for p.infix(symbol) != "" {
		p.charge(literalBytes)
		formulas = append(formulas, p.asFormula(next()))
	}
	return operand{formula: join(formulas...), line: first.line}
}

// infix reads one of some operators and returns it, or "". Its second operand must not be taken from the next constraint.
func (p *uvl) infix(symbols ...string) string {
	line, symbol := p.line, p.text
	if !slices.Contains(symbols, symbol) || !p.on(symbol) {
		return ""
	} else if !p.sameLine() {
		p.FailAt(line, "%s lacks its second operand; only a constraint in parentheses can go on in the next line", symbol)
	}
	return symbol
}

func (p *uvl) negation() operand {
	defer p.nest()()
	line := p.line
	if !p.accept("!") {
		return p.comparison()
	} else if !p.sameLine() {
		p.FailAt(line, "! lacks its operand")
	}
	return operand{formula: -p.asFormula(p.negation()), line: line}
}

func (p *uvl) primary() operand {
	o := operand{line: p.line, quoted: p.kind == quotedToken}
	switch {
	case p.accept("("):
		p.open++
		o = p.equivalence()
		p.refuseMisspelling()
		p.open--
		p.expect(")")
	case p.accept("."): // as in .5
		o.name = append([]string{"0"}, p.reference("a digit")...)
	default:
		o.name = p.reference("a feature")
		if !p.sameLine() || o.quoted || len(o.name) > 1 {
			break
		} else if strings.EqualFold(o.name[0], "not") && (p.isName() || p.is("(")) {
			p.fail(`UVL has no operator %q; write "!"`, o.name[0])
		} else if p.is("(") {
			return p.function(o.name[0])
		}
	}
	return o
}

func (p *uvl) asFormula(o operand) diagram.Lit {
	if o.name != nil {
		return p.signal(o.name, o.line)
	} else if o.number != nil {
		p.refuseMisspelling()
		p.FailAt(o.line, "expected a condition, found a number that is compared with nothing; put a feature's name in quotes if it has - + * or /")
	}
	return o.formula
}
