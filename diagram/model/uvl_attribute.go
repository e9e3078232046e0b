package model

import (
	"math/big"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// An attributeValue is that of one feature, as it is written. It is "" for a string, a list or a record.
type attributeValue struct {
	feature diagram.Lit
	text    string
}

// number returns the value, or nil if it is no number.
func (v attributeValue) number() *big.Rat {
	value, _ := text.ParseNumber([]byte(v.text))
	return value
}

// attributes reads those of a feature, with the constraints among them.
func (p *uvl) attributes(f diagram.Lit) {
	p.list("{", "}", func() {
		switch {
		case p.accept("constraint"):
			p.constraint()
		case p.accept("constraints"):
			p.list("[", "]", p.constraint)
		default:
			key := p.identifier("an attribute")
			value := attributeValue{f, p.value()}
			if p.values[key] == nil {
				p.charge(stateBytes + len(key))
			}
			p.charge(literalBytes + len(value.text))
			p.values[key] = append(p.values[key], value)
		}
	})
}

// value reads the value of an attribute, which may have none, and returns it if it could be a number.
func (p *uvl) value() string {
	var written strings.Builder
	plain := true
	for first := true; p.more() && !p.is(",") && !p.is("}") && !p.is("]"); first = false {
		switch {
		case p.is("{"):
			p.list("{", "}", func() { p.value() })
			plain = false
		case p.is("["):
			p.list("[", "]", func() { p.value() })
			plain = false
		default:
			joined := first || p.gap == ""
			plain = plain && joined && p.kind != quotedToken && written.Len() < text.MaxName
			if plain {
				written.WriteString(p.text)
			}
			p.next()
		}
	}
	if !plain {
		return ""
	}
	return written.String()
}

func (p *uvl) list(opening, closing string, item func()) {
	defer p.nest()()
	p.open++
	for p.expect(opening); p.more() && !p.is(closing); {
		if item(); !p.is(closing) && !p.accept(",") {
			p.unexpected(`"," or "` + closing + `"`)
		}
	}
	p.open--
	p.expect(closing)
}
