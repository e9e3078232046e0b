// Package tables has networks: products of tables over variables with any number of states. It makes them
// smaller (prune.go), splits them, and writes them as clauses and back (encode.go and decode.go).
package tables

import (
	"iter"
	"slices"

	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
)

// A Network gives each joint state of its variables a weight: the product of the states' own weights and of an
// entry from each table.
type Network struct {
	Variables []Variable
	Tables    []Table
	// Values has the numbers that entries stand for. It begins with those of Zero and One.
	Values  []number.Number
	Rounded bool
}

// A Variable has the states that are not known to be impossible.
type Variable struct {
	// ID and States are the numbers that the variable and those states had at first.
	ID      int32
	States  []int32
	Weights []number.Number // by state
	// Asked says that the answer tells of this variable, so that it cannot be summed out beforehand.
	Asked bool
}

// A Table has an entry for each joint state of its scope, with the last variable changing fastest.
type Table struct {
	Scope   []int32
	Entries []Entry
}

// An Entry is an index into [Network.Values].
type Entry = int32

// The entries for 0 and 1.
const (
	Zero Entry = iota
	One
)

// New returns a network without variables.
func New(rounded bool) *Network {
	return &Network{Rounded: rounded, Values: []number.Number{number.Zero, (&number.Weights{Rounded: rounded}).One()}}
}

// AddVariable adds a variable whose states have these weights.
func (n *Network) AddVariable(weights []number.Number, asked bool) int32 {
	x := int32(len(n.Variables))
	n.Variables = append(n.Variables, Variable{ID: x, States: ragged.Identity(len(weights)), Weights: weights, Asked: asked})
	return x
}

// Copy returns a network that can be pruned without changing this one. Its variables and states are numbered afresh.
func (n *Network) Copy() *Network {
	c := &Network{Tables: slices.Clone(n.Tables), Values: slices.Clip(n.Values), Rounded: n.Rounded}
	for _, x := range n.Variables {
		c.AddVariable(slices.Clone(x.Weights), x.Asked)
	}
	return c
}

// EntryOf returns an entry for a number.
func (n *Network) EntryOf(value number.Number) Entry {
	if value.IsZero() {
		return Zero
	} else if n.same(value, n.Values[One]) {
		return One
	}
	n.Values = append(n.Values, value)
	return Entry(len(n.Values) - 1)
}

func (n *Network) same(x, y number.Number) bool {
	if n.Rounded {
		return x.Near(y)
	}
	return slices.Equal(x, y)
}

// Size returns the number of a variable's states.
func (n *Network) Size(x int32) int { return len(n.Variables[x].States) }

// Entries returns the number of entries in all tables.
func (n *Network) Entries() (entries int) {
	for _, t := range n.Tables {
		entries += len(t.Entries)
	}
	return entries
}

// HasZeros reports whether any table has one.
func (n *Network) HasZeros() bool {
	return slices.ContainsFunc(n.Tables, func(t Table) bool { return slices.Contains(t.Entries, Zero) })
}

// Hard reports whether a table is a mere constraint, all of whose entries are 0 or 1.
func (t Table) Hard() bool {
	return !slices.ContainsFunc(t.Entries, func(e Entry) bool { return e > One })
}

// IsCNF reports whether the network is a CNF with weighted literals in disguise.
func (n *Network) IsCNF() bool {
	return !slices.ContainsFunc(n.Variables, func(x Variable) bool { return len(x.States) > 2 }) &&
		!slices.ContainsFunc(n.Tables, func(t Table) bool { return !t.Hard() })
}

// Rows yields the index of each entry of a table over a scope, with its states. Those are valid until the next.
func (n *Network) Rows(scope []int32) iter.Seq2[int, []int] {
	return func(yield func(int, []int) bool) {
		states := make([]int, len(scope))
		for i := 0; yield(i, states); i++ {
			k := len(scope) - 1
			for ; k >= 0 && states[k] == n.Size(scope[k])-1; k-- {
				states[k] = 0
			}
			if k < 0 {
				return
			}
			states[k]++
		}
	}
}

// stride returns how far apart the entries of a table are for two states of the variable at place k.
func (n *Network) stride(scope []int32, k int) int {
	stride := 1
	for _, x := range scope[k+1:] {
		stride *= n.Size(x)
	}
	return stride
}

// Components yields the parts of a network that no table connects, in which the variables keep their order.
// No table may have an empty scope.
func (n *Network) Components() iter.Seq[*Network] {
	return func(yield func(*Network) bool) {
		var scopes ragged.Lists
		for _, t := range n.Tables {
			scopes.Add(t.Scope...)
		}
		renamed := make([]int32, len(n.Variables))
		for variables, tables := range scopes.Components(len(n.Variables)) {
			part := &Network{Values: slices.Clip(n.Values), Rounded: n.Rounded}
			for i, x := range variables {
				renamed[x] = int32(i)
				part.Variables = append(part.Variables, n.Variables[x])
			}
			for _, i := range tables {
				scope := scopes.At(i)
				for k, x := range scope {
					scope[k] = renamed[x]
				}
				part.Tables = append(part.Tables, Table{scope, n.Tables[i].Entries})
			}
			if !yield(part) {
				return
			}
		}
	}
}
