package oracle

import (
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
)

// A NetworkShape says what a random network is like.
type NetworkShape struct {
	Variables, MostStates, Tables, MostScope int
	// Zeros and Ones are the shares of such entries. The others are fractions, times a power of two up to ±Spread.
	Zeros, Ones float64
	Spread      int
}

// RandomNetwork returns a Markov network, in which some entries of a table share a parameter.
func RandomNetwork(rng *rand.Rand, shape NetworkShape) *model.Model {
	weights := map[diagram.Lit]*big.Rat{}
	m := &model.Model{Legend: &diagram.Legend{Weights: &diagram.Weights{Literals: weights}}}
	for range shape.Variables {
		states := 1 + min(rng.IntN(2*shape.MostStates)/2+rng.IntN(2), shape.MostStates-1)
		m.States, m.Variables = append(m.States, states), m.Variables+states
	}
	for range shape.Tables {
		t, size := model.Table{Scope: rng.Perm(shape.Variables)[:min(shape.Variables, rng.IntN(shape.MostScope)+rng.IntN(2))]}, 1
		for _, x := range t.Scope {
			size *= m.States[x]
		}
		for i := range size {
			entry := model.One
			switch dice := rng.Float64(); {
			case dice < shape.Zeros && size > 2:
				entry = model.Zero
			case dice < shape.Zeros+shape.Ones:
			case i > 0 && rng.IntN(4) == 0:
				entry = t.Entries[rng.IntN(i)]
			default:
				m.Variables++
				m.Legend.Helpers++
				entry = diagram.Lit(m.Variables)
				value, _ := new(big.Float).SetMantExp(big.NewFloat(1), rng.IntN(2*shape.Spread+1)-shape.Spread).Rat(nil)
				weights[entry] = value.Mul(value, big.NewRat(1+rng.Int64N(99), 1+rng.Int64N(12)))
			}
			t.Entries = append(t.Entries, entry)
		}
		m.Tables = append(m.Tables, t)
	}
	return m
}

// A Joint is a joint state of a network, with its weight to 256 bits.
type Joint struct {
	States []int
	Weight *big.Float
}

// Joints lists those of a network that weigh anything.
func Joints(m *model.Model) (all []Joint) {
	values := map[diagram.Lit]*big.Float{model.Zero: Float(0), model.One: Float(1)}
	for parameter, value := range m.Legend.Weights.Literals {
		values[parameter] = Float(0).SetRat(value)
	}
	states := make([]int, len(m.States))
	for x := 0; x >= 0; {
		weight := Float(1)
		for _, t := range m.Tables {
			i := 0
			for _, x := range t.Scope {
				i = i*m.States[x] + states[x]
			}
			weight.Mul(weight, values[t.Entries[i]])
		}
		if weight.Sign() != 0 {
			all = append(all, Joint{slices.Clone(states), weight})
		}
		for x = len(states) - 1; x >= 0; x-- {
			if states[x] = (states[x] + 1) % m.States[x]; states[x] > 0 {
				break
			}
		}
	}
	return all
}

// Float returns a number with 256 bits.
func Float(x float64) *big.Float { return big.NewFloat(x).SetPrec(256) }

// Mass returns the weight of the joint states that agree with some, in which -1 is any state.
func Mass(joints []Joint, states []int) *big.Float {
	sum := Float(0)
	for _, j := range joints {
		if slices.EqualFunc(j.States[:len(states)], states, func(own, wanted int) bool { return wanted < 0 || own == wanted }) {
			sum.Add(sum, j.Weight)
		}
	}
	return sum
}

// BestMass returns the greatest weight of a joint state of some variables, with the others summed out.
func BestMass(joints []Joint, variables []int32) *big.Float {
	sums, best := map[string]*big.Float{}, Float(0)
	for _, j := range joints {
		var key []byte
		for _, x := range variables {
			key = append(key, byte(j.States[x]))
		}
		if sums[string(key)] == nil {
			sums[string(key)] = Float(0)
		}
		if sum := sums[string(key)]; sum.Add(sum, j.Weight).Cmp(best) > 0 {
			best.Set(sum)
		}
	}
	return best
}

// Near reports whether a number is within some share of another.
func Near(got, want *big.Float, share float64) bool {
	miss := Float(0).Sub(got, want)
	return miss.Abs(miss).Cmp(Float(0).Abs(Float(share).Mul(Float(share), want))) <= 0
}

// RandomCircuit returns one with an output, made of conjunctions, exclusive ors and counters. It needs two inputs.
func RandomCircuit(rng *rand.Rand, inputs, gates int) *model.Model {
	m := &model.Model{Variables: inputs}
	for range gates {
		g := model.Gate{Op: model.Op(max(rng.IntN(6)-3, 0)), Bound: 1}
		for signals := inputs + len(m.Gates); len(g.Inputs) < 2 || rng.IntN(3) == 0; {
			v := signals - rng.IntN(1+rng.IntN(signals)) // mostly a late one, so that the circuit is deep
			if !slices.ContainsFunc(g.Inputs, func(l diagram.Lit) bool { return l.Var() == v }) || rng.IntN(50) == 0 {
				g.Inputs = append(g.Inputs, diagram.Lit(v*(1-2*rng.IntN(2))))
			}
		}
		m.Gates = append(m.Gates, g)
	}
	m.Outputs = []model.Output{{Name: "top", Lit: diagram.Lit((inputs + gates) * (1 - 2*rng.IntN(2)))}}
	return m
}

// OfCircuit returns the table of a circuit's first output.
func OfCircuit(m *model.Model) Table {
	values := make([]bool, m.Variables+len(m.Gates)+1)
	holds := func(l diagram.Lit) bool { return values[l.Var()] == (l > 0) }
	return Of(m.Variables, func(assignment int) bool {
		for v := 1; v <= m.Variables; v++ {
			values[v] = Holds(assignment, diagram.Lit(v))
		}
		for i, g := range m.Gates {
			n := 0
			for _, l := range g.Inputs {
				if holds(l) {
					n++
				}
			}
			values[m.Variables+1+i] = [...]bool{model.And: n == len(g.Inputs), model.Xor: n%2 == 1, model.AtMost: n <= g.Bound}[g.Op]
		}
		return holds(m.Outputs[0].Lit)
	})
}
