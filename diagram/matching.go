package diagram

import (
	"fmt"
	"slices"
)

// A Matching numbers the variables of several diagrams alike, by their names. The first diagram's keep their
// numbers, and those that only later ones have follow.
type Matching struct {
	// Numbers gives, for each diagram, the new number of each variable. Element 0 is unused.
	Numbers [][]int32
	// Variables, Names and Aliases describe the union.
	Variables int
	Names     map[int]string
	Aliases   map[int][]string
	// Unnamed counts the variables of later diagrams that have no name. Such a variable matches the one with
	// its number, if that has no name either, and else none.
	Unnamed int
}

// Match matches the variables that share a name. It fails where that leaves a doubt.
func Match(first *Vocabulary, others ...*Vocabulary) (*Matching, error) {
	m := &Matching{Names: map[int]string{}, Aliases: map[int][]string{}}
	known := map[string]int{} // -1 for a name that several variables have
	for i, words := range append([]*Vocabulary{first}, others...) {
		if words.Doubt != nil {
			return nil, words.Doubt
		} else if !words.HasNames() && words.variables > 0 {
			return nil, fmt.Errorf("the variables of %s have no names to match", words.subject())
		}
		numbers, before := make([]int32, words.variables+1), m.Variables
		taken := make([]bool, before+1)
		for v := 1; v <= words.variables; v++ {
			number, err := m.find(known, words, v, before)
			switch {
			case err != nil:
				return nil, err
			case number == 0:
				m.Variables++
				number = m.Variables
			case taken[number]:
				return nil, fmt.Errorf("two variables of %s match %q, so names cannot tell them apart", words.subject(), m.Names[number])
			default:
				taken[number] = true
			}
			if numbers[v] = int32(number); i > 0 && words.Name(v) == "" {
				m.Unnamed++
			}
		}
		for v := 1; v <= words.variables; v++ {
			m.learn(known, int(numbers[v]), words.Names(v))
		}
		m.Numbers = append(m.Numbers, numbers)
	}
	if m.Variables > MaxVariables {
		return nil, fmt.Errorf("together the diagrams have %d variables; the limit is %d", m.Variables, MaxVariables)
	}
	return m, nil
}

// find returns the match of a variable among so many, or 0.
func (m *Matching) find(known map[string]int, words *Vocabulary, v, among int) (number int, err error) {
	names, doubt := words.Names(v), ""
	for _, name := range names {
		switch other := known[name]; {
		case other < 0:
			doubt = name
		case other > 0 && number > 0 && other != number:
			return 0, fmt.Errorf("variable %d of %s has the names of two others, %q and %q", v, words.subject(), m.Names[number], m.Names[other])
		case other > 0:
			number = other
		}
	}
	switch {
	case number > 0:
	case v <= among && m.Names[v] == words.Name(v): // no name, or a shared one in the same place
		number = v
	case doubt != "":
		return 0, fmt.Errorf("several variables are named %q, so that of %s has no clear match", doubt, words.subject())
	}
	return number, nil
}

func (m *Matching) learn(known map[string]int, number int, names []string) {
	for _, name := range names {
		if other := known[name]; other == 0 {
			known[name] = number
		} else if other != number {
			known[name] = -1
		}
		if m.Names[number] == "" {
			m.Names[number] = name
		} else if m.Names[number] != name && !slices.Contains(m.Aliases[number], name) {
			m.Aliases[number] = append(m.Aliases[number], name)
		}
	}
}

// Disagreement describes the first variable whose number means another name in the other vocabulary, or whose
// name another number. It returns "" if there is none.
func (v *Vocabulary) Disagreement(other *Vocabulary) string {
	if !v.HasNames() || !other.HasNames() {
		return ""
	}
	other.index()
	for variable := 1; variable <= v.variables; variable++ {
		own, theirs := v.Names(variable), other.Names(variable)
		if len(own) == 0 || slices.ContainsFunc(own, func(name string) bool { return slices.Contains(theirs, name) }) {
			continue
		} else if len(theirs) > 0 {
			return fmt.Sprintf("variable %d is %s in %s and %s in %s", variable, excerpt(own[0]), v.subject(), excerpt(theirs[0]), other.subject())
		} else if number := other.numbers[own[0]]; number != 0 {
			return fmt.Sprintf("%s is variable %d in %s and %d in %s", excerpt(own[0]), variable, v.subject(), number, other.subject())
		}
	}
	return ""
}
