package oracle

import (
	"math/rand/v2"

	"github.com/strata-dd/strata/diagram"
)

// Rand returns a seeded source.
func Rand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0x5717a7a)) }

// RandomLit returns a literal of the variables 1..n.
func RandomLit(rng *rand.Rand, n int) diagram.Lit {
	return diagram.Lit((1 + rng.IntN(n)) * (1 - 2*rng.IntN(2)))
}

// RandomCNF returns a CNF with clauses of mixed lengths. Literals may repeat or clash.
func RandomCNF(rng *rand.Rand, n int) *diagram.Formula {
	f := &diagram.Formula{Variables: n}
	for range rng.IntN(2*n + 1) {
		for range [...]int{1, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 5, 7}[rng.IntN(13)] {
			f.Literals = append(f.Literals, RandomLit(rng, n))
		}
		f.Add()
	}
	return f
}

// RandomOrder returns a permutation of 1..n.
func RandomOrder(rng *rand.Rand, n int) diagram.Order {
	order := diagram.NaturalOrder(n)
	rng.Shuffle(n, func(i, k int) { order[i], order[k] = order[k], order[i] })
	return order
}

// RandomVtree returns a vtree of random shape and order.
func RandomVtree(rng *rand.Rand, n int) *diagram.Vtree {
	var postfix []int32
	var split func(diagram.Order)
	split = func(part diagram.Order) {
		if len(part) <= 1 {
			postfix = append(postfix, part...)
			return
		}
		cut := 1 + rng.IntN(len(part)-1)
		split(part[:cut])
		split(part[cut:])
		postfix = append(postfix, 0)
	}
	split(RandomOrder(rng, n))
	vtree, err := diagram.NewVtree(postfix)
	if err != nil {
		panic(err)
	}
	return vtree
}

// Grid returns the CNF of the independent sets of the n × n grid.
func Grid(n int) *diagram.Formula {
	f := &diagram.Formula{Variables: n * n}
	for v := 1; v <= n*n; v++ {
		if v%n != 0 {
			f.Add(diagram.Lit(-v), diagram.Lit(-v-1))
		}
		if v+n <= n*n {
			f.Add(diagram.Lit(-v), diagram.Lit(-v-n))
		}
	}
	return f
}

// Pairs returns the CNF of x_i = x_(n+i), whose OBDD in natural order has 3·2^n - 3 nodes.
func Pairs(n int) *diagram.Formula {
	f := &diagram.Formula{Variables: 2 * n}
	for v := diagram.Lit(1); int(v) <= n; v++ {
		f.Add(v, -v-diagram.Lit(n))
		f.Add(-v, v+diagram.Lit(n))
	}
	return f
}
