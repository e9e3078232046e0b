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
		children, rows := make([][2]uint64, round%40*2), make([]uint64, round%40*3)
		for i := range children {
			children[i] = Digest{rng.Uint64(), rng.Uint64()}
		}
		batch.Pairs(diagram.Decision, 7, children, rows, 3)
		for i := range round % 40 {
			if Digest(rows[3*i:]) != Sum(diagram.Decision, 7, []Digest{children[2*i], children[2*i+1]}) {
				t.Fatalf("round %d: pair %d is wrong", round, i)
			}
		}
	}
}

func TestBatchAgreesWithTheLibrary(t *testing.T) { checkBatches(t) }

func TestBatchWithoutVectors(t *testing.T) {
	defer func(best func(*state, *[16]vector)) { compress = best }(compress)
	compress = nil
	checkBatches(t)
}
