package merkle

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
)

func checkBatches(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var batch Batch
	for round := range 300 {
		var want []Digest
		for range 1 + rng.IntN(Lanes) {
			children := make([]Digest, rng.IntN(3+round%80))
			for i := range children {
				children[i] = Digest{rng.Uint64(), rng.Uint64()}
			}
			op, label := diagram.Op(rng.IntN(7)), diagram.Lit(rng.IntN(99)-49)
			batch.Add(op, label, children)
			want = append(want, Sum(op, label, children))
		}
		if got := batch.Flush(); !slices.Equal(got, want) {
			t.Fatalf("round %d: got %x, want %x", round, got, want)
		}
	}
}

func TestBatchAgreesWithTheLibrary(t *testing.T) { checkBatches(t) }

func TestBatchWithoutVectors(t *testing.T) {
	defer func(best func(*state, *[16]vector)) { compress = best }(compress)
	compress = nil
	checkBatches(t)
}
