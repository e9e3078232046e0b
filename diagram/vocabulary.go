package diagram

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// A Vocabulary reads and writes the literals of one diagram or formula, by number or by name. It is
// safe for concurrent use.
//
// A literal is a number, a name, or a minus and a name. A bare number always means that variable.
// The alias "-dry" makes "dry" the name of its variable's negative literal.
// Where a name would be mistaken, the literal is tagged: its number, then the name in parentheses, as
// in -3(1). Helper variables have no literals.
type Vocabulary struct {
	// Subject names the diagram in messages.
	Subject string
	// Warn, if set, is told of text that could have meant another literal.
	Warn func(message string)
	// Doubt, if set, says that the diagram stands for several models whose names differ. No variable then has a
	// first name, and a name is read only if it means the same variable in all that have it.
	Doubt error

	variables, helpers int
	names              map[int]string
	aliases            map[int][]string
	states             []int

	once sync.Once
	// numbers has the literal of each name, or 0 if several share it. The number of wholes[i] is variables+1+i.
	numbers   map[string]int32
	compounds []string // the names that hold a separator, sorted
	wholes    []whole
}

// NewVocabulary returns the vocabulary of so many variables, helpers included. The names and the
// legend may be nil.
func NewVocabulary(variables int, names map[int]string, legend *Legend) *Vocabulary {
	v := &Vocabulary{variables: variables, names: names}
	if legend != nil {
		v.variables, v.helpers, v.aliases = variables-legend.Helpers, legend.Helpers, legend.Aliases
		v.states = legend.States
	}
	return v
}

// Variables returns the number of variables, without the helpers.
func (v *Vocabulary) Variables() int { return v.variables }

// Helpers returns the number of helper variables.
func (v *Vocabulary) Helpers() int { return v.helpers }

// HasNames reports whether any variable has a name.
func (v *Vocabulary) HasNames() bool { return len(v.names) > 0 }

// Name returns a variable's first name, or "".
func (v *Vocabulary) Name(variable int) string { return v.names[variable] }

// Names returns all the names of a variable.
func (v *Vocabulary) Names(variable int) []string {
	if v.names[variable] == "" {
		return slices.Clone(v.aliases[variable])
	}
	return append([]string{v.names[variable]}, v.aliases[variable]...)
}

func (v *Vocabulary) index() {
	v.once.Do(func() {
		v.numbers = make(map[string]int32, len(v.names))
		secondary := map[string]int32{} // which give way to the names themselves
		add := func(to map[string]int32, name string, literal int) {
			if other, taken := to[name]; taken && int(other) != literal {
				literal = 0
			}
			to[name] = int32(literal)
		}
		for variable := 1; variable <= v.variables && len(v.names)+len(v.aliases) > 0; variable++ {
			for _, name := range v.Names(variable) {
				add(v.numbers, name, variable)
				if shown := Printable(name); shown != name {
					add(secondary, shown, variable)
				}
			}
			for _, alias := range v.aliases[variable] {
				if name, negative := strings.CutPrefix(alias, "-"); negative && !areNumbers(name) {
					add(secondary, name, -variable)
				}
			}
		}
		v.wholes = v.findWholes()
		for i, w := range v.wholes {
			for _, name := range w.spellings() {
				add(secondary, name, v.variables+1+i)
			}
		}
		maps.DeleteFunc(secondary, func(name string, _ int32) bool { _, taken := v.numbers[name]; return taken })
		maps.Copy(v.numbers, secondary)
		for name := range v.numbers {
			if strings.ContainsAny(name, separators) {
				v.compounds = append(v.compounds, name)
			}
		}
		slices.Sort(v.compounds)
	})
}

// Check returns an error unless the literal is of one of the variables.
func (v *Vocabulary) Check(l Lit) error {
	if l == 0 || int(l) > v.variables || int(l) < -v.variables {
		return rangeError{"literal", l, v}
	}
	return nil
}

type rangeError struct {
	noun string
	l    Lit
	v    *Vocabulary
}

func (e rangeError) Error() string {
	return fmt.Sprintf("the %s %d is outside the %d variables of %s", e.noun, e.l, e.v.variables, e.v.subject())
}

func (v *Vocabulary) subject() string { return cmp.Or(v.Subject, "the diagram") }

// Named returns the literal that a name, or a minus and a name, stands for. Digits are a name too.
// The error for an unknown name suggests the nearest ones.
func (v *Vocabulary) Named(name string) (Lit, error) {
	l, err := v.named(name, v.Warn)
	if l == 0 && err == nil {
		err = fmt.Errorf("no variable is named %s%s", excerpt(name), v.suggest(name))
	}
	return v.single(l, err)
}

