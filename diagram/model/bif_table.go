package model

import (
	"slices"
	"strconv"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// A bifTable is a probability block as it is written. The table is only made once that is known to be complete,
// so that a faulty block is never taken for one that lacks memory.
type bifTable struct {
	family          []int // the child, then its parents
	size, line      int
	whole, fallback []diagram.Lit // after "table" and "default"
	rows            []bifRow
	given           map[int]bool // the rows without a star
}

// A bifRow stands for one row of a table, or with stars for several.
type bifRow struct {
	first  int
	stars  []star
	values []diagram.Lit
}

// A star is every state of one parent, whose rows lie a stride apart.
type star struct{ states, stride int }

// rowBytes is about what a row takes beside its stars and values.
const rowBytes = 160

func (p *bif) probability() {
	t := &bifTable{line: p.line, given: map[int]bool{}}
	p.expect("(")
	p.list(")", func() {
		line := p.line
		x, name, known := p.find(ofVariables)
		if !known {
			p.FailAt(line, "expected a variable that is defined above, found %s%s", text.Quote([]byte(name)), suggestion(name, p.net.names...))
		}
		p.charge(literalBytes)
		t.family = append(t.family, x)
	})
	if len(t.family) == 0 || !p.ok() {
		p.unexpected("a variable")
		return
	}
	t.size = p.net.claim(t.family, t.line)
	p.net.beginTable()
	p.allowTable(t.size)
	p.expect(")")
	p.block(func() { p.probabilities(t) })
	if !p.ok() {
		return
	}
	entries := t.whole
	if entries == nil {
		entries = p.assemble(t)
	}
	p.net.add(t.family, entries)
}

// probabilities reads one statement of a block.
func (p *bif) probabilities(t *bifTable) {
	line := p.line
	states := p.net.model.States[t.family[0]]
	repeated := t.whole != nil
	switch {
	case p.accept("table"):
		repeated = repeated || len(t.rows) > 0
		t.whole = p.values(t.size, t.size)
	case p.accept("default"):
		if values := p.values(states, t.size); len(values) == states {
			t.fallback, repeated = values, false
		} else { // as pgmpy reads it
			t.whole, repeated = values, repeated || len(t.rows) > 0
		}
	default:
		row := p.row(t.family[1:])
		row.values = p.values(states, states)
		if len(row.stars) == 0 {
			repeated = repeated || t.given[row.first]
			t.given[row.first] = true
		}
		p.charge(rowBytes + literalBytes*len(row.stars))
		t.rows = append(t.rows, row)
	}
	if repeated {
		p.FailAt(line, "these probabilities of %q were given before", p.net.names[t.family[0]])
	}
}

// row reads a state of each parent, or a star.
func (p *bif) row(parents []int) (row bifRow) {
	if !p.accept("(") {
		p.unexpected("table, default, or the parents' states in parentheses", "table", "default", "property")
	}
	for _, x := range parents {
		p.accept(",")
		line, states := p.line, p.net.model.States[x]
		state, name, known := p.find(x)
		row.first = row.first*states + state
		for i := range row.stars {
			row.stars[i].stride *= states
		}
		if !known && name == "*" {
			row.stars = append(row.stars, star{states, 1})
		} else if !known {
			p.FailAt(line, "expected a state of %q, found %s", p.net.names[x], text.Quote([]byte(name)))
		}
	}
	p.expect(")")
	return row
}

// values reads so many numbers, or else a greater number of them, and a semicolon.
func (p *bif) values(count, greater int) (entries []diagram.Lit) {
	line := p.line
	p.list(";", func() {
		if p.kind != wordToken || len(entries) == greater {
			p.unexpected(strconv.Itoa(count) + ` probabilities and then ";"`)
			return
		}
		entries = append(entries, p.net.entry(p.text))
		p.next()
	})
	if p.expect(";"); len(entries) != count && len(entries) != greater {
		p.FailAt(line, "expected %d probabilities, found %d", count, len(entries))
	}
	return entries
}

// assemble makes a table of rows. Where stars make them overlap, the later one holds, as in aGrUM.
func (p *bif) assemble(t *bifTable) []diagram.Lit {
	states := p.net.model.States[t.family[0]]
	count := t.size / states
	if t.fallback == nil && len(t.given) == len(t.rows) && len(t.rows) < count {
		missing := 0
		for t.given[missing] {
			missing++
		}
		p.refuseGap(t, missing)
	}
	if !p.Hold(entryBytes * int64(t.size)) {
		return nil
	}
	entries, filled := make([]diagram.Lit, t.size), make([]bool, count)
	var fill func(row int, stars []star, values []diagram.Lit)
	fill = func(row int, stars []star, values []diagram.Lit) {
		if len(stars) > 0 {
			for state := range stars[0].states {
				fill(row+state*stars[0].stride, stars[1:], values)
			}
			return
		}
		for state, value := range values {
			entries[state*count+row], filled[row] = value, true
		}
	}
	fill(0, []star{{count, 1}}, t.fallback)
	for _, row := range t.rows {
		fill(row.first, row.stars, row.values)
		p.charge(-rowBytes - literalBytes*len(row.stars) - entryBytes*states)
	}
	if missing := slices.Index(filled, false); missing >= 0 {
		p.refuseGap(t, missing)
	}
	return entries
}

func (p *bif) refuseGap(t *bifTable, row int) {
	child := p.net.names[t.family[0]]
	if p.function != "" {
		p.FailAt(t.line, "the probabilities of %q are a noisy-%.40s table, which is not read; save the network with full tables", child, p.function)
	}
	p.FailAt(t.line, "the probabilities of %q lack a row%s, and have no default", child, p.net.given(t.family[1:], row))
}
