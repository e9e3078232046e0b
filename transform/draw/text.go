package draw

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/strata-dd/strata/diagram"
)

// maxRunes keeps a label well within the length of a string that Graphviz reads.
const maxRunes = 1000

// literal returns the text of a literal. What SVG cannot hold becomes U+FFFD.
func (p *picture) literal(l diagram.Lit) string {
	name := []rune(p.names[l.Var()])
	if len(name) == 0 {
		name = []rune("x" + strconv.Itoa(l.Var()))
	} else if len(name) > maxRunes {
		name = append(name[:maxRunes], '…')
	}
	for i, c := range name {
		if unicode.IsSpace(c) {
			name[i] = ' '
		} else if unicode.IsControl(c) || unicode.Is(unicode.Noncharacter_Code_Point, c) {
			name[i] = unicode.ReplacementChar
		}
	}
	if l < 0 {
		return "¬" + string(name)
	}
	return string(name)
}

// In a label Graphviz reads escapes and HTML entities, and in that of a record also its structure.
var (
	quoted = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`).Replace
	field  = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`, `{`, `\{`, `}`, `\}`, `|`, `\|`, `<`, `\<`, `>`, `\>`, ` `, `\ `).Replace
)
