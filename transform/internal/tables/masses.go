package tables

import (
	"slices"

	"github.com/strata-dd/strata/transform/internal/cnf/number"
)

// Masses has, by variable and state, a rounded number. Those of a variable are in proportion to the weights of the
// joint states that have them.
type Masses [][]number.Number

// NoMasses returns masses that are all 0.
func (n *Network) NoMasses() Masses {
	masses := make(Masses, len(n.Variables))
	for x := range masses {
		masses[x] = slices.Repeat([]number.Number{number.Zero}, n.Size(int32(x)))
	}
	return masses
}

// Add adds to the mass of a state.
func (m Masses) Add(x int32, state int, mass number.Number) {
	calculator := number.Calculator{Rounded: true}
	m[x][state] = calculator.Sum(nil, m[x][state], mass)
}

// Take copies in the masses of the asked variables of a network, by their IDs and the first numbers of their states.
func (m Masses) Take(from *Network, masses Masses) {
	for x, own := range masses {
		for state, mass := range own {
			if v := from.Variables[x]; v.Asked {
				m[v.ID][v.States[state]] = mass
			}
		}
	}
}

// Masses returns those of the network, given those of the formula's variables, whose state 1 is true. A variable
// that has none there has none here.
func (e *Encoding) Masses(of Masses) Masses {
	masses := make(Masses, len(e.Literals))
	for x, states := range e.Literals {
		for _, l := range states {
			own := of[l.Var()]
			if own == nil {
				masses[x] = nil
				break
			}
			mass := own[0]
			if l > 0 {
				mass = own[1]
			}
			masses[x] = append(masses[x], mass)
		}
	}
	return masses
}
