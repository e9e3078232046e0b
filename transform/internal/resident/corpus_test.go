package resident

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/diagram/format"
)

const corpus = "../../../../shared/corpus"

func readCorpus[T any](t *testing.T, name string, read func(io.Reader, string) (T, error)) T {
	t.Helper()
	if _, err := os.Stat(corpus); err != nil {
		t.Skipf("the corpus is absent: %v", err)
	}
	file := must(os.Open(filepath.Join(corpus, name)))
	defer file.Close()
	return must(read(file, name))
}

func readRows(r io.Reader, _ string) ([]string, error) {
	text, err := io.ReadAll(r)
	return strings.Split(strings.TrimSpace(string(text)), "\n")[1:], err
}

func TestSizesAgreeWithLibsdd(t *testing.T) {
	for _, row := range readCorpus(t, "vtree.tsv", readRows) {
		fields := strings.Fields(row)
		m := must(New(readCorpus(t, fields[1], format.ReadVtree), Limits{}))
		size, nodes, err := m.Size(must(m.Compile(&readCorpus(t, fields[0], dimacs.Read).Formula)))
		if got, want := fmt.Sprint(size, nodes), fields[2]+" "+fields[3]; got != want || err != nil {
			t.Errorf("%s: size and nodes are %s (%v), want %s", fields[1], got, err, want)
		}
	}
}

func TestMinimizeMatchesLibsddFromABalancedVtree(t *testing.T) {
	const searched = 3418 // on count_mince.min.vtree; the balanced one gives 51639
	formula := &readCorpus(t, "cnf/lgsynth89/count_mince.cnf", dimacs.Read).Formula
	m := must(New(must(diagram.BalancedVtree(diagram.NaturalOrder(formula.Variables))), Limits{}))
	if size := minimized(t, m, formula, thorough); size > searched {
		t.Errorf("the size is %d, and libsdd finds %d", size, searched)
	}
}
