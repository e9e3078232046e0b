package dimacs_test

import (
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/diagram/internal/fixture"
)

// count sums the weights of a CNF's models by trying every assignment.
func count(f *diagram.Formula, weights *diagram.Weights) *big.Rat {
	sum, clauses := new(big.Rat), slices.Collect(f.Clauses())
	for bits := range 1 << f.Variables {
		holds := func(l diagram.Lit) bool { return (bits>>(l.Var()-1)&1 == 1) == (l > 0) }
		if slices.ContainsFunc(clauses, func(c []diagram.Lit) bool { return !slices.ContainsFunc(c, holds) }) {
			continue
		}
		product := big.NewRat(1, 1)
		for l := diagram.Lit(-f.Variables); l.Var() <= f.Variables; l++ {
			if l != 0 && holds(l) {
				product.Mul(product, weights.Of(l))
			}
		}
		sum.Add(sum, product)
	}
	return sum
}

func TestCorpus(t *testing.T) {
	models := map[string]string{}
	for _, row := range fixture.Table(t, "cnf.tsv") {
		models[row[0]] = row[4]
	}
	weighted := map[string]string{"CACHET.cnf": "3/10", "MINIC2D.cnf": "11/5", "MCC.wcnf": "8", "pysdd-test.cnf": "22/25"}
	for _, path := range append(fixture.Glob(t, "cnf/*/*"), fixture.Glob(t, "dnf/*")...) {
		if strings.HasSuffix(path, ".vtree") {
			continue
		}
		f, err := dimacs.Read(strings.NewReader(fixture.File(t, path)), path)
		if path == "cnf/misc/tiny1.cnf" {
			fixture.Refused(t, err, ":2: the literal 4")
			continue
		}
		if err != nil {
			t.Fatal(err)
		}
		formula := &f.Formula
		// No warning means that the header's clause count came out.
		if (f.Warnings != nil) != strings.Contains(path, "rsdd-") || formula.DNF != strings.HasPrefix(path, "dnf/") {
			t.Errorf("%s: DNF %v, warnings %v", path, formula.DNF, f.Warnings)
		}
		if n := len(formula.Names); n != formula.Variables && (n > 0 || strings.HasPrefix(path, "cnf/fm/")) {
			t.Errorf("%s: %d names for %d variables", path, n, formula.Variables)
		}
		if want := models[path]; want != "" && formula.Variables <= 20 && count(formula, nil).RatString() != want {
			t.Errorf("%s: %v models, want %s", path, count(formula, nil), want)
		}
		if want := weighted[strings.TrimPrefix(path, "cnf/weighted/")]; want != "" && count(formula, f.Weights).RatString() != want {
			t.Errorf("%s: weighted count %v, want %s", path, count(formula, f.Weights), want)
		}
	}
}
