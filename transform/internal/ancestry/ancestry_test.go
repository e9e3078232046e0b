package ancestry

import (
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

func TestJoinOnDeepVtrees(t *testing.T) {
	for round := range 50 {
		rng, n := oracle.Rand(round), 1+round*round/2
		vtree := oracle.RandomVtree(rng, n)
		if round%2 == 0 {
			vtree = oracle.Must(diagram.LeftLinearVtree(diagram.NaturalOrder(n)))
		}
		up := New(vtree)
		for range 100 {
			a, b, want := rng.IntN(2*n-1), rng.IntN(2*n-1), vtree.Root()
			for max(a, b) < want || min(a, b) > want {
				if a < want {
					want = vtree.Left(want)
				} else {
					want = vtree.Right(want)
				}
			}
			if got := up.Join(a, b); got != want {
				t.Fatalf("%d and %d join at %d, want %d", a, b, got, want)
			}
		}
	}
}
