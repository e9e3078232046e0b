package compile_test

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/query"
)

func TestCoreCorpusCounts(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	for _, row := range oracle.CorpusTable(t, "cnf.tsv") {
		if row[1] != "core" || testing.Short() && len(row[3]) > 4 {
			continue
		}
		t.Run(row[0], func(t *testing.T) {
			forms := []compile.Options{{}}
			if len(row[3]) <= 3 {
				forms = append(forms, compile.Options{OBDD: true})
			}
			for _, options := range forms {
				result := oracle.Must(compile.Formula(t.Context(), s, oracle.CorpusFormula(t, row[0]), options))
				if got := oracle.Must(query.Count(t.Context(), s, result.Hash.String())); got.String() != row[4] {
					t.Errorf("with %+v, got %s models, want %s", options, got, row[4])
				}
			}
		})
	}
}

func TestOneHashUnderAnyBudgetThreadsAndClauseOrder(t *testing.T) {
	for seed := range 6 {
		rng := oracle.Rand(seed)
		f := oracle.RandomCNF(rng, 12)
		options := compile.Options{OBDD: seed%2 == 0}
		first := oracle.Store(t, oracle.Ample)
		want := oracle.Must(compile.Formula(t.Context(), first, f, options)).Hash
		if !slices.Equal(oracle.Read(t, first, want.String()).Table(), oracle.OfFormula(f)) {
			t.Fatalf("seed %d: wrong function", seed)
		}
		for threads := 1; threads <= 2; threads++ {
			s := oracle.Must(storage.Open(t.TempDir(), storage.Options{Cache: oracle.Tiny, Threads: threads}))
			if got := oracle.Must(compile.Formula(t.Context(), s, f, options)).Hash; got != want {
				t.Fatalf("seed %d on %d threads: got %s, want %s", seed, threads, got, want)
			}
			info := oracle.Must(first.Info(t.Context(), want.String()))
			options.Vtree, options.Order = info.Vtree, info.Order
			clauses := slices.Collect(f.Clauses())
			rng.Shuffle(len(clauses), func(i, k int) { clauses[i], clauses[k] = clauses[k], clauses[i] })
			f = &diagram.Formula{Variables: f.Variables}
			for _, clause := range clauses {
				f.Add(clause...)
			}
		}
	}
}

func TestInterruptedJobsGiveTheSameHash(t *testing.T) {
	for _, options := range []compile.Options{{OBDD: true, Order: diagram.NaturalOrder(49)}, {Effort: compile.Hasty}} {
		job := func(ctx context.Context, s *storage.Store) (storage.Result, error) {
			return compile.Formula(ctx, s, oracle.Grid(7), options)
		}
		want := oracle.Must(job(t.Context(), oracle.Store(t, oracle.Ample)))
		s := oracle.Store(t, oracle.Ample)
		if got := oracle.Interrupted(t, s, job); got.Hash != want.Hash || got.Added != want.Added {
			t.Errorf("got %+v, want %+v", got, want)
		}
		if count := oracle.Must(query.Count(t.Context(), s, want.Hash.String())); count.Int64() != 1_280_128_950 {
			t.Errorf("got %s models", count)
		}
		if again := oracle.Must(job(t.Context(), s)); !again.Cached || again.Hash != want.Hash {
			t.Errorf("the finished job gave %+v", again)
		}
	}
}

func TestNodesAreStoredOnce(t *testing.T) {
	s, f := oracle.Store(t, 256<<10), oracle.Grid(10)
	options := compile.Options{OBDD: true, Order: diagram.NaturalOrder(100)}
	first := oracle.Must(compile.Formula(t.Context(), s, f, options))
	f.Add(-1, -2) // which it has already
	if again := oracle.Must(compile.Formula(t.Context(), s, f, options)); again.Hash != first.Hash || again.Added != 0 || again.Cached {
		t.Errorf("the same function gave %+v", again)
	}
	f.Add(1, 2, 3)
	more := oracle.Must(compile.Formula(t.Context(), s, f, options))
	if more.Added == 0 || more.Added > first.Added/20 {
		t.Errorf("one more clause added %d nodes to %d", more.Added, first.Added)
	}
	want := oracle.Must(query.Count(t.Context(), s, first.Hash.String()))
	want.Sub(want, oracle.Must(query.Count(t.Context(), s, first.Hash.String(), -1, -2, -3)))
	if got := oracle.Must(query.Count(t.Context(), s, more.Hash.String())); got.Cmp(want) != 0 {
		t.Errorf("got %s models, want %s", got, want)
	}
}

func TestManyDiagramsShareOneStore(t *testing.T) {
	s := oracle.Store(t, 16<<10)
	tables, held := map[diagram.Hash]oracle.Table{}, map[string]bool{}
	var added int64
	for seed := range 40 {
		f := oracle.RandomCNF(oracle.Rand(seed), 10)
		result := oracle.Must(compile.Formula(t.Context(), s, f, compile.Options{OBDD: true, Order: diagram.NaturalOrder(10)}))
		tables[result.Hash], added = oracle.OfFormula(f), added+result.Added
	}
	for hash, want := range tables {
		d := oracle.Read(t, s, hash.String())
		if !slices.Equal(d.Table(), want) {
			t.Fatalf("%s has the wrong function", hash)
		}
		for d.Root = 2; int(d.Root) < len(d.Nodes); d.Root++ {
			held[fmt.Sprint(d.Table())] = true
		}
	}
	if added != int64(len(held)) {
		t.Errorf("the store took %d nodes for %d functions", added, len(held))
	}
}

func TestCorpusSizesAreNearThoseOfLibsddWithSearch(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	var logRatios, files float64
	for _, row := range oracle.CorpusTable(t, "cnf.tsv") {
		if searched, err := strconv.ParseFloat(row[2], 64); err == nil {
			result := oracle.Must(compile.Formula(t.Context(), s, oracle.CorpusFormula(t, row[0]), compile.Options{}))
			logRatios += math.Log(float64(oracle.Must(s.Info(t.Context(), result.Hash.String())).Size()) / searched)
			files++
		}
	}
	if mean := math.Exp(logRatios / files); mean > 1.3 {
		t.Errorf("the sizes are %.2f times libsdd's", mean)
	}
}

// Work that is quadratic in any of these would take minutes.
func TestLongAndSparseFormulas(t *testing.T) {
	const n = 20_000
	clause, chain, unused := &diagram.Formula{Variables: n}, &diagram.Formula{Variables: n}, &diagram.Formula{Variables: 10 * n}
	for v := diagram.Lit(1); v <= n; v++ {
		if clause.Literals = append(clause.Literals, v); v < n {
			chain.Add(-v, v+1)
		}
	}
	clause.Add()
	unused.Add(1, -10*n)
	one := big.NewInt(1)
	s := oracle.Store(t, oracle.Ample)
	for f, want := range map[*diagram.Formula]*big.Int{
		clause: new(big.Int).Sub(new(big.Int).Lsh(one, n), one),
		chain:  big.NewInt(n + 1),
		unused: new(big.Int).Lsh(big.NewInt(3), 10*n-2),
	} {
		for _, options := range []compile.Options{{}, {OBDD: true}, {Order: diagram.NaturalOrder(f.Variables)}} {
			result := oracle.Must(compile.Formula(t.Context(), s, f, options))
			if oracle.Must(query.Count(t.Context(), s, result.Hash.String())).Cmp(want) != 0 {
				t.Errorf("the formula of %d literals has the wrong count", len(f.Literals))
			}
		}
	}
}
