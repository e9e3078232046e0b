package diagram

import "fmt"

// An Order lists the variables 1..n, each once, from the root of a diagram to its sinks.
type Order []int32

// NaturalOrder returns 1, 2, ..., n.
func NaturalOrder(n int) Order {
	order := make(Order, max(n, 0))
	for i := range order {
		order[i] = int32(i + 1)
	}
	return order
}

// Validate reports how the order fails to list each of the variables 1..n once.
func (o Order) Validate(n int) error {
	seen := make([]bool, max(n, 0)+1)
	for _, v := range o {
		if v < 1 || int(v) > n {
			return fmt.Errorf("variable %d is outside 1..%d", v, n)
		}
		if seen[v] {
			return fmt.Errorf("variable %d occurs twice", v)
		}
		seen[v] = true
	}
	for v := 1; v <= n; v++ {
		if !seen[v] {
			return fmt.Errorf("variable %d of %d is missing", v, n)
		}
	}
	return nil
}

// Positions returns the inverse of a valid order: element v is the place of variable v, from 0.
func (o Order) Positions() []int32 {
	positions := make([]int32, len(o)+1)
	for i, v := range o {
		positions[v] = int32(i)
	}
	return positions
}
