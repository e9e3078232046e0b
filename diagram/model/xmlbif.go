package model

import (
	"encoding/xml"
	"slices"
	"strings"
)

// An xmlbif parses XMLBIF 0.3, the XML form of BIF. Its tags come in either case.
type xmlbif struct {
	*document
	net *bayes
}

func readXMLBIF(d *document) *Model {
	p := &xmlbif{d, newBayes(d.source)}
	p.net.writtenByRows = true
	networks := 0
	p.each(func(xml.StartElement, string) {
		if networks++; networks > 1 {
			p.fail("a file holds one network, and this is a second")
		}
		p.each(p.member, "VARIABLE", "DEFINITION", "PROBABILITY", "NAME")
	}, "NETWORK")
	return p.net.finish("<DEFINITION>")
}

// each visits the children, which must have one of the tags, and skips the properties.
func (p *xmlbif) each(visit func(e xml.StartElement, tag string), tags ...string) {
	p.children(func(e xml.StartElement) {
		switch tag := strings.ToUpper(e.Name.Local); {
		case slices.Contains(tags, tag):
			visit(e, tag)
		case tag == "PROPERTY":
			p.skip(e)
		default:
			p.fail("expected <%s> or <PROPERTY>, found <%.40s>", strings.Join(tags, ">, <"), e.Name.Local)
		}
	})
}

func (p *xmlbif) member(e xml.StartElement, tag string) {
	switch tag {
	case "NAME":
		p.skip(e)
	case "VARIABLE":
		p.variable(attribute(e, "TYPE") + attribute(e, "type"))
	default:
		p.definition()
	}
}

// variable also takes the <TYPE> and <VALUE> of version 0.2.
func (p *xmlbif) variable(kind string) {
	var (
		line   = p.line
		name   string
		states []string
	)
	p.each(func(_ xml.StartElement, tag string) {
		switch tag {
		case "NAME":
			name = p.content()
		case "TYPE":
			kind = p.content()
		default:
			states = p.net.keep(states, p.content())
		}
	}, "NAME", "OUTCOME", "VALUE", "TYPE")
	defer p.backTo(line)()
	if !slices.Contains([]string{"", "nature", "chance", "discrete"}, strings.ToLower(kind)) {
		p.net.refuseKind(name, kind)
	}
	p.net.declare(name, states, line)
}

// definition defers its table, since the variables may come after it.
func (p *xmlbif) definition() {
	d := distribution{line: p.line}
	p.net.beginTable()
	p.each(func(_ xml.StartElement, tag string) {
		switch {
		case tag == "FOR" && d.child != "":
			p.fail("a table is for one variable, and this is a second")
		case tag == "FOR":
			d.child = p.content()
		case tag == "GIVEN":
			d.parents = p.net.keep(d.parents, p.content())
		default:
			p.words(func(word string) { d.rows = append(d.rows, p.net.entry(word)) })
		}
	}, "FOR", "GIVEN", "TABLE")
	p.charge(signalBytes + len(d.child))
	p.net.deferred = append(p.net.deferred, d)
}
