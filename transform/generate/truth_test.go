package generate

import (
	"math/big"
	"math/bits"

	"github.com/strata-dd/strata/transform/internal/oracle"
)

// number reads k variables of an assignment as a binary number, from the one at a bit on.
func number(assignment, from, k int) (value int) {
	for i := range k {
		value = 2*value + assignment>>(from+i)&1
	}
	return value
}

func primeAbove(n int) int {
	for p := n + 1; ; p++ {
		d := 2
		for p%d != 0 {
			d++
		}
		if d == p {
			return p
		}
	}
}

func log2(n int) int { return bits.Len(uint(n)) - 1 }

// definition returns a function's number of variables and its value, as the paper defines them.
func definition(family Family, n int) (variables int, value func(assignment int) bool) {
	k := log2(n)
	switch family {
	case MUX:
		return k + n, func(a int) bool { return number(a, k+number(a, 0, k), 1) == 1 }
	case ISA:
		x0 := k - log2(k)
		return x0 + n, func(a int) bool { return number(a, x0+number(a, x0+k*number(a, 0, x0), k), 1) == 1 }
	case HWB:
		return n, func(a int) bool { return a != 0 && number(a, bits.OnesCount(uint(a))-1, 1) == 1 }
	}
	p := primeAbove(n)
	return n, func(a int) bool {
		sum := 0
		for i := 1; i <= n; i++ {
			sum = (sum + i*number(a, i-1, 1)) % p
		}
		if sum < 1 || sum > n {
			sum = 1
		}
		return number(a, sum-1, 1) == 1
	}
}

func table(family Family, n int, negate bool) oracle.Table {
	variables, value := definition(family, n)
	return oracle.Of(variables, func(a int) bool { return value(a) != negate })
}

// models counts, by a dynamic program for each sum, the models of HWB or WS in which x_1 is true; and
// all those of ISA, by block and content.
func models(family Family, n int) *big.Int {
	total := new(big.Int)
	if family == ISA {
		k := log2(n)
		for block := range n / k {
			for j := range n {
				if j/k != block {
					total.Add(total, new(big.Int).Lsh(big.NewInt(1), uint(n-k-1)))
				} else if j>>(k-1-j%k)&1 == 1 {
					total.Add(total, new(big.Int).Lsh(big.NewInt(1), uint(n-k)))
				}
			}
		}
		return total
	}
	modulus, weight := n+1, func(int) int { return 1 }
	if family == WS {
		modulus, weight = primeAbove(n), func(i int) int { return i }
	}
	for sum := range modulus {
		ways := make([]big.Int, modulus)
		ways[0].SetInt64(1)
		for i := 1; i <= n; i++ {
			next := make([]big.Int, modulus)
			for s := range ways {
				if next[(s+weight(i))%modulus].Add(&next[(s+weight(i))%modulus], &ways[s]); i != 1 && i != sum {
					next[s].Add(&next[s], &ways[s])
				}
			}
			ways = next
		}
		total.Add(total, &ways[sum])
	}
	return total
}
