package semiring

import "github.com/strata-dd/strata/storage/column"

// A Sign is that of a weight.
type Sign int

// The signs.
const (
	Positive Sign = iota
	Negative
	Zero
)

// Times returns the sign of a product.
func (s Sign) Times(t Sign) Sign {
	if s == Zero || t == Zero {
		return Zero
	}
	return s ^ t
}

// Never is the cost of what cannot be had. The costs of all variables together must stay below it.
const Never = 1 << 61

// Costs are, for each sign, the least cost of a model whose weight has that sign. Costs add up as
// weights multiply. They are integers, so that no order of addition makes or breaks a tie.
type Costs [3]uint64

// CostsOf returns the costs of a single model.
func CostsOf(s Sign, cost uint64) Costs {
	c := Costs{Never, Never, Never}
	c[s] = cost
	return c
}

// Split returns the signs that the factors have in the cheapest product of a given sign.
func Split(x, y *Costs, goal Sign) (left, right Sign) {
	least := uint64(Never)
	for s := range Zero + 1 {
		for t := range Zero + 1 {
			if s.Times(t) == goal && x[s]+y[t] < least {
				left, right, least = s, t, x[s]+y[t]
			}
		}
	}
	return left, right
}

// Set implements [Number], as do Add, Mul, Put and Get.
func (x *Costs) Set(y *Costs) { *x = *y }
func (x *Costs) Add(y *Costs) { *x = Costs{min(x[0], y[0]), min(x[1], y[1]), min(x[2], y[2])} }

func (x *Costs) Mul(y, z *Costs) {
	*x = Costs{
		Positive: min(Never, y[Positive]+z[Positive], y[Negative]+z[Negative]),
		Negative: min(Never, y[Positive]+z[Negative], y[Negative]+z[Positive]),
		Zero:     min(Never, y[Zero]+min(z[0], z[1], z[2]), z[Zero]+min(y[0], y[1], y[2])),
	}
}

func (x *Costs) Put(out *column.Rows) { out.PutAll(x[:]) }

func (x *Costs) Get(row column.Row) column.Row {
	*x = Costs(row)
	return row[len(x):]
}
