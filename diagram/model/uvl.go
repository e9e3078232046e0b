package model

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// A uvl parses one file of the Universal Variability Language.
type uvl struct {
	*lexer
	*features
	prefix      string            // of the names of its features: the aliases by which it was imported
	alwaysThere bool              // the tree has the file's root in every configuration
	imports     map[string]string // by alias: the path
	stack       []string          // the files that are being read
	depth       int
	open        int // brackets, within which lines do not count
}

// features is what the files of one model share.
type features struct {
	net         *netlist
	types       map[diagram.Lit]string      // of the typed features
	subtreeEnds map[diagram.Lit]diagram.Lit // the number of the last feature under each
	values      map[string][]attributeValue // by attribute
	comparisons []comparison
	imported    []importedClause
}

var uvlSyntax = syntax{
	symbols:   `!&|=<>()[]{},.*+-/"`,
	operators: []string{"<=>", "<->", "==>", "=>", "->", "<=", ">=", "==", "!=", "&&", "||"},
	quotes:    `"'`,
}

func readUVL(s *source) *Model {
	shared := &features{
		net: newNetlist(s, "feature"), types: map[diagram.Lit]string{},
		subtreeEnds: map[diagram.Lit]diagram.Lit{}, values: map[string][]attributeValue{},
	}
	p := &uvl{lexer: newLexer(s, uvlSyntax), features: shared, alwaysThere: true, stack: []string{filepath.Clean(s.name)}}
	p.net.clause(p.file())
	for i := 0; i < len(p.comparisons) && p.ok(); i++ {
		p.compare(p.comparisons[i])
	}
	if len(p.types) > 0 {
		p.net.note("only the presence of a typed feature counts, and not its value; the model has %d", len(p.types))
	}
	m := p.net.finish()
	if p.ok() {
		m.Notes = append(m.Notes, forcedImports(m, p.imported)...)
	}
	return m
}

// file returns the root feature.
func (p *uvl) file() (root diagram.Lit) {
	p.imports = map[string]string{}
	for p.more() {
		switch indent := p.indent; {
		case p.accept("namespace"):
			p.reference("the name of the namespace")
		case p.accept("include"): // what is beyond us is refused where it is used
			p.block(indent, func() {
				for p.next(); p.sameLine(); {
					p.next()
				}
			})
		case p.accept("imports"):
			p.block(indent, p.importLine)
		case p.accept("features"):
			p.block(indent, func() {
				if root != 0 {
					p.fail("a model has one root feature, and this is a second; indent it under a group of the first")
				}
				root = p.feature(p.alwaysThere)
			})
		case p.accept("constraints"):
			p.block(indent, p.constraint)
		default:
			p.unexpected("namespace, include, imports, features or constraints", "namespace", "include", "imports", "features", "constraints")
		}
	}
	if root == 0 {
		p.FailAt(0, `the model has no feature; its root goes under "features", indented`)
	}
	return root
}

func (p *uvl) sameLine() bool { return p.more() && (p.indent < 0 || p.open > 0) }

// on reads a symbol that continues the line.
func (p *uvl) on(symbol string) bool { return p.sameLine() && p.accept(symbol) }

// nest enters a level of recursion. A model that is too deep fails, and so has no further tokens.
func (p *uvl) nest() (leave func()) {
	if p.depth++; p.depth > maxNesting {
		p.fail("the model is nested more than %d deep", maxNesting)
		p.next()
	}
	return func() { p.depth-- }
}

// block reads the items that are indented under a line.
func (p *uvl) block(outer int, item func()) {
	defer p.nest()()
	for inner := p.indent; p.more() && (p.indent < 0 || p.indent > outer); {
		if p.indent < 0 {
			p.unexpected("the end of the line")
		} else if p.indent != inner {
			p.fail("this line is not indented like any above it; a tab counts as 8 spaces")
		} else {
			item()
		}
	}
}

