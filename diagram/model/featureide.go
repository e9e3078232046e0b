package model

import (
	"encoding/xml"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// A featureIDE parses FeatureIDE's XML.
type featureIDE struct {
	*netlist
	xml *document
}

func readFeatureIDE(d *document) *Model {
	p := &featureIDE{newNetlist(d.source, "feature"), d}
	d.children(p.section)
	if p.variables == 0 {
		p.FailAt(0, "the model has no feature in a <struct>")
	}
	return p.finish()
}

// annotates reports whether an element says nothing about configurations.
func annotates(e xml.StartElement) bool {
	return slices.Contains([]string{"description", "graphics", "property", "attribute", "tags"}, e.Name.Local)
}

// each is children without the annotations.
func (p *featureIDE) each(visit func(xml.StartElement)) {
	p.xml.children(func(e xml.StartElement) {
		if annotates(e) {
			p.xml.skip(e)
		} else {
			visit(e)
		}
	})
}

func (p *featureIDE) section(e xml.StartElement) {
	switch name := e.Name.Local; name {
	case "struct":
		p.each(func(e xml.StartElement) {
			if p.variables > 0 {
				p.fail("a model has one root feature, and this is a second")
			}
			p.clause(p.feature(e))
		})
	case "constraints":
		p.each(func(e xml.StartElement) {
			if e.Name.Local != "rule" {
				p.fail("expected <rule>, found <%.40s>", e.Name.Local)
			}
			p.clause(p.operands(e, 1)[0])
		})
	case "properties", "calculations", "comments", "featureOrder":
		p.xml.skip(e)
	default:
		if len(p.model.Notes) == 0 {
			p.note("<%.40s> is not used, nor is any other element that FeatureIDE does not define", name)
		}
		p.xml.skip(e)
	}
}

func (p *featureIDE) feature(e xml.StartElement) diagram.Lit {
	kind, name := e.Name.Local, attribute(e, "name")
	if !slices.Contains([]string{"feature", "and", "or", "alt"}, kind) {
		p.fail("expected <feature>, <and>, <or> or <alt>, found <%.40s>", kind)
	} else if name == "" || len(name) > text.MaxName {
		p.fail("<%s> needs a name of 1 to %d bytes", kind, text.MaxName)
	}
	f := p.variable(p.signal(name))
	var members []diagram.Lit
	p.each(func(child xml.StartElement) {
		switch member := p.feature(child); {
		case kind == "or" || kind == "alt": // where "mandatory" means nothing
			members = append(members, member)
		case attribute(child, "mandatory") == "true":
			p.group(f, 1, many, []diagram.Lit{member})
		default:
			p.group(f, 0, many, []diagram.Lit{member})
		}
	})
	if kind == "alt" && len(members) > 0 {
		p.group(f, 1, 1, members)
	} else if len(members) > 0 {
		p.group(f, 1, many, members)
	}
	return f
}

// operands reads the formulas in an element: so many, or any number if that is 0.
func (p *featureIDE) operands(e xml.StartElement, count int) (operands []diagram.Lit) {
	line := p.line
	p.each(func(child xml.StartElement) {
		p.charge(literalBytes)
		operands = append(operands, p.formula(child))
	})
	if len(operands) == 0 || count > 0 && len(operands) != count {
		p.FailAt(line, "<%.40s> cannot have %d operands", e.Name.Local, len(operands))
		return make([]diagram.Lit, 2)
	}
	return operands
}

func (p *featureIDE) formula(e xml.StartElement) diagram.Lit {
	switch name := e.Name.Local; name {
	case "var":
		name := p.xml.children(p.xml.skip)
		if p.named[name] == 0 {
			name = strings.TrimSpace(name)
		}
		return p.signal(name)
	case "not":
		return -p.operands(e, 1)[0]
	case "conj":
		return p.and(p.operands(e, 0)...)
	case "disj":
		return p.or(p.operands(e, 0)...)
	case "imp":
		sides := p.operands(e, 2)
		return p.or(-sides[0], sides[1])
	case "eq":
		return p.iff(p.operands(e, 2)...)
	case "atmost1":
		return p.gate(Gate{Op: AtMost, Bound: 1, Inputs: p.operands(e, 0)})
	default:
		p.fail("expected <var>, <not>, <conj>, <disj>, <imp>, <eq> or <atmost1>, found <%.40s>", name)
		return 0
	}
}
