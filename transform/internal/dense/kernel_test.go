package dense

import (
	"slices"
	"testing"

	"github.com/strata-dd/strata/transform/internal/oracle"
)

// The answers of whole networks are tested in package planner.
func TestVectorsGiveTheBitsOfPlainGo(t *testing.T) {
	rng := oracle.Rand(1)
	random := func(n int) []float64 {
		doubles := make([]float64, n)
		for i := range doubles {
			doubles[i] = rng.ExpFloat64() * float64(rng.IntN(5))
		}
		return doubles
	}
	defer func() { useVectors = hasVectors }()
	for i := range 800 {
		k := block{rows: 1, lanes: 1 + rng.IntN(5*vectorLanes), matrix: i%2 == 0, maximize: i%4 < 2, a: random(300), b: random(300)}
		if k.matrix {
			k.rows += rng.IntN(kernelRows)
		}
		for range 1 + rng.IntN(9) {
			k.termsA, k.termsB = append(k.termsA, rng.IntN(200)), append(k.termsB, rng.IntN(200))
		}
		plain := k
		plain.out = random(kernelRows*k.lanes + vectorLanes)
		useVectors, k.out = hasVectors, slices.Clone(plain.out)
		k.compute()
		useVectors = false
		if plain.compute(); !slices.Equal(k.out, plain.out) {
			t.Fatalf("%d rows of %d lanes are %v, and in plain Go %v", k.rows, k.lanes, k.out, plain.out)
		}
	}
}
