package model

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
)

func (p *uvl) importLine() {
	line := p.line
	parts := p.reference("the name of a model")
	path := filepath.Join(parts...) + ".uvl"
	if p.on("as") {
		parts = p.reference("an alias")
	}
	alias := strings.Join(parts, ".")
	if p.imports[alias] != "" {
		p.FailAt(line, "two imports have the name %q", alias)
	} else if !filepath.IsLocal(path) {
		p.FailAt(line, "the import %q is not in the model's folder or below it", path)
	}
	p.charge(signalBytes + len(path) + len(alias))
	p.imports[alias] = filepath.Join(filepath.Dir(p.name), path)
}

// attach reads an imported model, whose root must be the given feature.
func (p *uvl) attach(alias string, f diagram.Lit, alwaysThere bool) {
	path := p.imports[alias]
	switch {
	case path == "":
		p.fail("no import has the name %q; put a feature's name in quotes if it has a dot", alias)
	case slices.Contains(p.stack, path):
		p.fail("%s imports itself", path)
	default:
		p.include(path, func(s *source) {
			sub := &uvl{
				lexer: newLexer(s, uvlSyntax), features: p.features, prefix: p.prefix + alias + ".",
				alwaysThere: alwaysThere, stack: append(p.stack, path), depth: p.depth,
			}
			p.net.source = s
			root := sub.file()
			if p.net.source = p.source; s.ok() && root != f {
				p.fail("%q is not the root of %s, which is %q", p.net.signals[f].name, path, p.net.signals[root].name)
			}
		})
	}
}

// An importedClause is a constraint of an imported model whose root need not be selected.
type importedClause struct {
	at     int // in the model's clauses
	file   string
	line   int
	prefix string
}

// forcedImports has a note for each import with a constraint that fails when no feature is selected.
func forcedImports(m *Model, imported []importedClause) (notes []string) {
	values := make([]bool, 1+m.Variables+len(m.Gates))
	holds := func(l diagram.Lit) bool { return values[l.Var()] == (l > 0) }
	for i, g := range m.Gates {
		count := 0
		for _, l := range g.Inputs {
			if holds(l) {
				count++
			}
		}
		switch value := &values[1+m.Variables+i]; g.Op {
		case And:
			*value = count == len(g.Inputs)
		case Xor:
			*value = count%2 == 1
		case AtMost:
			*value = count <= g.Bound
		}
	}
	noted := map[string]bool{}
	for _, c := range imported {
		if !holds(m.Clauses[c.at]) && !noted[c.prefix] {
			noted[c.prefix] = true
			notes = append(notes, fmt.Sprintf(`%s:%d: this constraint holds even where the import %q is not selected, as in UVL's own tools, and so forces a selection; to avoid that, write it as "ROOT => (...)"`,
				c.file, c.line, strings.TrimSuffix(c.prefix, ".")))
		}
	}
	return notes
}
