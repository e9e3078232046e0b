// Package workload generates scalable CNFs whose model counts are known
// without a decision diagram.
package workload

import (
	"fmt"
	"math/big"
	"slices"
)

// A Formula is a CNF with an independent way to count its models.
type Formula struct {
	Name      string
	Variables int
	Clauses   [][]int
	// Models computes the exact count, which can take seconds.
	Models func() *big.Int
}

// newFormula sorts the clauses by their first variable, which keeps neighbours
// together as bottom-up compilers like it.
func newFormula(name string, variables int, clauses [][]int, models func() *big.Int) Formula {
	first := func(clause []int) int {
		least := variables
		for _, literal := range clause {
			least = min(least, max(literal, -literal))
		}
		return least
	}
	slices.SortStableFunc(clauses, func(a, b []int) int { return first(a) - first(b) })
	return Formula{name, variables, clauses, models}
}

// DIMACS returns the formula as a DIMACS CNF file.
func (f Formula) DIMACS() []byte {
	text := fmt.Appendf(nil, "p cnf %d %d\n", f.Variables, len(f.Clauses))
	for _, clause := range f.Clauses {
		for _, literal := range clause {
			text = fmt.Appendf(text, "%d ", literal)
		}
		text = append(text, "0\n"...)
	}
	return text
}

// Grid is the independent sets of the n × n grid: many levels of modest width.
func Grid(n int) Formula {
	var clauses [][]int
	for v := 1; v <= n*n; v++ {
		if v%n != 0 {
			clauses = append(clauses, []int{-v, -(v + 1)})
		}
		if v+n <= n*n {
			clauses = append(clauses, []int{-v, -(v + n)})
		}
	}
	return newFormula(fmt.Sprint("grid ", n), n*n, clauses, func() *big.Int { return gridModels(n) })
}

// Tree is the vertex covers of the product of a complete binary tree and a
// path: a small SDD whose OBDD is quasipolynomial.
func Tree(height, path int) Formula {
	nodes := 1<<height - 1
	vertex := func(node, step int) int { return (node-1)*path + step + 1 }
	var clauses [][]int
	for node := 1; node <= nodes; node++ {
		for step := range path {
			if step+1 < path {
				clauses = append(clauses, []int{vertex(node, step), vertex(node, step+1)})
			}
			for child := 2 * node; child <= min(2*node+1, nodes); child++ {
				clauses = append(clauses, []int{vertex(node, step), vertex(child, step)})
			}
		}
	}
	name := fmt.Sprintf("tree %d %d", height, path)
	return newFormula(name, nodes*path, clauses, func() *big.Int { return treeModels(height, path) })
}

// Queens is the n-queens problem with one variable a square: many dead ends.
func Queens(n int) Formula {
	var clauses [][]int
	for row := range n {
		occupied := make([]int, n)
		for column := range occupied {
			occupied[column] = row*n + column + 1
		}
		clauses = append(clauses, occupied)
	}
	for a := range n * n {
		for b := a + 1; b < n*n; b++ {
			down, across := b/n-a/n, b%n-a%n
			if down == 0 || across == 0 || down == across || down == -across {
				clauses = append(clauses, []int{-(a + 1), -(b + 1)})
			}
		}
	}
	return newFormula(fmt.Sprint("queens ", n), n*n, clauses, func() *big.Int {
		return big.NewInt(placements(1<<n-1, 0, 0, 0))
	})
}

// Pairs equates variable i with variable n+i: in natural order, one level of
// 2^n nodes.
func Pairs(n int) Formula {
	var clauses [][]int
	for v := 1; v <= n; v++ {
		clauses = append(clauses, []int{v, -(v + n)}, []int{-v, v + n})
	}
	return newFormula(fmt.Sprint("pairs ", n), 2*n, clauses, func() *big.Int {
		return new(big.Int).Lsh(big.NewInt(1), uint(n))
	})
}
