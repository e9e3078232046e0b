package planner

import (
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/resumable"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// A Network is a model's tables with their numbers, in a form that can be the parameters of a job.
type Network struct {
	// Weights has for each variable, and Entries for each table, indices into Values.
	Weights, Scopes, Entries ragged.Lists
	Values                   resumable.Fractions
	// Asked lists the variables that marginals or best states are wanted for, ascending.
	Asked resumable.Ints[int32]
}

// NetworkOf returns that of a valid model, given the weight of each literal of its indicators and parameters.
func NetworkOf(m *model.Model, weight func(diagram.Lit) *big.Rat) *Network {
	n := &Network{Values: []*big.Rat{new(big.Rat), big.NewRat(1, 1)}}
	index := func(value *big.Rat) int32 {
		if value.Sign() == 0 {
			return tables.Zero
		} else if isOne(value) {
			return tables.One
		}
		n.Values = append(n.Values, value)
		return int32(len(n.Values) - 1)
	}
	next := diagram.Lit(1)
	for _, states := range m.States {
		var indicators []diagram.Lit
		for range states {
			indicators, next = append(indicators, next), next+1
		}
		each, _ := alone(indicators, weight)
		for _, value := range each {
			n.Weights.Items = append(n.Weights.Items, index(value))
		}
		n.Weights.Add()
	}
	indices := make([]int32, m.Variables+1) // by parameter
	for _, t := range m.Tables {
		parameters := slices.DeleteFunc(slices.Clone(t.Entries), func(e diagram.Lit) bool { return e <= model.One })
		slices.Sort(parameters)
		parameters = slices.Compact(parameters)
		each, none := alone(parameters, weight)
		for i, parameter := range parameters {
			indices[parameter] = index(each[i])
		}
		indices[model.One] = index(none)
		for _, e := range t.Entries {
			if e == model.Zero {
				n.Entries.Items = append(n.Entries.Items, tables.Zero)
			} else {
				n.Entries.Items = append(n.Entries.Items, indices[e])
			}
		}
		n.Entries.Add()
		for _, x := range t.Scope {
			n.Scopes.Items = append(n.Scopes.Items, int32(x))
		}
		n.Scopes.Add()
	}
	return n
}

func isOne(r *big.Rat) bool { return r.IsInt() && r.Num().IsInt64() && r.Num().Int64() == 1 }

// alone returns, for each of some variables, the weight of its being the only true one, and the weight of none being true.
func alone(variables []diagram.Lit, weight func(diagram.Lit) *big.Rat) (each []*big.Rat, none *big.Rat) {
	times := func(x, y *big.Rat) *big.Rat {
		if isOne(y) {
			return x
		}
		return new(big.Rat).Mul(x, y)
	}
	one := big.NewRat(1, 1)
	none = one
	for _, v := range variables {
		each, none = append(each, times(weight(v), none)), times(none, weight(-v))
	}
	later := one
	for i, v := range slices.Backward(variables) {
		each[i], later = times(each[i], later), times(later, weight(-v))
	}
	return each, none
}

func (n *Network) bytes() int64 {
	const entryBytes, valueBytes, listBytes = 16, 192, 256
	if n == nil {
		return 0
	}
	return int64(entryBytes*len(n.Entries.Items) + valueBytes*(len(n.Values)+len(n.Weights.Items)) + listBytes*(n.Entries.Len()+n.Weights.Len()))
}

// tables returns the network in the planner's numbers, and the factor for its total. Exact numbers are whole, so each table
// is then scaled. Terms of both signs could cancel every digit of a rounded sum.
func (n *Network) tables(rounded bool) (t *tables.Network, scale *big.Rat) {
	t = tables.New(rounded && !slices.ContainsFunc(n.Values, func(r *big.Rat) bool { return r.Sign() < 0 }))
	calculator := number.Calculator{Rounded: t.Rounded}
	var denominators []number.Number
	entries := func(indices []int32) []tables.Entry { return indices }
	if t.Rounded {
		for _, value := range n.Values[len(t.Values):] {
			t.Values = append(t.Values, calculator.Of(value))
		}
	} else {
		entries = func(indices []int32) []tables.Entry {
			own, denominator := n.scaled(t, indices)
			denominators = append(denominators, calculator.Of(denominator))
			return own
		}
	}
	for x := range int32(n.Weights.Len()) {
		var weights []number.Number
		for _, e := range entries(n.Weights.At(x)) {
			weights = append(weights, t.Values[e])
		}
		_, asked := slices.BinarySearch(n.Asked, x)
		t.AddVariable(weights, asked)
	}
	for i := range int32(n.Scopes.Len()) {
		t.Tables = append(t.Tables, tables.Table{Scope: n.Scopes.At(i), Entries: entries(n.Entries.At(i))})
	}
	scale = calculator.Rat(calculator.ProductOf(t.Values[tables.One], denominators))
	return t, scale.Inv(scale)
}

// scaled returns exact entries for some values times their common denominator.
func (n *Network) scaled(t *tables.Network, indices []int32) (entries []tables.Entry, denominator *big.Rat) {
	distinct := slices.Compact(slices.Sorted(slices.Values(indices)))
	var fractions []*big.Rat
	for _, i := range distinct {
		fractions = append(fractions, n.Values[i])
	}
	whole, denominator := integers(fractions)
	entryOf := make(map[int32]tables.Entry, len(distinct))
	for k, i := range distinct {
		entryOf[i] = t.EntryOf(new(number.Calculator).Of(whole[k]))
	}
	for _, i := range indices {
		entries = append(entries, entryOf[i])
	}
	return entries, denominator
}
