package diagram

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// separators end an item of a list, unless they are part of a name.
const separators = ",;\t"

// Literal reads one literal, by number or by name.
func (v *Vocabulary) Literal(text string) (Lit, error) {
	literals, ok, err := v.appendItem(nil, strings.TrimSpace(text), false, v.Warn)
	switch {
	case err != nil:
		return 0, err
	case !ok || len(literals) != 1:
		return v.Named(strings.TrimSpace(text))
	}
	return v.single(literals[0], nil)
}

// Literals reads a list like "1,-4", "1 -4 0" or "Engine,-Sun roof", in time that is linear in its
// length. Commas, semicolons and tabs separate the items, and so do blanks that are no part of a name. An item may be
// in quotes, as in CSV. A name that holds a separator needs none: the longest name wins.
func (v *Vocabulary) Literals(list string) ([]Lit, error) {
	literals, err := v.appendList(nil, list, v.Warn)
	for _, l := range literals {
		if _, err := v.single(l, nil); err != nil {
			return nil, err
		}
	}
	return literals, err
}

// VariableList is Literals for a list of variables, which has no minus. A whole variable of a network stands for
// all its indicators. The result is never nil.
func (v *Vocabulary) VariableList(list string) ([]int, error) {
	literals, err := v.appendList(nil, list, v.Warn)
	if outside, ok := errors.AsType[rangeError](err); ok {
		outside.noun = "variable"
		return nil, outside
	}
	variables, seen := make([]int, 0, len(literals)), map[*whole]bool{}
	for _, l := range literals {
		switch w := v.wholeOf(l); {
		case w != nil && l < 0:
			return nil, fmt.Errorf("the list takes variables, and %s has a minus", excerpt(w.name))
		case l < 0:
			return nil, fmt.Errorf("the list takes variables, and %s is a negative literal", v.Spell(l))
		case w == nil:
			variables = append(variables, int(l))
		case !seen[w]:
			variables, seen[w] = append(variables, w.indicators()...), true
		}
	}
	v.warnOfNumberedWholes(list)
	return variables, err
}

func (v *Vocabulary) appendList(literals []Lit, list string, warn func(string)) ([]Lit, error) {
	for list = strings.TrimRight(list, separators+" "); list != ""; {
		end := v.itemEnd(list, warn)
		item := strings.TrimSpace(list[:end])
		more, ok, err := v.appendItem(literals, item, end == len(list), warn)
		if content, quoteEnd, quoted := unquote(list); !ok && quoted {
			if item, end = content, quoteEnd; v.isName(content) {
				more, ok, err = v.appendItem(literals, strings.TrimSpace(content), false, warn)
			} else if content == "0" && end == len(list) && len(literals) > 0 {
				more, ok = literals, true
			} else {
				more, err = v.appendList(literals, content, warn)
				ok = true
			}
		}
		if !ok {
			more, ok, err = v.appendWords(literals, item, end == len(list), warn)
		}
		if err != nil {
			return nil, err
		} else if !ok {
			advice := v.suggest(item)
			if advice == "" {
				advice = "; write the list like 1,-4"
			}
			return nil, fmt.Errorf("%s is neither a literal nor the name of a variable%s", excerpt(item), advice)
		}
		literals, list = more, list[min(end+1, len(list)):]
	}
	return literals, nil
}

// itemEnd returns the length of a list's first item.
func (v *Vocabulary) itemEnd(list string, warn func(string)) int {
	next := func(from int) int {
		if i := strings.IndexAny(list[from:], separators); i >= 0 {
			return from + i
		}
		return len(list)
	}
	item := next(0)
	if v.index(); v.compounds == nil || v.tagged(strings.TrimSpace(list[:item])) != 0 {
		return item
	}
	for end := item; end < len(list) && v.continues(strings.TrimLeft(list[:end+1], " ")); {
		end = next(end + 1)
		if name := strings.TrimSpace(list[:end]); !v.isName(name) {
			continue
		} else if !areNumbers(name) {
			item = end
		} else if warn != nil {
			warn(v.numberOrName(name))
		}
	}
	return item
}

// continues reports whether a name, or a minus and a name, begins with text that ends in a separator.
func (v *Vocabulary) continues(text string) bool {
	v.index()
	begins := func(prefix string) bool {
		i, _ := slices.BinarySearch(v.compounds, prefix)
		return i < len(v.compounds) && strings.HasPrefix(v.compounds[i], prefix)
	}
	return begins(text) || begins(strings.TrimPrefix(text, "-"))
}

