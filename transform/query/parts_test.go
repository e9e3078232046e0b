package query_test

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

// enumerated sums the weights of the shown variables' assignments that have a model.
func enumerated(f *diagram.Formula, o query.Options) *big.Rat {
	shown := 1<<f.Variables - 1
	if o.Project != nil {
		shown = 0
		for _, v := range o.Project {
			shown |= 1 << (v - 1)
		}
	}
	sum, seen := new(big.Rat), map[int]bool{}
	for x := range 1 << f.Variables {
		holds := func(l diagram.Lit) bool { return x>>(l.Var()-1)&1 == 1 == (l > 0) }
		model := !seen[x&shown] && (o.Given == nil || holds(o.Given[0]))
		for clause := range f.Clauses() {
			model = model && slices.ContainsFunc(clause, holds)
		}
		if !model {
			continue
		}
		weight := big.NewRat(1, 1)
		for v := range f.Variables {
			if shown>>v&1 == 1 {
				weight.Mul(weight, o.Weights.Of(diagram.Lit((v+1)*(2*(x>>v&1)-1))))
			}
		}
		seen[x&shown] = true
		sum.Add(sum, weight)
	}
	return sum
}

func addedUp(t *testing.T, s *storage.Store, f *diagram.Formula, o query.Options, n int) (*query.Parts, *big.Rat) {
	parts, err := query.SplitFormula(t.Context(), s, f, o, n)
	if err != nil {
		t.Fatal(err)
	}
	sum := new(big.Rat)
	for i := range parts.Len {
		share, err := parts.Count(t.Context(), s, i)
		if err != nil {
			t.Fatal(err)
		}
		sum.Add(sum, share)
	}
	return parts, sum
}

func TestPartsAddUp(t *testing.T) {
	const seeds = 200
	s, err := storage.Open(t.TempDir(), storage.Options{})
	if err != nil {
		t.Fatal(err)
	}
	split := 0
	for seed := range uint64(seeds) {
		rng := rand.New(rand.NewPCG(seed, 17))
		f, o := &diagram.Formula{Variables: 1 + rng.IntN(14)}, query.Options{Exact: seed%4 > 0}
		literal := func() diagram.Lit { return diagram.Lit((1 + rng.IntN(f.Variables)) * (1 - 2*rng.IntN(2))) }
		for width, n := 3+rng.IntN(3), rng.IntN(5*f.Variables); n > 0; n-- {
			for range min(width, 2+rng.IntN(10)) {
				f.Literals = append(f.Literals, literal())
			}
			f.Add()
		}
		if rng.IntN(2) == 0 {
			o.Project = []int{}
			for range f.Variables {
				o.Project = append(o.Project, literal().Var())
			}
		}
		if rng.IntN(3) == 0 {
			o.Given = []diagram.Lit{literal()}
		}
		if rng.IntN(2) == 0 {
			o.Weights = &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{}, Default: big.NewRat(1+rng.Int64N(2), 3)}
			for range 5 {
				o.Weights.Literals[literal()] = big.NewRat(rng.Int64N(9)-1, 7)
			}
		}
		parts, sum := addedUp(t, s, f, o, 2+rng.IntN(8))
		if got, want := o.Number(sum), o.Number(enumerated(f, o)); got.String() != want.String() {
			t.Fatalf("seed %d: %d parts add up to %s, and not %s", seed, parts.Len, got, want)
		}
		split += min(parts.Len-1, 1)
	}
	if split < seeds/3 {
		t.Errorf("only %d formulas were split", split)
	}
}

// Hidden variables that cannot be eliminated call for cubes.
func TestCubesAddUp(t *testing.T) {
	s, err := storage.Open(t.TempDir(), storage.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(3) {
		rng := rand.New(rand.NewPCG(seed, 18))
		f := &diagram.Formula{Variables: 16}
		o := query.Options{Exact: true, Project: []int{1, 3, 5, 7, 9, 11, 13, 15, 16}}
		o.Weights = &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{1: big.NewRat(int64(seed)-2, 3), -9: big.NewRat(2, 7)}}
		for range 700 {
			for _, v := range rng.Perm(f.Variables)[:7] {
				f.Literals = append(f.Literals, diagram.Lit((v+1)*(1-2*rng.IntN(2))))
			}
			f.Add()
		}
		parts, sum := addedUp(t, s, f, o, 5)
		if want := enumerated(f, o); parts.Len != 5 || parts.Speedup != 0 || sum.Cmp(want) != 0 {
			t.Errorf("seed %d: %d parts with the forecast %g add up to %s, and not %s", seed, parts.Len, parts.Speedup, sum, want)
		}
	}
}
