package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/strata-dd/strata/diagram"
)

// A bif parses the Bayesian Interchange Format, version 0.15.
type bif struct {
	*lexer
	net       *network
	numbers   map[string]int
	variables []bifVariable
}

type bifVariable struct {
	name        string
	states      map[string]int
	line, table int // where it and its table are defined
}

// unset marks an entry that no row has given yet.
const unset diagram.Lit = math.MinInt32

func readBIF(l *lexer) *Model {
	p := &bif{lexer: l, net: newNetwork(l.source), numbers: map[string]int{}}
	for p.symbols, p.quotes = `(){}[];,|"`, `"`; p.more(); {
		switch {
		case p.accept("network"):
			for p.more() && !p.is("{") {
				p.next()
			}
			p.block(func() { p.unexpected(`"property" or "}"`) })
		case p.accept("variable"):
			p.variable()
		case p.accept("probability"):
			p.probability()
		default:
			if len(p.net.model.Notes) == 0 {
				p.net.model.Notes = []string{fmt.Sprintf("%s:%d: text outside the blocks is skipped, here and further on", p.name, p.line)}
			}
			p.next()
		}
	}
	for _, v := range p.variables {
		if v.table == 0 {
			p.FailAt(v.line, "the variable %q has no probability block", v.name)
		}
	}
	return p.net.finish()
}

// block reads the items between braces, and skips the properties.
func (p *bif) block(item func()) {
	for p.expect("{"); p.more() && !p.is("}"); {
		if !p.is("property") {
			item()
			continue
		}
		for p.more() && !p.is(";") {
			p.next()
		}
		p.expect(";")
	}
	p.expect("}")
}

// list reads items up to a closing symbol, which it leaves. Commas and bars are as good as blanks.
func (p *bif) list(closing string, item func()) {
	for p.more() && !p.is(closing) {
		if !p.accept(",") && !p.accept("|") {
			item()
		}
	}
}

func (p *bif) variable() {
	v := bifVariable{line: p.line, states: map[string]int{}}
	v.name = p.identifier("the name of a variable")
	if x, taken := p.numbers[v.name]; taken {
		p.FailAt(v.line, "the variable %q is defined twice, first in line %d", v.name, p.variables[x].line)
	}
	var states []string
	p.block(func() {
		if p.expect("type"); !p.accept("discrete") {
			p.unexpected(`"discrete", the only type that can be compiled`)
		}
		p.expect("[")
		line := p.line
		count := p.identifier("the number of states")
		p.expect("]")
		p.expect("{")
		p.list("}", func() {
			if _, taken := v.states[p.text]; taken {
				p.fail("the variable %q has the state %q twice", v.name, p.text)
			}
			p.charge(signalBytes + len(p.text))
			v.states[p.text] = len(states)
			states = append(states, p.identifier("the name of a state"))
		})
		if n, _ := strconv.Atoi(count); n != len(states) {
			p.FailAt(line, "the variable %q announces %.40s states, and lists %d", v.name, count, len(states))
		}
		p.expect("}")
		p.accept(";")
	})
	if len(states) == 0 {
		p.FailAt(v.line, "the variable %q has no states", v.name)
	}
	p.numbers[v.name], p.variables = len(p.variables), append(p.variables, v)
	p.net.variable(v.name, len(states), func(i int) string { return states[i] })
}

func (p *bif) probability() {
	var family []int // the child, then its parents
	line := p.line
	p.expect("(")
	p.list(")", func() {
		x, known := p.numbers[p.text]
		if !known {
			p.unexpected("a variable that is defined above")
		}
		p.charge(literalBytes)
		family = append(family, x)
		p.next()
	})
	if len(family) == 0 || !p.ok() {
		p.unexpected("a variable")
		return
	}
	child, parents := &p.variables[family[0]], family[1:]
	if child.table != 0 {
		p.fail("the variable %q has a second probability block; the first is in line %d", child.name, child.table)
	}
	child.table = line
	entries := slices.Repeat([]diagram.Lit{unset}, p.net.begin(family))
	p.expect(")")
	rows := len(entries) / len(child.states)
	var fallback []diagram.Lit
	set := func(first, stride, count int) {
		line := p.line
		for i, entry := range p.values(count) {
			if entries[first+i*stride] != unset {
				p.FailAt(line, "these probabilities of %q were given before", child.name)
			}
			entries[first+i*stride] = entry
		}
	}
	p.block(func() {
		switch {
		case p.accept("table"):
			set(0, 1, len(entries))
		case p.accept("default"):
			fallback = p.values(len(child.states))
		default:
			set(p.row(parents), rows, len(child.states))
		}
	})
	for i, entry := range entries {
		if entry == unset && fallback == nil {
			p.FailAt(line, "the probabilities of %q lack a row for some states of its parents, and have no default", child.name)
			return
		} else if entry == unset {
			entries[i] = fallback[i/rows]
		}
	}
	p.net.model.Tables = append(p.net.model.Tables, Table{family, entries})
	p.net.model.Children = append(p.net.model.Children, family[0])
}

// row reads a state of each parent, and returns the number of that row.
func (p *bif) row(parents []int) (row int) {
	if !p.accept("(") {
		p.unexpected("table, default, or the parents' states in parentheses")
	}
	for _, x := range parents {
		p.accept(",")
		state, known := p.variables[x].states[p.text]
		if !known {
			p.unexpected("a state of " + strconv.Quote(p.variables[x].name))
		}
		row = row*len(p.variables[x].states) + state
		p.next()
	}
	p.expect(")")
	return row
}

// values reads so many numbers and a semicolon. After a fault it returns none.
func (p *bif) values(count int) (entries []diagram.Lit) {
	line := p.line
	p.list(";", func() {
		if p.kind != wordToken || len(entries) == count {
			p.unexpected(strconv.Itoa(count) + ` probabilities and then ";"`)
			return
		}
		entries = append(entries, p.net.entry(p.text))
		p.next()
	})
	if p.expect(";"); len(entries) != count {
		p.FailAt(line, "expected %d probabilities, found %d", count, len(entries))
	}
	if !p.ok() {
		return nil
	}
	return entries
}
