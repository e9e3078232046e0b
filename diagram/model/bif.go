package model

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/diagram/internal/text"
)

// A bif parses the Bayesian Interchange Format, version 0.15, with what bnlearn and aGrUM add to it.
type bif struct {
	*lexer
	net *bayes
	// beginnings has each beginning of the names that take several tokens, by their variable.
	beginnings map[beginning]bool
	function   string // that a property of the current block names
}

type beginning struct {
	variable int // whose state is named, or ofVariables
	text     string
}

// ofVariables stands in place of a variable where the name is a variable's own, and not a state's.
const ofVariables = -1

var bifSyntax = syntax{symbols: `(){}[];,|"`, quotes: `"`}

func readBIF(s *source) *Model {
	p := &bif{lexer: newLexer(s, bifSyntax), net: newBayes(s), beginnings: map[beginning]bool{}}
	for p.more() {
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
				p.net.model.Notes = []string{p.remark(p.line, "text outside the blocks is skipped, here and further on")}
			}
			p.next()
		}
	}
	return p.net.finish("probability block")
}

// block reads the items between braces, and skips the properties.
func (p *bif) block(item func()) {
	p.function = ""
	for p.expect("{"); p.more() && !p.is("}"); {
		if p.is("property") {
			p.property()
		} else {
			item()
		}
	}
	p.expect("}")
}

// property reads free text up to a semicolon. It has no tokens, since an address or a path may look like a comment.
func (p *bif) property() {
	p.raw = p.raw[:0]
	previous, last := byte(' '), byte('=') // the byte before the cursor, and the last that was no blank
	for c, more := p.peek(); more && c != ';'; c, more = p.peek() {
		afterBlank := previous <= ' '
		switch {
		case c == '"' && (afterBlank || strings.IndexByte("=(,:", previous) >= 0):
			p.quoted(c)
		case afterBlank && p.atComment(c) && !p.wouldHideEnd():
			p.comment()
			continue
		case afterBlank && p.cursor > p.line && last != '=' && p.atStatement(c):
			p.fail(`the property lacks its ";"`)
		default:
			p.take(1)
		}
		if previous = c; c > ' ' {
			last = c
		}
	}
	if words := bytes.Fields(p.raw); len(words) > 1 && string(words[0]) == "function" {
		p.function = text.String(words[len(words)-1])
	}
	p.next()
	p.expect(";")
}

// wouldHideEnd reports whether a comment at the cursor would run to a semicolon that ends its line.
func (p *bif) wouldHideEnd() bool {
	return !p.at("/*") && bytes.HasSuffix(bytes.TrimSpace(p.PeekLine()), []byte(";"))
}

// atStatement reports whether the byte at the cursor begins a row or a table, or ends the block.
func (p *bif) atStatement(c byte) bool {
	return c == '(' || c == '}' || p.at("table ") || p.at("default ")
}

// list reads items up to a closing symbol, which it leaves. Commas and bars are as good as blanks.
func (p *bif) list(closing string, item func()) {
	for p.more() && !p.is(closing) {
		if !p.accept(",") && !p.accept("|") {
			item()
		}
	}
}

// tokenBytes is what a token takes while it is kept, and then as the beginning of a name.
const tokenBytes = 128

// tokens reads as long as they belong to a name or a list of names.
func (p *bif) tokens(belongs func() bool) (tokens []token) {
	for p.more() && belongs() {
		if p.kind == longToken {
			p.unexpected("a name")
		}
		p.charge(tokenBytes + len(p.text))
		tokens = append(tokens, p.token)
		p.next()
	}
	return tokens
}

func (p *bif) variable() {
	line := p.line
	if !p.isName() {
		p.unexpected("the name of a variable")
	}
	name := p.join(ofVariables, p.tokens(func() bool { return !p.is("{") && p.line == line }))
	var states []string
	p.block(func() {
		if p.expect("type"); !p.accept("discrete") {
			p.unexpected(`"discrete", the only type that can be compiled`)
		}
		p.expect("[")
		line := p.line
		announced := p.identifier("the number of states")
		count, _ := strconv.Atoi(announced)
		p.expect("]")
		p.expect("{")
		for _, state := range cutStates(p.tokens(func() bool { return !p.is("}") && !p.is("{") }), count) {
			states = p.net.keep(states, p.join(len(p.net.variables), state))
		}
		if p.expect("}"); count != len(states) {
			p.FailAt(line, "the variable %q announces %.40s states, and lists %d", name, announced, len(states))
		}
		p.accept(";")
	})
	p.net.declare(name, states, line)
}

// cutStates returns the tokens of each state in a list. The format has a token for each, but bnlearn writes any text
// without quotes, such as very low or (2.5,9]. So the cuts are the first of several ways that give the announced count.
func cutStates(tokens []token, count int) [][]token {
	var plain [][]token
	for i, t := range tokens {
		if t.isName() {
			plain = append(plain, tokens[i:i+1])
		}
	}
	odd := func(t token) bool { return t.kind == symbolToken && t.text != "," && t.text != "|" }
	if len(plain) == count && !slices.ContainsFunc(tokens, odd) {
		return plain
	}
	outsideBrackets := func(depth int, _ bool) bool { return depth == 0 }
	beforeBlank := func(_ int, blank bool) bool { return blank }
	everywhere := func(int, bool) bool { return true }
	for _, cuts := range []func(int, bool) bool{outsideBrackets, beforeBlank, everywhere} {
		if states := cutAtCommas(tokens, cuts); len(states) == count {
			return states
		}
	}
	if !slices.ContainsFunc(tokens, odd) {
		return plain
	}
	return cutAtCommas(tokens, outsideBrackets)
}

// cutAtCommas asks cuts about each comma, with the number of open brackets and whether a blank follows.
func cutAtCommas(tokens []token, cuts func(depth int, blank bool) bool) (pieces [][]token) {
	start, depth := 0, 0
	for i, t := range tokens {
		switch {
		case t.kind != symbolToken:
		case t.text == "(" || t.text == "[":
			depth++
		case t.text == ")" || t.text == "]":
			depth--
		case t.text == "," && cuts(depth, i+1 == len(tokens) || tokens[i+1].gap != ""):
			pieces, start = append(pieces, tokens[start:i]), i+1
		}
	}
	return slices.DeleteFunc(append(pieces, tokens[start:]), func(piece []token) bool { return len(piece) == 0 })
}

// join returns the name that some tokens spell, and lets find read it.
func (p *bif) join(variable int, tokens []token) string {
	var spelled strings.Builder
	ends := make([]int, len(tokens))
	for i, t := range tokens {
		if i > 0 {
			spelled.WriteString(t.gap)
		}
		spelled.WriteString(t.text)
		ends[i] = spelled.Len()
	}
	name := spelled.String()
	if len(name) > text.MaxName {
		p.fail("a name has over %d bytes", text.MaxName)
	} else if len(tokens) > 1 {
		for _, end := range ends {
			p.beginnings[beginning{variable, name[:end]}] = true
		}
	}
	return name
}

// find reads the longest name that the tokens spell: that of a variable, or of one of its states.
func (p *bif) find(variable int) (number int, name string, known bool) {
	name = p.text
	for p.next(); len(p.beginnings) > 0 && p.more() && p.beginnings[beginning{variable, name + p.gap + p.text}]; p.next() {
		name += p.gap + p.text
	}
	numbers := p.net.numbers
	if variable != ofVariables {
		numbers = p.net.variables[variable].states
	}
	if number, known = numbers[name]; !known { // as with the states 1 and 1,5
		number, known = numbers[strings.TrimSuffix(name, ",")]
	}
	return number, name, known
}