// named is Named that returns 0 for an unknown name.
func (v *Vocabulary) named(text string, warn func(string)) (Lit, error) {
	v.index()
	plain, found := v.numbers[text]
	bare, signed := strings.CutPrefix(text, "-")
	negated, foundBare := v.numbers[bare]
	switch {
	case found && signed && foundBare && plain != 0 && plain != -negated && warn != nil:
		warn(fmt.Sprintf("%s is taken for the name of variable %d; to negate %s, give its number", excerpt(text), plain, excerpt(bare)))
	case !found:
		plain, found, text = -negated, foundBare, bare
	}
	if found && plain == 0 && v.Doubt != nil {
		return 0, fmt.Errorf("%s means different variables: %w", excerpt(text), v.Doubt)
	} else if found && plain == 0 {
		return 0, fmt.Errorf("several variables are named %s; give the number", excerpt(text))
	}
	return Lit(plain), nil
}

// Spell returns text without control characters that [Vocabulary.Literals] reads as the literal, wherever
// it stands in a list or a file: the name if that is clear, the number if there is none, or else both.
func (v *Vocabulary) Spell(l Lit) string {
	name := v.names[l.Var()]
	text := strconv.Itoa(int(l))
	if name != "" {
		if text = Printable(name); l < 0 {
			text = "-" + text
		}
	}
	clear := text[0] != '#' && !v.continues(text+",")
	if name != "" {
		read, err := v.appendList(nil, text, func(string) { clear = false })
		clear = clear && err == nil && len(read) == 1 && read[0] == l && strings.TrimSpace(text) == text &&
			(!areNumbers(text) || text == strconv.Itoa(int(l)))
		// In CSV an apostrophe goes before what could be a formula.
		if _, taken := v.numbers["'"+text]; taken {
			clear = false
		}
	}
	if clear {
		return text
	}
	return v.tag(l)
}

var untangled = strings.NewReplacer(",", "_", ";", "_")

func (v *Vocabulary) tag(l Lit) string {
	return fmt.Sprintf("%d(%s)", l, untangled.Replace(Printable(v.names[l.Var()])))
}

// tagged returns the literal whose tag the text is, or 0.
func (v *Vocabulary) tagged(text string) Lit {
	if !strings.HasSuffix(text, ")") {
		return 0
	}
	number, _, _ := strings.Cut(text, "(")
	if l, ok := parseLit(number); ok && v.Check(l) == nil && text == v.tag(l) {
		return l
	}
	return 0
}

// suggest returns the end of a message that lists the names nearest to an unknown one, or "".
func (v *Vocabulary) suggest(text string) string {
	type candidate struct {
		distance int
		name     string
	}
	const most, longest = 3, 200
	text = strings.ToLower(strings.TrimPrefix(text, "-"))
	if len(text) > longest {
		return ""
	}
	v.index()
	var best []candidate
	reach := 1 + len(text)/3
	for name := range v.numbers {
		lower, distance := strings.ToLower(name), reach+1
		if gap := len(lower) - len(text); max(gap, -gap) <= reach {
			distance = levenshtein.ComputeDistance(text, lower)
		}
		if distance > reach || distance >= len(text) {
			if len(text) < 3 || !strings.Contains(lower, text) {
				continue
			}
			distance = reach + len(lower)
		}
		best = append(best, candidate{distance, name})
		slices.SortFunc(best, func(a, b candidate) int { return cmp.Or(a.distance-b.distance, cmp.Compare(a.name, b.name)) })
		best = best[:min(len(best), most)]
	}
	if best == nil {
		return ""
	}
	var names []string
	for _, c := range best {
		if c.distance <= best[0].distance+1 || best[0].distance > reach {
			names = append(names, excerpt(c.name))
		}
	}
	return "; did you mean " + strings.Join(names, " or ") + "?"
}

// excerpt quotes text for a message, and shortens it.
func excerpt(text string) string {
	const longest = 100
	if len(text) > longest {
		return strconv.Quote(strings.ToValidUTF8(text[:longest], "")) + "..."
	}
	return strconv.Quote(text)
}

// Printable returns text that is safe on a terminal and in one column of a table. Control characters,
// and those that turn the direction of writing, become escapes like \t, \x1b and \u202e.
func Printable(text string) string {
	harmful := func(c rune) bool {
		return unicode.IsControl(c) || c > unicode.MaxLatin1 && unicode.In(c, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	if text = strings.ToValidUTF8(text, "\ufffd"); !strings.ContainsFunc(text, harmful) {
		return text
	}
	var shown strings.Builder
	for _, c := range text {
		if harmful(c) {
			shown.WriteString(strings.Trim(strconv.QuoteRuneToASCII(c), "'"))
		} else {
			shown.WriteRune(c)
		}
	}
	return shown.String()
}