func (v *Vocabulary) isName(text string) bool {
	l, err := v.named(text, nil)
	return l != 0 || err != nil
}

// appendItem reads numbers, a tag or a name, and reports whether the item is one of those. The last
// item of a list may end in a 0.
func (v *Vocabulary) appendItem(literals []Lit, item string, last bool, warn func(string)) (_ []Lit, ok bool, err error) {
	if item == "" || areNumbers(item) {
		if more, ok, err := v.appendNumbers(literals, item, last); ok && (err == nil || !v.isName(item)) {
			if warn != nil && err == nil && v.isName(item) {
				if l, _ := v.named(item, nil); len(more) != len(literals)+1 || l != more[len(literals)] {
					warn(v.numberOrName(item))
				}
			}
			return more, true, err
		} else if ok {
			return nil, true, fmt.Errorf("%w; %s", err, v.numberOrName(item))
		}
	}
	l := v.tagged(item)
	if l == 0 {
		l, err = v.named(item, warn)
	}
	if unguarded, guarded := strings.CutPrefix(item, "'"); l == 0 && err == nil && guarded && !strings.HasPrefix(unguarded, "'") {
		return v.appendItem(literals, unguarded, last, warn) // the apostrophe makes text of a spreadsheet's cell
	} else if l == 0 {
		return literals, err != nil, err
	}
	return v.appendLit(literals, l), true, nil
}

// appendWords reads an item that is several: a name and the closing 0, or literals between blanks.
func (v *Vocabulary) appendWords(literals []Lit, item string, last bool, warn func(string)) (_ []Lit, ok bool, err error) {
	if before, closed := strings.CutSuffix(item, " 0"); closed && last {
		if item = strings.TrimSpace(before); v.isName(item) {
			return v.appendItem(literals, item, false, warn)
		}
	}
	for word := range strings.FieldsSeq(item) {
		if literals, ok, err = v.appendItem(literals, word, false, warn); !ok || err != nil {
			return nil, false, nil
		}
	}
	return literals, true, nil
}

func (v *Vocabulary) appendNumbers(literals []Lit, item string, last bool) (_ []Lit, ok bool, err error) {
	ended := false
	for field := range strings.FieldsSeq(item) {
		l, ok := parseLit(field)
		if ended || !ok || l == 0 && (!last || len(literals) == 0) {
			return nil, false, nil
		} else if ended = l == 0; ended {
			continue
		} else if err := v.Check(l); err != nil {
			return nil, true, err
		}
		literals = v.appendLit(literals, l)
	}
	return literals, true, nil
}

// appendLit drops the repeats from a list that is mostly those, so that its size is bounded.
func (v *Vocabulary) appendLit(literals []Lit, l Lit) []Lit {
	if len(literals) > 4*v.variables+1024 {
		slices.Sort(literals)
		literals = slices.Compact(literals)
	}
	return append(literals, l)
}

func (v *Vocabulary) numberOrName(text string) string {
	if l, _ := v.named(text, nil); l != 0 {
		return fmt.Sprintf("%s is taken for a number, though it is also the name of variable %d; for that, write %s", text, l.Var(), v.tag(l))
	}
	return text + " is taken for a number, though it is also the name of several variables"
}

func areNumbers(text string) bool {
	for field := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == ' ' || strings.ContainsRune(separators, c) }) {
		if _, ok := parseLit(field); !ok {
			return false
		}
	}
	return true
}

func parseLit(text string) (Lit, bool) {
	if text == "" || len(text) > 32 || text[len(text)-1]-'0' > 9 { // which spares most names an error value
		return 0, false
	}
	n, err := strconv.ParseInt(text, 10, 32)
	return Lit(n), err == nil && n >= -2*MaxVariables
}

// unquote returns the content and the length of the first item, if that is in quotes.
func unquote(list string) (content string, end int, ok bool) {
	rest, ok := strings.CutPrefix(strings.TrimLeft(list, " "), `"`)
	for i := 0; ok && i < len(rest); i++ {
		if rest[i] != '"' {
			continue
		} else if strings.HasPrefix(rest[i+1:], `"`) {
			i++
			continue
		}
		after := strings.TrimLeft(rest[i+1:], " ")
		return strings.ReplaceAll(rest[:i], `""`, `"`), len(list) - len(after), after == "" || strings.ContainsAny(after[:1], separators)
	}
	return "", 0, false
}
