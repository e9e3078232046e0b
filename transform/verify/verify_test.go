package verify_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/exchange"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/verify"
)

func load(t *testing.T, s *storage.Store, text string) string {
	return oracle.Must(exchange.ImportFrom(t.Context(), s, strings.NewReader(text), "test", exchange.ImportOptions{}))[0].Hash.String()
}

// termsOf writes a function as a ∨ of paths, each twice over if it is to be ambiguous.
func termsOf(table oracle.Table, ambiguous bool) string {
	n, id := table.Variables(), 2
	text, paths := fmt.Sprintf("bp %d\nF 0\nT 1\n", n), "0"
	for a, value := range table {
		for v := 1; value && v <= n; v++ {
			next := [2]int{}
			if next[a>>(v-1)&1] = id - 1; v == 1 {
				next[a&1] = 1
			}
			if text, id = text+fmt.Sprintf("D %d %d %d %d\n", id, v, next[0], next[1]), id+1; v == n {
				paths += strings.Repeat(fmt.Sprint(" ", id-1), map[bool]int{false: 1, true: 2}[ambiguous])
			}
		}
	}
	return text + fmt.Sprintf("O %d %s\n", id, paths)
}

func TestComparisonsAgainstTruthTables(t *testing.T) {
	for round := range 2 {
		rng, s := oracle.Rand(round), oracle.Store(t, oracle.Budget(round))
		var refs []string
		var tables []oracle.Table
		for _, n := range []int{3, 4, 4} {
			f := oracle.RandomCNF(rng, n)
			table := oracle.OfFormula(f)
			for _, o := range []compile.Options{{Vtree: oracle.RandomVtree(rng, n)}, {OBDD: true, Order: oracle.RandomOrder(rng, n)}} {
				refs, tables = append(refs, oracle.Must(compile.Formula(t.Context(), s, f, o)).Hash.String()), append(tables, table)
			}
			weaker := oracle.Of(n, func(a int) bool { return table[a] || a%5 == 0 })
			refs, tables = append(refs, load(t, s, termsOf(table, true)), load(t, s, termsOf(weaker, false))), append(tables, table, weaker)
		}
		for i, a := range refs {
			if report := oracle.Must(verify.Structure(t.Context(), s, a)); !report.OK() {
				t.Errorf("round %d: %+v", round, report)
			}
			for k, b := range refs {
				beyond := func(x, y oracle.Table) bool {
					return oracle.Of(4, func(a int) bool { return x[a%len(x)] && !y[a%len(y)] }).Count() > 0
				}
				implies := !beyond(tables[i], tables[k])
				if got := oracle.Must(verify.Implies(t.Context(), s, a, b)); got.True != implies {
					t.Errorf("round %d: %d implies %d gives %v", round, i, k, got)
				}
				if got := oracle.Must(verify.Equivalent(t.Context(), s, a, b)); got.True != (implies && !beyond(tables[k], tables[i])) {
					t.Errorf("round %d: %d is equivalent to %d gives %v", round, i, k, got)
				}
			}
		}
	}
}

func TestAFailureNamesItsNode(t *testing.T) {
	s := oracle.Store(t, oracle.Tiny)
	const inner = "bp 3\norder 1 2 3\nF 0\nT 1\nD 2 2 0 1\nD 3 3 0 1\nO 4 2 3\n"
	want := oracle.Must(s.Info(t.Context(), load(t, s, inner))).Root
	for _, f := range oracle.Must(verify.Structure(t.Context(), s, load(t, s, inner+"D 5 1 0 4\n"))).Findings {
		if ambiguity := f.Property == "unambiguous"; f.Holds == ambiguity || ambiguity != (f.Node == want) {
			t.Errorf("%+v, and the ∨-node is %s", f, want)
		}
	}
}

func TestWhatIsProvedIsRecorded(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	// So many paths that an import does not compare them all.
	ref := load(t, s, termsOf(oracle.Of(10, func(a int) bool { return a%3 > 0 }), false))
	traits := func() diagram.Traits { return oracle.Must(s.Info(t.Context(), ref)).Traits }
	if traits().Deterministic {
		t.Fatal("the import has proved it already")
	}
	if oracle.Must(verify.Structure(t.Context(), s, ref)); !traits().Countable() {
		t.Errorf("the traits are %+v", traits())
	}
}
