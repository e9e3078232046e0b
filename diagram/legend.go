package diagram

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"github.com/zeebo/blake3"
)

// A Legend is what a model says of its variables beside their first names. Unless it is Hashed, it
// is kept with a diagram's name, as those are, since two models can share a hash.
type Legend struct {
	// Aliases gives variables further names.
	Aliases map[int][]string
	// Weights are the model's own, such as the parameters of a network.
	Weights *Weights
	// Helpers is the number of variables, the last ones, that the encoding added. The others define
	// them, so they change no count, and no answer shows them.
	Helpers int
	// Hashed says that the legend and the names are part of the model, as a network's numbers and states are.
	// A diagram that is stored with such a legend gets a hash that covers both.
	Hashed bool
	// States has the number of states of each variable of a network, and is nil for any other model. The
	// diagram's variables, but for the helpers, are their indicators, in that order.
	States []int
}

// ForNetwork returns a copy of the legend, which may be nil, for a network whose variables have so many states.
func (l *Legend) ForNetwork(states []int) *Legend {
	network := *cmp.Or(l, &Legend{})
	network.Hashed, network.States = true, states
	return &network
}

// IsNetwork reports whether the legend, which may be nil, is that of a network.
func (l *Legend) IsNetwork() bool { return l != nil && len(l.States) > 0 }

// Digest returns what a diagram's hash covers of the legend and the names that go with it. That is nil unless
// the legend is Hashed.
func (l *Legend) Digest(names map[int]string) *Hash {
	if l == nil || !l.Hashed {
		return nil
	}
	data := appendNumber([]byte("strata legend"), len(names))
	for _, v := range slices.Sorted(maps.Keys(names)) {
		data = appendText(appendNumber(data, v), names[v])
	}
	return new(Hash(blake3.Sum256(l.appendBinary(data))))
}

// Validate reports a legend that does not fit a diagram of so many variables. A nil l fits all.
func (l *Legend) Validate(variables int) error {
	if l == nil {
		return nil
	} else if l.Helpers < 0 || l.Helpers > variables {
		return fmt.Errorf("%d of %d variables cannot be helpers", l.Helpers, variables)
	}
	for v := range l.Aliases {
		if v < 1 || v > variables {
			return fmt.Errorf("an alias is for variable %d, which is outside 1..%d", v, variables)
		}
	}
	if l.Weights != nil {
		for literal := range l.Weights.Literals {
			if v := literal.Var(); v < 1 || v > variables {
				return fmt.Errorf("a weight is for the literal %d, which is outside the %d variables", literal, variables)
			}
		}
	}
	return l.validateStates(variables - l.Helpers)
}

func (l *Legend) validateStates(indicators int) error {
	left := indicators
	for _, states := range l.States {
		if states < 1 || states > left {
			return fmt.Errorf("a variable of the network cannot have %d states, where %d indicators are left", states, left)
		}
		left -= states
	}
	if l.IsNetwork() && left > 0 {
		return fmt.Errorf("the network has %d states, and its diagram %d variables for those", indicators-left, indicators)
	}
	return nil
}

// The tags of the parts that may come before the number of helpers, in this order. That number is never negative.
const (
	tagHashed = -1
	tagStates = -2
)

// MarshalBinary returns the form that stores and bundles hold. Equal legends give equal bytes.
func (l *Legend) MarshalBinary() ([]byte, error) { return l.appendBinary(nil), nil }

func (l *Legend) appendBinary(data []byte) []byte {
	if l.Hashed {
		data = appendNumber(data, tagHashed)
	}
	if l.IsNetwork() {
		data = appendNumbers(appendNumber(data, tagStates), l.States)
	}
	data = appendNumber(appendNumber(data, l.Helpers), len(l.Aliases))
	for _, v := range slices.Sorted(maps.Keys(l.Aliases)) {
		data = appendNumber(appendNumber(data, v), len(l.Aliases[v]))
		for _, alias := range l.Aliases[v] {
			data = appendText(data, alias)
		}
	}
	if w := l.Weights; w != nil {
		data = appendNumber(data, len(w.Literals))
		for _, literal := range slices.Sorted(maps.Keys(w.Literals)) {
			data = appendRat(appendNumber(data, int(literal)), w.Of(literal))
		}
		if w.Default != nil {
			data = appendRat(data, w.Default)
		}
	}
	return data
}

// UnmarshalBinary reads what MarshalBinary wrote.
func (l *Legend) UnmarshalBinary(data []byte) error {
	f := &fields{data: data}
	*l = Legend{Hashed: f.tagged(tagHashed)}
	if f.tagged(tagStates) {
		l.States = readNumbers[int](f)
	}
	l.Helpers = f.number()
	for n := f.count(); n > 0; n-- {
		if l.Aliases == nil {
			l.Aliases = map[int][]string{}
		}
		for v, k := f.number(), f.count(); k > 0; k-- {
			l.Aliases[v] = append(l.Aliases[v], string(f.bytes()))
		}
	}
	if f.more() {
		l.Weights = &Weights{Literals: map[Lit]*big.Rat{}}
		for n := f.count(); n > 0; n-- {
			literal := Lit(f.number())
			l.Weights.Literals[literal] = f.rat()
		}
		if f.more() {
			l.Weights.Default = f.rat()
		}
	}
	return f.end("the legend")
}
