package storage_test

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
)

var keep = flag.String("keep", "", "a folder in which BenchmarkManyDiagrams keeps its stores")

// publishSmall stores the OBDD of a random 3-CNF, of about 200 nodes.
func publishSmall(b *testing.B, s *storage.Store, seed uint64, name string) {
	random, f := rand.New(rand.NewPCG(seed, 0)), &diagram.Formula{Variables: 14}
	for range 20 {
		for _, v := range random.Perm(f.Variables)[:3] {
			f.Literals = append(f.Literals, diagram.Lit((v+1)*(1-2*random.IntN(2))))
		}
		f.Literals = append(f.Literals, 0)
	}
	must(obdd(b.Context(), s, f, name))
}

// BenchmarkManyDiagrams shows how the cost of a small call grows with the store.
func BenchmarkManyDiagrams(b *testing.B) {
	for _, n := range []int{50, 5000} {
		s := roomy(filepath.Join(cmp.Or(*keep, b.TempDir()), fmt.Sprint(n)))
		for i := must(s.Stats(b.Context())).Diagrams; i < n; i++ {
			publishSmall(b, s, uint64(i), fmt.Sprint("d", i))
		}
		b.Run(fmt.Sprint("count/", n), func(b *testing.B) {
			for b.Loop() {
				count(b, s, "d7")
			}
			b.ReportMetric(float64(must(s.Stats(b.Context())).Files), "files")
		})
		b.Run(fmt.Sprint("publish/", n), func(b *testing.B) {
			s := roomy(clone(b, s.Dir()))
			for b.Loop() {
				publishSmall(b, s, rand.Uint64(), "")
			}
		})
	}
}
