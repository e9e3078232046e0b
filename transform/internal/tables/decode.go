package tables

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
)

// longestTable is the length up to which a clause is one table. A longer one is a chain of disjunctions.
const longestTable = 6

// A decoder's literals are those of the network's variables, from 1. State 1 of a variable is true.
type decoder struct {
	*Network
	having [][]int32 // by variable: its tables
}

// Decode returns the network of a CNF with weighted literals, over the variables that occur or are asked about. Each has
// its number in the formula as its ID, and a helper has 0.
func Decode(f *diagram.Formula, w *number.Weights, asked func(v int) bool) *Network {
	d := decoder{Network: New(w.Rounded)}
	renamed := make([]diagram.Lit, f.Variables+1)
	for _, l := range f.Literals {
		renamed[l.Var()] = 1 // for now, this says only that it occurs
	}
	for v := 1; v <= f.Variables; v++ {
		if renamed[v] != 0 || asked(v) {
			renamed[v] = d.variable(int32(v), w.Of(diagram.Lit(-v)), w.Of(diagram.Lit(v)), asked(v))
		}
	}
	clauses := slices.Collect(f.Clauses())
	slices.SortStableFunc(clauses, func(a, b []diagram.Lit) int { return len(b) - len(a) })
	for _, original := range clauses {
		clause := slices.Clone(original)
		for i, l := range clause {
			clause[i] = renamed[l.Var()] * ragged.Sign(l)
		}
		for len(clause) > longestTable {
			either := d.variable(0, w.One(), w.One(), false)
			d.add(-either, clause[0], clause[1])
			d.add(either, -clause[0])
			d.add(either, -clause[1])
			clause = clause[1:]
			clause[0] = either
		}
		d.add(clause...)
	}
	return d.Network
}

func (d *decoder) variable(id int32, no, yes number.Number, asked bool) diagram.Lit {
	x := d.AddVariable([]number.Number{no, yes}, asked)
	d.Variables[x].ID, d.having = id, append(d.having, nil)
	return diagram.Lit(x + 1)
}

// add writes the zeros of a clause into a table that has its variables.
func (d *decoder) add(clause ...diagram.Lit) {
	var scope []int32
	for _, l := range clause {
		scope = append(scope, int32(l.Var()-1))
	}
	slices.Sort(scope)
	t := d.tableWith(slices.Compact(scope))
	for i, states := range d.Rows(t.Scope) {
		holds := func(l diagram.Lit) bool {
			isTrue := states[slices.Index(t.Scope, int32(l.Var()-1))] == 1
			return isTrue == (l > 0)
		}
		if !slices.ContainsFunc(clause, holds) {
			t.Entries[i] = Zero
		}
	}
}

// tableWith returns a table that has all of some variables, which is a new one of ones if there is none.
func (d *decoder) tableWith(scope []int32) Table {
	if len(scope) > 0 {
		rarest := slices.MinFunc(scope, func(x, y int32) int { return len(d.having[x]) - len(d.having[y]) })
		for _, i := range d.having[rarest] {
			if t := d.Tables[i]; !slices.ContainsFunc(scope, func(x int32) bool { return !slices.Contains(t.Scope, x) }) {
				return t
			}
		}
	}
	for _, x := range scope {
		d.having[x] = append(d.having[x], int32(len(d.Tables)))
	}
	d.Tables = append(d.Tables, Table{scope, slices.Repeat([]Entry{One}, 1<<len(scope))})
	return d.Tables[len(d.Tables)-1]
}
