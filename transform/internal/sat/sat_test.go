package sat

import (
	"math/rand/v2"
	"slices"
	"testing"
)

var ample = Budget{Conflicts: 1 << 40, Ticks: 1 << 40}

func randomClause(rng *rand.Rand, variables, length int) []Lit {
	var clause []Lit
	for _, v := range rng.Perm(variables)[:min(length, variables)] {
		clause = append(clause, Lit(2*v+rng.IntN(2)))
	}
	return clause
}

func randomClauses(rng *rand.Rand, variables int) [][]Lit {
	clauses := make([][]Lit, rng.IntN(5*variables))
	for i := range clauses {
		clauses[i] = randomClause(rng, variables, 1+(rng.IntN(40)+9)/10)
	}
	return clauses
}

// models lists the satisfying assignments, as bit sets.
func models(variables int, clauses [][]Lit) (all []int) {
	for row := range 1 << variables {
		holds := func(l Lit) bool { return row>>(l>>1)&1 != int(l&1) }
		if !slices.ContainsFunc(clauses, func(c []Lit) bool { return !slices.ContainsFunc(c, holds) }) {
			all = append(all, row)
		}
	}
	return all
}

func TestSolveAgreesWithTruthTables(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		n := 1 + rng.IntN(10)
		clauses := randomClauses(rng, n)
		s := New(n)
		s.keep = 1
		for _, c := range clauses {
			s.Add(c...)
		}
		for range 6 {
			assumptions := randomClause(rng, n, rng.IntN(4))
			assumed := slices.AppendSeq(slices.Clone(clauses), slices.Chunk(assumptions, 1))
			s.Prefer(Lit(rng.IntN(2 * n)))
			s.Promote(int32(rng.IntN(n)))
			got, want := s.Solve(ample, assumptions...), Unsatisfiable
			if len(models(n, assumed)) > 0 {
				want = Satisfiable
			}
			if got != want {
				t.Fatalf("%v: answer %d, want %d", assumed, got, want)
			}
			for _, c := range assumed {
				if got == Satisfiable && !slices.ContainsFunc(c, s.Holds) {
					t.Fatalf("%v: the model falsifies %v", assumed, c)
				}
			}
		}
	}
}

func pigeons(count, holes int32) *Solver {
	s := New(int(count * holes))
	for p := range count {
		var somewhere []Lit
		for h := range holes {
			somewhere = append(somewhere, 2*(p*holes+h))
			for q := range p {
				s.Add(2*(p*holes+h)+1, 2*(q*holes+h)+1)
			}
		}
		s.Add(somewhere...)
	}
	return s
}

func TestBudgetsEndASearchThatCanGoOn(t *testing.T) {
	s := pigeons(8, 7)
	for _, b := range []Budget{{Conflicts: 10, Ticks: 1 << 40}, {Conflicts: 1 << 40, Ticks: 1000}} {
		if got := s.Solve(b); got != Unknown {
			t.Errorf("budget %v: answer %d, want Unknown", b, got)
		}
	}
	s.keep = 100
	if got := s.Solve(ample); got != Unsatisfiable || !s.Refuted() {
		t.Errorf("8 pigeons in 7 holes: answer %d", got)
	}
	if got := pigeons(9, 9).Solve(ample); got != Satisfiable {
		t.Errorf("9 pigeons in 9 holes: answer %d", got)
	}
}

func vivified(variables int, clauses [][]Lit, ticks int64) (result [][]Lit) {
	v := NewVivifier(variables, slices.Values(clauses))
	v.Run(ticks)
	for c := range v.Clauses() {
		result = append(result, slices.Sorted(slices.Values(c)))
	}
	return result
}

func TestVivifierKeepsTheModels(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		n := 1 + rng.IntN(9)
		clauses := randomClauses(rng, n)
		if got := vivified(n, clauses, 1<<rng.IntN(16)); !slices.Equal(models(n, got), models(n, clauses)) {
			t.Fatalf("%v became %v", clauses, got)
		}
	}
}

func TestVivifierSubsumesAndStrengthens(t *testing.T) {
	var long []Lit
	for v := range Lit(2 * thoroughLength) {
		long = append(long, 2*v)
	}
	for name, c := range map[string]struct{ given, want [][]Lit }{
		"subsumed":          {[][]Lit{{0, 2, 4}, {0, 2}}, [][]Lit{{0, 2}}},
		"strengthened":      {[][]Lit{{0, 2, 4}, {1, 2}}, [][]Lit{{2, 4}, {1, 2}}},
		"transitive":        {[][]Lit{{1, 4}, {1, 2}, {3, 4}}, [][]Lit{{1, 2}, {3, 4}}},
		"long subsumed":     {[][]Lit{long, {4, 60}}, [][]Lit{{4, 60}}},
		"long strengthened": {[][]Lit{long, {0, 3}}, [][]Lit{slices.Delete(slices.Clone(long), 1, 2), {0, 3}}},
	} {
		if got := vivified(len(long), c.given, 1<<20); !slices.EqualFunc(got, c.want, slices.Equal) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
