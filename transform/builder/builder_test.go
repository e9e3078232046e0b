package builder

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

func open(t testing.TB, s *storage.Store, o Options) *Builder {
	b := oracle.Must(New(s, o))
	t.Cleanup(b.Close)
	return b
}

func natural(n int) Options { return Options{OBDD: true, Order: diagram.NaturalOrder(n)} }

func clauses(b *Builder, f *diagram.Formula) (all []Func) {
	for clause := range f.Clauses() {
		var literals []Func
		for _, l := range clause {
			literals = append(literals, b.Literal(l))
		}
		all = append(all, b.Or(literals...))
	}
	return all
}

// expectHash checks that f is stored as compiling the formula stores it.
func expectHash(t *testing.T, b *Builder, f Func, formula *diagram.Formula) {
	t.Helper()
	want := oracle.Must(compile.Formula(t.Context(), b.store, formula, compile.Options{OBDD: b.obdd(), Vtree: b.frame.Vtree, Order: b.frame.Order}))
	if got, err := b.Store(t.Context(), f, ""); err != nil || got.Hash != want.Hash {
		t.Fatalf("stored %s (%v), but compiling gives %s", got.Hash, err, want.Hash)
	}
}

type tabled struct {
	Func
	truth oracle.Table
}

// randomStep applies a random operation to random members of a pool.
func randomStep(rng *rand.Rand, b *Builder, pool []tabled) tabled {
	n := b.Variables()
	f, g, h := pool[len(pool)-1-rng.IntN(2)], pool[rng.IntN(len(pool))], pool[rng.IntN(len(pool))]
	l := oracle.RandomLit(rng, n)
	bit := 1 << (l.Var() - 1)
	x, y, z := f.truth, g.truth, h.truth
	of := func(f Func, truth func(int) bool) tabled { return tabled{f, oracle.Of(n, truth)} }
	switch rng.IntN(12) {
	case 0:
		return of(b.Not(f.Func), func(a int) bool { return !x[a] })
	case 1:
		return of(b.And(f.Func, g.Func, h.Func), func(a int) bool { return x[a] && y[a] && z[a] })
	case 2:
		return of(b.Or(f.Func, g.Func, b.And(h.Func)), func(a int) bool { return x[a] || y[a] || z[a] })
	case 3:
		return of(b.Iff(f.Func, g.Func), func(a int) bool { return x[a] == y[a] })
	case 4:
		return of(b.Implies(f.Func, g.Func), func(a int) bool { return !x[a] || y[a] })
	case 5:
		return of(b.Exists(f.Func, l.Var()), func(a int) bool { return x[a] || x[a^bit] })
	case 6:
		return of(b.Forall(f.Func, l.Var()), func(a int) bool { return x[a] && x[a^bit] })
	case 7:
		return of(b.Condition(f.Func, l), func(a int) bool { return oracle.Holds(a, l) && x[a] || oracle.Holds(a^bit, l) && x[a^bit] })
	case 8, 9:
		return of(b.Ite(g.Func, f.Func, h.Func), func(a int) bool { return y[a] && x[a] || !y[a] && z[a] })
	}
	return of(b.Xor(f.Func, g.Func), func(a int) bool { return x[a] != y[a] })
}

func TestRandomProgramsAgreeWithTruthTablesAndCompile(t *testing.T) {
	for round := range 18 {
		rng, n := oracle.Rand(round), 1+round/2
		o := Options{Vtree: oracle.RandomVtree(rng, n)}
		if round%2 == 0 {
			o = Options{OBDD: true, Order: oracle.RandomOrder(rng, n)}
		}
		// The budgets keep all in memory, some, and next to nothing.
		b := open(t, oracle.Store(t, [...]int64{oracle.Ample, 64 << 10, oracle.Tiny}[round%3]), o)
		pool := []tabled{{b.True(), oracle.Of(n, func(int) bool { return true })}}
		for v := diagram.Lit(1); int(v) <= n; v++ {
			pool = append(pool, tabled{b.Literal(v), oracle.Of(n, func(a int) bool { return oracle.Holds(a, v) })})
		}
		for range 40 {
			pool = append(pool, randomStep(rng, b, pool))
		}
		for range 12 {
			f, g := pool[rng.IntN(len(pool))], pool[rng.IntN(len(pool))]
			if equal, err := b.Equal(t.Context(), f.Func, g.Func); err != nil || equal != slices.Equal(f.truth, g.truth) {
				t.Fatalf("round %d: Equal gives %v, %v", round, equal, err)
			}
		}
		last := pool[len(pool)-1]
		for _, f := range pool[len(pool)-12 : len(pool)-1] { // so that the hash depends on many operations
			last = tabled{b.Xor(last.Func, f.Func), oracle.Of(n, func(a int) bool { return last.truth[a] != f.truth[a] })}
		}
		expectHash(t, b, last.Func, last.truth.CNF())
	}
}

