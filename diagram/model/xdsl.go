package model

import (
	"encoding/xml"
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// An xdsl parses the XML of GeNIe and SMILE. Nodes and states go by their ids.
type xdsl struct {
	*document
	net *bayes
}

func readXDSL(d *document) *Model {
	p := &xdsl{d, newBayes(d.source)}
	p.net.writtenByRows = true
	noted := false
	p.children(func(e xml.StartElement) {
		switch tag := e.Name.Local; tag {
		case "nodes":
			p.children(p.node)
			return
		case "dynamic":
			p.fail("this is a dynamic network, which is not read; have GeNIe unroll it")
		case "extensions", "properties", "algparams", "observationcost":
		default:
			if !noted {
				p.net.model.Notes = append(p.net.model.Notes, p.remark(p.line, "<%.40s> is not used, nor is anything else beside <nodes>", tag))
			}
			noted = true
		}
		p.skip(e)
	})
	return p.net.finish("table")
}

func (p *xdsl) node(e xml.StartElement) {
	kind, d := e.Name.Local, distribution{child: attribute(e, "id"), line: p.line}
	if kind != "cpt" && kind != "deterministic" {
		p.net.refuseKind(d.child, kind)
	}
	var states []string
	p.net.beginTable()
	p.children(func(e xml.StartElement) {
		switch tag := e.Name.Local; tag {
		case "state":
			states = p.net.keep(states, attribute(e, "id"))
			p.skip(e)
		case "parents":
			p.words(func(word string) { d.parents = p.net.keep(d.parents, word) })
		case "probabilities":
			p.words(func(word string) { d.rows = append(d.rows, p.net.entry(word)) })
		case "resultingstates":
			p.words(func(word string) { d.rows = append(d.rows, p.certain(states, word)...) })
		case "property":
			p.skip(e)
		default:
			p.fail("expected <state>, <parents>, <probabilities> or <resultingstates>, found <%.40s>", tag)
		}
	})
	p.net.declare(d.child, states, d.line)
	p.net.deferred = append(p.net.deferred, d)
}

// certain returns the row in which a deterministic node has the given state.
func (p *xdsl) certain(states []string, state string) []diagram.Lit {
	i := slices.Index(states, state)
	if i < 0 {
		p.fail("%.100q is no state of this node", state)
		return nil
	}
	p.charge(entryBytes * len(states))
	row := slices.Repeat([]diagram.Lit{Zero}, len(states))
	row[i] = One
	return row
}
