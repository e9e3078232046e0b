package diagram

import (
	"fmt"
	"slices"
	"sort"
	"strings"
)

// A whole is a variable of a network. Its states have the indicators first, first+1, ..., named NAME=STATE.
type whole struct {
	name          string // empty if the indicators are not so named
	first, states int
}

// anyState follows a whole variable's name where that alone would be a number, as in a UAI file.
const anyState = "=*"

func (w *whole) indicators() []int {
	all := make([]int, w.states)
	for i := range all {
		all[i] = w.first + i
	}
	return all
}

// spellings returns what a list may call the variable.
func (w *whole) spellings() []string {
	if w.name == "" {
		return nil
	} else if areNumbers(w.name) {
		return []string{w.name + anyState}
	}
	return []string{w.name, Printable(w.name), w.name + anyState}
}

// findWholes names each variable by what its indicators have before their first "=". Where two would then have
// one name, the "=" is part of their names, and those go on to the last one that all their indicators share.
func (v *Vocabulary) findWholes() []whole {
	wholes := make([]whole, len(v.states))
	shared := make([]string, len(v.states)) // how the names of each one's indicators all begin
	uses := map[string]int{}
	first := 1
	for i, states := range v.states {
		shared[i] = v.names[first]
		for indicator := first + 1; indicator < first+states; indicator++ {
			shared[i] = commonPrefix(shared[i], v.names[indicator])
		}
		name := shared[i][:max(0, strings.Index(shared[i], "="))]
		wholes[i] = whole{name: name, first: first, states: states}
		uses[name]++
		first += states
	}
	for i, w := range wholes {
		if uses[w.name] > 1 {
			wholes[i].name = shared[i][:max(0, strings.LastIndex(shared[i], "="))]
		}
	}
	return wholes
}

func commonPrefix(a, b string) string {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return a[:n]
}

// IsNetwork reports whether the variables are the indicators of a network's states.
func (v *Vocabulary) IsNetwork() bool { return len(v.states) > 0 }

// State returns the names of the network's variable and of its state that an indicator stands for. Both are
// empty if it is none, or has no such name.
func (v *Vocabulary) State(indicator int) (variable, state string) {
	v.index()
	i := sort.Search(len(v.wholes), func(i int) bool { return indicator < v.wholes[i].first+v.wholes[i].states })
	if indicator < 1 || i == len(v.wholes) || v.wholes[i].name == "" {
		return "", ""
	}
	return v.wholes[i].name, v.names[indicator][len(v.wholes[i].name)+len("="):]
}

// States returns the state that each of a network's variables has in a model, by their names.
func (v *Vocabulary) States(model []Lit) map[string]string {
	states := map[string]string{}
	for _, l := range model {
		if variable, state := v.State(int(l)); variable != "" {
			states[variable] = state
		}
	}
	return states
}

// Indicators returns the indicators of a network's variable, one for each state, or nil if no variable has that name.
// The name may have "=*" after it, and must if it is a number.
func (v *Vocabulary) Indicators(variable string) []int {
	v.index()
	if w := v.wholeOf(Lit(v.numbers[variable])); w != nil {
		return w.indicators()
	}
	return nil
}

// wholeOf returns the whole variable that a name was read as, or nil if it was read as a literal.
func (v *Vocabulary) wholeOf(l Lit) *whole {
	if l.Var() <= v.variables {
		return nil
	}
	return &v.wholes[l.Var()-v.variables-1]
}

// single passes on what a name was read as, unless that is a whole variable.
func (v *Vocabulary) single(l Lit, err error) (Lit, error) {
	if w := v.wholeOf(l); w != nil {
		return 0, fmt.Errorf("%s is a whole variable; give one of its states, like %s", excerpt(w.name), v.Spell(Lit(w.first)))
	}
	return l, err
}

// warnOfNumberedWholes tells of a list of numbers that may have been meant as the names of whole variables.
func (v *Vocabulary) warnOfNumberedWholes(list string) {
	if v.Warn == nil || !v.IsNetwork() || !areNumbers(list) {
		return
	}
	numbers := strings.FieldsFunc(list, func(c rune) bool { return strings.ContainsRune(separators+" ", c) })
	if i := slices.IndexFunc(numbers, func(number string) bool { return v.Indicators(number+anyState) != nil }); i >= 0 {
		v.Warn(fmt.Sprintf("%s is taken for the number of an indicator; for the network's whole variable %[1]s, write %[1]s%s", numbers[i], anyState))
	}
}
