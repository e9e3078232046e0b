package exchange_test

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/exchange"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/query"
)

// summary imports a file of the reference material, and describes each of its diagrams, or the error.
func summary(t *testing.T, s *storage.Store, path string, o options, describe func(diagram.Info) string) string {
	results, err := exchange.Import(t.Context(), s, oracle.Shared(t, path), o)
	if err != nil {
		return "refused: " + err.Error()
	}
	var parts []string
	for _, result := range results {
		info, count := oracle.Must(s.Info(t.Context(), result.Hash.String())), "?"
		if info.Countable() {
			count = oracle.Must(query.Count(t.Context(), s, result.Hash.String())).String()
		}
		parts = append(parts, describe(info)+" "+count)
	}
	return strings.Join(parts, ", ")
}

func TestCorpusSDDs(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	for _, row := range oracle.CorpusTable(t, "sdd.tsv") {
		got := summary(t, s, "corpus/"+row[0], options{}, func(i diagram.Info) string { return fmt.Sprint(i.Size(), i.Nodes()) })
		if want := strings.Join(row[2:], " "); got != want {
			t.Errorf("%s: got %s, want %s", row[0], got, want)
		}
	}
}

func TestCorpusNNFs(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	for _, row := range oracle.CorpusTable(t, "nnf.tsv") {
		got := summary(t, s, "corpus/"+row[0], options{Variables: oracle.Must(strconv.Atoi(row[1]))}, func(diagram.Info) string { return "" })
		if refused := row[2] == "refuse"; refused && !strings.Contains(got, "not decomposable") || !refused && got != " "+row[2] {
			t.Errorf("%s: got %s, want %s", row[0], got, row[2])
		}
	}
}

func TestOtherReferenceFiles(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	for path, want := range map[string]string{
		"paper/f.bp": "or-obdd 4", "paper/not-f.bp": "or-obdd 4", "paper/skip.bp": "or-obdd 5", "paper/not-skip.bp": "obdd 3",
		"paper/hwb4-2obdd.bp": "2-obdd ?", "paper/structured.nnf": "decision-dnnf 4",
		"corpus/bdd/bdd4va/JHipster.dddmp": "obdd 26256", "corpus/bdd/flamapy/Pizzas.dddmp": "obdd 42",
		"corpus/bdd/cudd/s27deltaDddmp1.bdd": "obdd 480, obdd 176, obdd 384", "corpus/bdd/cudd/zero.bdd": "obdd 0",
		"corpus/nnf/ddnnife/small_ex_c2d.nnf": "decision-dnnf 4",
	} {
		if got := summary(t, s, filepath.FromSlash(path), options{}, diagram.Info.Kind); got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}

// The store forgets which child of an ∧-node was the prime.
func TestAnSDDStaysCountableAsACircuit(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	oracle.Must(exchange.Import(t.Context(), s, oracle.Shared(t, "corpus/sdd/pypsdd/c432.sdd"), options{Name: "f"}))
	for _, f := range []exchange.Format{exchange.NNF, exchange.NNF, exchange.Bundle} {
		file := exported(t, s, f, "f")
		if s = oracle.Store(t, oracle.Ample); !imported(t, s, file, options{Name: "f"}).Countable() {
			t.Fatalf("its determinism is lost as %s", f)
		}
	}
}