func TestConstantsAndLiteralsAreStored(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	for _, obdd := range []bool{false, true} {
		b := open(t, s, Options{OBDD: obdd, Order: diagram.Order{}})
		expectHash(t, b, b.And(), &diagram.Formula{})
		expectHash(t, b, b.Or(), &diagram.Formula{Literals: []diagram.Lit{0}})
		b = open(t, s, Options{OBDD: obdd, Order: diagram.Order{2, 1}})
		expectHash(t, b, b.Literal(-2), &diagram.Formula{Variables: 2, Literals: []diagram.Lit{-2, 0}})
	}
	b := open(t, s, Options{Vtree: new(diagram.Vtree)})
	expectHash(t, b, b.True(), &diagram.Formula{})
}

func TestStoredDiagramsAreLoadedAndConverted(t *testing.T) {
	grid := oracle.Grid(4)
	grid.Names = map[int]string{1: "corner"}
	more := &diagram.Formula{Variables: 16, Literals: append(slices.Clone(grid.Literals), 1, 16, 0)}
	for round := range 2 {
		s := oracle.Store(t, oracle.Budget(round))
		oracle.Must(compile.Formula(t.Context(), s, grid, compile.Options{Name: "grid"}))
		b, f, err := From(t.Context(), s, "grid")
		if err != nil {
			t.Fatal(err)
		}
		expectHash(t, b, b.And(f, b.Or(b.Literal(1), b.Literal(16))), more)
		oracle.Must(b.Store(t.Context(), b.Not(f), "negated"))
		if names := oracle.Must(s.VariableNames(t.Context(), "negated")); names[1] != "corner" {
			t.Errorf("the names are %v", names)
		}
		b.Close()
		b = open(t, s, natural(16))
		expectHash(t, b, oracle.Must(b.Load(t.Context(), "grid")), grid)
		if _, err := open(t, s, natural(3)).Load(t.Context(), "grid"); err == nil || !strings.Contains(err.Error(), "16 variables") {
			t.Errorf("loading into too few variables: %v", err)
		}
	}
}

func TestAFaultStaysWithItsFunction(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	b, closed := open(t, s, natural(3)), open(t, s, natural(3))
	x, foreign := b.Literal(1), closed.True()
	closed.Close()
	for cause, f := range map[string]Func{
		"literal 4":           b.Literal(4),
		"literal 0":           b.Condition(x, 0),
		"both true and false": b.Condition(x, 2, 1, -2),
		"variable -1":         b.Forall(x, -1),
		"zero Func":           {},
		"another builder":     foreign,
	} {
		if _, err := b.Store(t.Context(), b.Or(x, b.Not(f)), ""); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error about %q, got %v", cause, err)
		}
	}
	if err := closed.Force(t.Context(), closed.And(closed.Literal(1))); !errors.Is(err, errClosed) {
		t.Errorf("after Close: %v", err)
	}
	expectHash(t, b, x, &diagram.Formula{Variables: 3, Literals: []diagram.Lit{1, 0}})
	vtree := oracle.RandomVtree(oracle.Rand(0), 2)
	for _, o := range []Options{{}, {Order: diagram.Order{1, 1}}, {OBDD: true, Vtree: vtree}, {Vtree: vtree, Order: vtree.Order()}} {
		if _, err := New(s, o); err == nil {
			t.Errorf("%+v is accepted", o)
		}
	}
	if _, err := New(s, Options{Order: make(diagram.Order, diagram.MaxVariables+1)}); err == nil || !strings.Contains(err.Error(), "at most") {
		t.Errorf("too many variables: %v", err)
	}
}

func TestACancelledCallCanBeMadeAgain(t *testing.T) {
	b := open(t, oracle.Store(t, 64<<10), natural(16))
	f := b.And(clauses(b, oracle.Pairs(8))...)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := b.Force(ctx, f); !errors.Is(err, context.Canceled) {
		t.Fatalf("Force gives %v", err)
	}
	expectHash(t, b, f, oracle.Pairs(8))
	if f.inMemory {
		t.Error("the function did not outgrow memory")
	}
}

func BenchmarkSmallOperations(bench *testing.B) {
	b, rng := open(bench, oracle.Store(bench, oracle.Ample), natural(100)), oracle.Rand(1)
	for bench.Loop() {
		b.And(b.Literal(oracle.RandomLit(rng, 100)), b.Or(b.Literal(oracle.RandomLit(rng, 100)), b.Literal(oracle.RandomLit(rng, 100))))
	}
}