// reference reads a name with its dots, and returns its parts.
func (p *uvl) reference(what string) (parts []string) {
	length := 0
	for len(parts) == 0 || p.on(".") {
		if p.kind == quotedToken && strings.ContainsAny(p.text, "\r\n") {
			p.fail("a quoted name must end in the line where it begins")
		} else if length += len(p.text) + 1; length > text.MaxName+1 && len(parts) > 0 {
			p.fail("a name has over %d bytes", text.MaxName)
		}
		parts = append(parts, p.word(what))
	}
	return parts
}

// word is identifier, but keeps a blank beyond ASCII within a name, unless a keyword stands beside it.
func (p *uvl) word(what string) string {
	plain, name := p.kind == wordToken, p.identifier(what)
	for plain && p.kind == wordToken && len(p.gap) > 1 && p.indent < 0 && len(name) <= text.MaxName {
		if isType(name) || name == "constraint" || p.is("as") || p.is("cardinality") {
			break
		}
		name += p.gap + p.text
		p.next()
	}
	return name
}

func isType(word string) bool {
	return slices.Contains([]string{"Boolean", "Integer", "Real", "String"}, word)
}

// signal returns the feature of a reference in a line.
func (p *uvl) signal(parts []string, line int) diagram.Lit {
	defer p.backTo(line)()
	return p.net.signal(p.prefix + strings.Join(parts, "."))
}

// feature reads a subtree, of which it is told whether its root is mandatory all the way up.
func (p *uvl) feature(alwaysThere bool) (f diagram.Lit) {
	indent, line, first := p.indent, p.line, p.token
	if _, _, isGroup := groupBounds(first); isGroup {
		p.fail("expected a feature, found the group %q; a group goes under a feature, and a feature of that name in quotes", first.text)
	}
	parts := p.reference("a feature")
	typed := first.kind == wordToken && isType(first.text) && p.isName() && p.sameLine()
	if typed {
		parts = p.reference("a feature")
	}
	restore := p.backTo(line)
	if f = p.signal(parts, line); len(parts) > 1 {
		p.attach(strings.Join(parts[:len(parts)-1], "."), f, alwaysThere)
	} else {
		p.net.variable(f)
	}
	if typed && first.text != "Boolean" {
		p.types[f] = first.text
	}
	if restore(); p.sameLine() && p.is("cardinality") {
		p.fail("a feature cardinality, which clones a feature, is not read; write each clone as a feature of its own")
	}
	if p.sameLine() && p.is("{") {
		p.attributes(f)
	}
	p.block(indent, func() { p.group(f, alwaysThere) })
	p.subtreeEnds[f] = diagram.Lit(p.net.variables)
	return f
}

// all stands for the number of a group's members.
const all = -1

func groupBounds(t token) (least, most int, isGroup bool) {
	switch {
	case t.kind != wordToken:
	case t.text == "mandatory":
		return all, many, true
	case t.text == "optional":
		return 0, many, true
	case t.text == "or":
		return 1, many, true
	case t.text == "alternative":
		return 1, 1, true
	}
	return 0, 0, false
}

func (p *uvl) group(parent diagram.Lit, alwaysThere bool) {
	indent, line := p.indent, p.line
	least, most, isGroup := groupBounds(p.token)
	switch {
	case isGroup:
		p.next()
	case p.accept("["):
		least = p.bound()
		if most = least; p.accept(".") {
			if p.expect("."); p.accept("*") {
				most = many
			} else if most = p.bound(); most < least {
				p.FailAt(line, "the cardinality [%d..%d] has its greater bound first", least, most)
			}
		}
		p.expect("]")
	default:
		p.unexpected("a group: mandatory, optional, or, alternative or a cardinality like [1..3]", "mandatory", "optional", "or", "alternative")
	}
	var members []diagram.Lit
	if p.block(indent, func() { members = append(members, p.feature(alwaysThere && least == all)) }); len(members) == 0 {
		p.FailAt(line, "the group has no features indented under it")
	}
	if least == all {
		least = len(members)
	}
	p.net.group(parent, least, most, members)
}

func (p *uvl) bound() int {
	n, err := strconv.ParseUint(p.text, 10, 63)
	if err != nil || p.kind != wordToken {
		p.unexpected("a number of features")
	}
	p.next()
	return int(min(n, many))
}
