package main

import (
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
)

// A vocabulary reads literals of one diagram, by number or by the name of the variable.
type vocabulary struct {
	load    func() (map[int]string, error)
	numbers map[string]int // 0 for a name that several variables have
}

func (a *app) vocabulary(s *storage.Store, ref string) *vocabulary {
	return &vocabulary{load: sync.OnceValues(func() (map[int]string, error) { return s.VariableNames(a.ctx, ref) })}
}

// literals reads a list like "1,-4", "1 -4 0" or "Engine,-Sun roof". The flag is for messages.
func (v *vocabulary) literals(flag, text string) (literals []diagram.Lit, err error) {
	for parts := strings.Split(text, ","); len(parts) > 0; parts = parts[1:] {
		if numbers, ok := parseNumbers(strings.Fields(parts[0]), len(parts) == 1); ok {
			literals = append(literals, numbers...)
			continue
		}
		if err := v.index(); err != nil {
			return nil, err
		}
		var l diagram.Lit
		for n := len(parts); n > 0 && l == 0 && err == nil; n-- { // a name may hold commas
			if l, err = v.named(strings.TrimSpace(strings.Join(parts[:n], ","))); l != 0 {
				literals, parts = append(literals, l), parts[n-1:]
			}
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", flag, err)
		} else if l == 0 {
			return nil, fmt.Errorf("%s: %q is neither a literal nor the name of a variable; write the list like 1,-4", flag, strings.TrimSpace(parts[0]))
		}
	}
	return literals, nil
}

// parseNumbers reads literals by number. At the end of a list, a 0 may close them.
func parseNumbers(fields []string, last bool) (literals []diagram.Lit, ok bool) {
	for i, field := range fields {
		n, err := strconv.ParseInt(field, 10, 32)
		if err == nil && n == 0 && last && i > 0 && i == len(fields)-1 {
			break
		} else if err != nil || n == 0 || n < -2*diagram.MaxVariables {
			return nil, false
		}
		literals = append(literals, diagram.Lit(n))
	}
	return literals, true
}

func (v *vocabulary) index() error {
	if v.numbers != nil {
		return nil
	}
	names, err := v.load()
	v.numbers = make(map[string]int, len(names))
	for number, name := range names {
		if _, taken := v.numbers[name]; taken {
			number = 0
		}
		v.numbers[name] = number
	}
	return err
}

// named returns the literal that a name, or a minus and a name, stands for, or 0.
func (v *vocabulary) named(text string) (diagram.Lit, error) {
	number, found := v.numbers[text]
	if !found && strings.HasPrefix(text, "-") {
		number, found = v.numbers[text[1:]]
		number = -number
	}
	if found && number == 0 {
		return 0, fmt.Errorf("several variables are named %q; give the number", strings.TrimPrefix(text, "-"))
	}
	return diagram.Lit(number), nil
}

// variables reads a list of variables, by number or name.
func (v *vocabulary) variables(flag, text string) ([]int, error) {
	literals, err := v.literals(flag, text)
	variables := make([]int, len(literals))
	for i, l := range literals {
		if variables[i] = int(l); l < 0 {
			return nil, fmt.Errorf("%s takes variables, and %d is a negative literal", flag, l)
		}
	}
	return variables, err
}
