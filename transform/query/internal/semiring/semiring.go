// Package semiring has the numbers that queries compute with. Each can be kept in a column, and
// none allocates once it has reached its size.
package semiring

import "github.com/strata-dd/strata/storage/column"

// Number is a pointer to an element of a commutative semiring. No argument may be the receiver.
type Number[T any] interface {
	*T
	// Set makes the receiver x, Add adds x to it, and Mul makes it x times y.
	Set(x *T)
	Add(x *T)
	Mul(x, y *T)
	// Put appends the number to an unfinished row. Get reads it back, and returns the rest of the row.
	Put(out *column.Rows)
	Get(row column.Row) column.Row
}

// Extend returns a slice of n numbers that keeps the buffers of those in s, even beyond its length.
func Extend[T any](s []T, n int) []T {
	if n > cap(s) {
		s = append(s[:cap(s)], make([]T, n-cap(s))...)
	}
	return s[:n]
}
