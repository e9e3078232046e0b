package workload

import (
	"slices"
	"testing"
)

func enumerate(f Formula) (models int64) {
	for assignment := range 1 << f.Variables {
		holds := func(literal int) bool {
			return (assignment>>(max(literal, -literal)-1)&1 == 1) == (literal > 0)
		}
		violated := func(clause []int) bool { return !slices.ContainsFunc(clause, holds) }
		if !slices.ContainsFunc(f.Clauses, violated) {
			models++
		}
	}
	return models
}

func TestCountsAgreeWithTruthTables(t *testing.T) {
	var formulas []Formula
	for n := 1; n <= 4; n++ {
		formulas = append(formulas, Grid(n), Queens(n), Pairs(n), Tree(1, n), Tree(2, n), Tree(n, 1))
	}
	for _, f := range append(formulas, Tree(3, 2)) {
		if got, want := f.Models(), enumerate(f); !got.IsInt64() || got.Int64() != want {
			t.Errorf("%s: counted %v models, enumerated %d", f.Name, got, want)
		}
	}
}

// The values are terms of OEIS A006506 and A000170.
func TestPublishedCounts(t *testing.T) {
	for want, f := range map[string]Formula{
		"1280128950": Grid(7), "2030049051145980050": Grid(10), "92": Queens(8), "14200": Queens(12),
	} {
		if got := f.Models().String(); got != want {
			t.Errorf("%s: %s models, want %s", f.Name, got, want)
		}
	}
}

func TestClausesComeInOrderOfFirstVariable(t *testing.T) {
	for want, f := range map[string]Formula{
		"p cnf 4 4\n-1 -2 0\n-1 -3 0\n-2 -4 0\n-3 -4 0\n":                                 Grid(2),
		"p cnf 4 8\n1 2 0\n-1 -2 0\n-1 -3 0\n-1 -4 0\n-2 -3 0\n-2 -4 0\n3 4 0\n-3 -4 0\n": Queens(2),
	} {
		if got := string(f.DIMACS()); got != want {
			t.Errorf("%s:\n%swant\n%s", f.Name, got, want)
		}
	}
}
