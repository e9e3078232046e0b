package model

import (
	"slices"
	"strconv"

	"github.com/strata-dd/strata/diagram"
)

// A hugin parses Hugin's NET language.
type hugin struct {
	*lexer
	net     *bayes
	uniform []string // the nodes without data
}

var netSyntax = syntax{symbols: `(){};,|="`, quotes: `"`, escapes: true, percent: true}

func readNET(s *source) *Model {
	p := &hugin{lexer: newLexer(s, netSyntax), net: newBayes(s)}
	p.net.writtenByRows = true
	inClass := p.accept("class")
	if inClass {
		p.identifier("the name of the class")
		p.expect("{")
	}
	for p.more() && (!inClass || !p.is("}")) {
		p.element(inClass)
	}
	if inClass {
		p.expect("}")
	}
	if p.more() {
		p.unexpected("the end of the file, since only one class is read")
	}
	for x, v := range p.net.variables {
		if v.table == 0 && p.ok() {
			d := distribution{child: p.net.names[x], line: v.line}
			family, size := p.net.family(d)
			p.addUniform(family, size, d)
		}
	}
	if len(p.uniform) > 0 {
		p.note(0, "the nodes without data (%d), such as %q, get uniform tables, as in Hugin", len(p.uniform), p.uniform[0])
	}
	return p.net.finish("potential")
}

func (p *hugin) note(line int, format string, args ...any) {
	note := p.remark(line, format, args...)
	p.charge(stateBytes + len(note))
	p.net.model.Notes = append(p.net.model.Notes, note)
}

var otherNodes = []string{"continuous", "decision", "utility", "function", "instance", "temporal"}

func (p *hugin) element(inClass bool) {
	switch line, kind := p.line, p.text; {
	case p.accept("net"):
		if p.isName() {
			p.fail("this is GeNIe's old DSL, which is not read; GeNIe converts it to XDSL")
		}
		p.attributes(func(string) {})
	case p.accept("potential"):
		p.potential(line)
	case p.accept("discrete"):
	case p.accept("node"):
		p.node(line)
	case slices.Contains(otherNodes, kind):
		p.next()
		p.accept("node")
		p.net.refuseKind(p.text, kind)
	case inClass:
		p.attribute(func(string) {})
	default:
		p.unexpected("net, node or potential", "net", "node", "potential")
	}
}

func (p *hugin) attributes(value func(name string)) {
	for p.expect("{"); p.more() && !p.is("}"); {
		p.attribute(value)
	}
	p.expect("}")
}

// attribute reads NAME = VALUE; and skips the value unless the function reads it.
func (p *hugin) attribute(value func(name string)) {
	name := p.identifier("the name of an attribute")
	p.expect("=")
	value(name)
	if name != "model_data" { // whose expressions may have an equals sign
		p.items(func() {})
	}
	p.expect(";")
}

// items shows each word and string of a value, in parentheses or not, and stops at the semicolon.
func (p *hugin) items(item func()) {
	for ; p.more() && !p.is(";") && !p.is("}") && !p.is("="); p.next() {
		if p.kind != symbolToken {
			item()
		}
	}
}

func (p *hugin) node(line int) {
	name := p.identifier("the name of a node")
	lists := map[string][]string{}
	p.attributes(func(attribute string) {
		if attribute == "states" || attribute == "state_values" {
			lists[attribute] = nil
			p.items(func() { lists[attribute] = p.net.keep(lists[attribute], p.text) })
		}
	})
	// A numbered node has a value for each state in place of its label, and an interval node one more.
	states, values := lists["states"], lists["state_values"]
	for i := range states {
		switch {
		case states[i] != "":
		case len(values) == len(states):
			states[i] = values[i]
		case len(values) == len(states)+1:
			states[i] = values[i] + ".." + values[i+1]
		default:
			states[i] = strconv.Itoa(i)
		}
	}
	p.net.declare(name, states, line)
}

func (p *hugin) potential(line int) {
	p.expect("(")
	d := distribution{child: p.identifier("the name of a node"), line: line}
	if p.isName() {
		p.fail("this is a potential of several nodes, as in a chain graph, which is not read")
	}
	for p.accept("|"); p.more() && !p.is(")"); p.accept(",") {
		d.parents = p.net.keep(d.parents, p.identifier("the name of a parent"))
	}
	family, size := p.net.family(d)
	p.net.beginTable()
	p.allowTable(3 * size) // for the tables of experience and fading too
	p.expect(")")
	var hasData, hasExpression bool
	p.attributes(func(attribute string) {
		switch attribute {
		case "data":
			hasData = true
			p.items(func() {
				if len(d.rows) == size {
					p.fail("the table of %q needs %d probabilities, and has more", d.child, size)
				}
				d.rows = append(d.rows, p.net.entry(p.text))
			})
		case "model_data":
			for ; p.more() && !p.is(";"); p.next() {
				hasExpression = hasExpression || p.kind != symbolToken
			}
		}
	})
	switch {
	case hasData:
		p.net.addRows(family, size, d)
		if hasExpression {
			p.note(line, "the expression (model_data) of %q is not used, only its data", d.child)
		}
	case hasExpression:
		p.FailAt(line, "the table of %q is an expression (model_data), which is not read; have Hugin generate the table", d.child)
	default:
		p.addUniform(family, size, d)
	}
}

func (p *hugin) addUniform(family []int, size int, d distribution) {
	if !p.Hold(entryBytes * int64(size)) {
		return
	}
	p.net.beginTable()
	share := p.net.entry("1/" + strconv.Itoa(p.net.model.States[family[0]]))
	p.net.add(family, slices.Repeat([]diagram.Lit{share}, size))
	p.uniform = append(p.uniform, d.child)
}
