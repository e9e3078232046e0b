package compile_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
)

// looseFormula has few clauses, each among neighbours, so that it has many models, falls apart, and has equal
// cofactors in different parts.
func looseFormula(rng *rand.Rand) *diagram.Formula {
	f := &diagram.Formula{Variables: 1 + min(rng.IntN(30), 13), DNF: rng.IntN(5) == 0}
	for reach, n := 2+rng.IntN(8), rng.IntN(2*f.Variables); n > 0; n-- {
		first := rng.IntN(f.Variables)
		for range 1 + min(rng.IntN(12), 1+rng.IntN(2)) {
			f.Literals = append(f.Literals, diagram.Lit((1+(first+rng.IntN(reach))%f.Variables)*(1-2*rng.IntN(2))))
		}
		f.Add()
	}
	return f
}

func storeWith(t *testing.T, cache int64) *storage.Store {
	s, err := storage.Open(t.TempDir(), storage.Options{Cache: cache})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func bundlesOf(t *testing.T, p *compile.Parts) (paths []string) {
	s, dir := storeWith(t, 0), t.TempDir()
	for i := range p.Len {
		file, err := os.Create(filepath.Join(dir, fmt.Sprint(i)))
		if err == nil {
			err = errors.Join(p.Compile(t.Context(), s, i, file), file.Close())
		}
		if err != nil {
			t.Fatal(err)
		}
		paths = append(paths, file.Name())
	}
	return paths
}

func TestPartsJoinToTheSameHash(t *testing.T) {
	const seeds = 80
	split := 0
	for seed := range uint64(seeds) {
		rng := rand.New(rand.NewPCG(seed, 17))
		f, o := looseFormula(rng), compile.Options{OBDD: seed%3 == 0}
		switch rng.IntN(8) {
		case 0:
			o.Order = diagram.NaturalOrder(f.Variables)
		case 1:
			o.OBDD = false
			o.Vtree, _ = diagram.BalancedVtree(diagram.NaturalOrder(f.Variables))
		}
		switch rng.IntN(5) {
		case 0:
			o.Eliminate = !f.DNF
		case 1:
			o.Project = []int{}
			for v := range f.Variables {
				if rng.IntN(4) > 0 {
					o.Project = append(o.Project, v+1)
				}
			}
		}
		want, err := compile.Formula(t.Context(), storeWith(t, 0), f, o)
		if err != nil {
			t.Fatal(seed, err)
		}
		s, n := storeWith(t, int64(seed%2)<<14), 2+rng.IntN(6)
		parts, err := compile.Split(t.Context(), s, f, o, n)
		if err != nil || parts.Len > n {
			t.Fatal(seed, parts, err)
		}
		got, err := parts.Join(t.Context(), s, bundlesOf(t, parts), f, o)
		if err != nil || got.Hash != want.Hash || got.Added != want.Added {
			t.Fatalf("seed %d, %v in %d parts under %+v: %+v, %v; one machine has %+v", seed, f, parts.Len, o, got, err, want)
		}
		split += min(parts.Len-1, 1)
	}
	if split < seeds/3 {
		t.Errorf("only %d formulas were split", split)
	}
}

func TestJoinRefusesWrongBundles(t *testing.T) {
	s, f := storeWith(t, 0), &diagram.Formula{Variables: 5, Literals: []diagram.Lit{1, 2, 0, -2, 3, 4, 0, -1, -4, 5, 0}}
	parts, err := compile.Split(t.Context(), s, f, compile.Options{OBDD: true}, 2)
	if err != nil || parts.Len != 2 {
		t.Fatal(parts, err)
	}
	paths := bundlesOf(t, parts)
	sound, _ := os.ReadFile(paths[1])
	other, _ := os.ReadFile(paths[0])
	flipped := slices.Clone(sound)
	flipped[len(flipped)/2] ^= 4
	for _, content := range [][]byte{other, flipped, sound[:len(sound)-9], nil, []byte("nnf 1 0 1\nL 1\n")} {
		if err := os.WriteFile(paths[1], content, 0o644); err != nil {
			t.Fatal(err)
		}
		_, err := parts.Join(t.Context(), s, paths, f, compile.Options{})
		if fault, ok := errors.AsType[*diagram.InputError](err); !ok || fault.File != paths[1] {
			t.Errorf("%q: %v", content, err)
		}
	}
}
