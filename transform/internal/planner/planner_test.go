package planner

import (
	"context"
	"errors"
	"math/big"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/lookahead"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/search"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

// A trial is a random question, with its answer by a truth table.
type trial struct {
	*Question
	want *big.Rat
}

func newTrial(rng *rand.Rand, n int) trial { return trialOf(rng, oracle.GatedCNF(rng, n)) }

func trialOf(rng *rand.Rand, f *diagram.Formula) trial {
	n := f.Variables
	var project []int
	var weights *diagram.Weights
	if rng.IntN(2) == 0 {
		project = oracle.RandomSubset(rng, n)
	}
	if rng.IntN(2) == 0 {
		weights = oracle.RandomWeights(rng, n)
	}
	return trial{oracle.Must(Ask(f, nil, project, weights, rng.IntN(2) == 0)), oracle.OfFormula(f).Weigh(project, weights)}
}

func (q trial) check(t *testing.T, method string, got *big.Rat) {
	t.Helper()
	miss, allowed := new(big.Rat).Sub(got, q.want), new(big.Rat)
	if q.Rounded {
		allowed.SetFloat64(1e-25).Mul(allowed, q.want)
	}
	if miss.Abs(miss).Cmp(allowed.Abs(allowed)) > 0 {
		t.Fatalf("%s gives %v, not %v, for %+v", method, got, q.want, q.Question)
	}
}

func TestAnswersAgreeWithTruthTables(t *testing.T) {
	rng := oracle.Rand(1)
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		for i := range 2500 {
			q := newTrial(rng, i%13)
			q.check(t, "the schedule", q.Answer(j, Settings{}).Total)
		}
	})
}

// resumed saves a search's progress at every turn, and goes on with a new team of another size, whose cache is tiny.
func resumed(ticks int64, start func(threads int, cacheBytes int64) team) (count number.Number) {
	var saved []uint64
	for turn := 0; count == nil; turn++ {
		team := start(1+turn%3, 1<<11)
		if saved != nil {
			team.Restore(saved)
		}
		count = team.Run(ticks)
		saved = team.Save(nil)
	}
	return count
}

func plannedCandidate(j *column.Job, r *simplify.Remainder, w *number.Weights) *candidate {
	l := ladder{job: j, log: new(journal), last: r, literals: w}
	if w != nil {
		l.outside = w.One()
	}
	l.start()
	return l.best
}

// everyEngine counts a candidate in all ways, by name.
func everyEngine(j *column.Job, c *candidate, turn int64) map[string]number.Number {
	counts := map[string]number.Number{
		"search": resumed(turn, func(threads int, bytes int64) team {
			return search.New(&c.Core, c.weights, c.Depth, c.Width, threads, bytes)
		}),
		"looking ahead": resumed(turn, func(threads int, bytes int64) team { return lookahead.New(&c.Core, c.weights, threads, bytes) }),
		"quantifying":   countQuantified(j, c, 1<<20),
	}
	if c.weights.Hidden == nil {
		counts["the batch engine"] = topdown.Count(j, &c.Core, c.Vtree, c.weights, 0)
	}
	return counts
}

func TestEveryEngineAfterEveryLevel(t *testing.T) {
	rng := oracle.Rand(2)
	for i := range 1000 {
		q := newTrial(rng, 2+i%11)
		oracle.Run(t, oracle.Budget(i/11), func(j *column.Job) {
			f, roles := q.formula()
			weights, scale := q.weigh(f, roles)
			calculator := weights.Calculator()
			for level := simplify.Level(rng.IntN(4)); level <= simplify.Bold; level++ { // alone, and after those below
				r := simplify.Reduce(j, f, roles, level)
				f, roles = r.Formula(), r.Roles
				c := plannedCandidate(j, r, weights)
				for method, count := range everyEngine(j, c, 300) {
					got := calculator.Rat(c.scale(count))
					q.check(t, method, got.Mul(got, scale))
				}
			}
		})
	}
}

// A feature tree has many leaves, and many that depend on the same few features.
func TestFoldingAgreesWithTruthTables(t *testing.T) {
	rng, folded := oracle.Rand(4), 0
	for i := range 1500 {
		n, core := 4+i%9, 2+i%3
		f, signed := &diagram.Formula{Variables: n}, func(v int) diagram.Lit { return diagram.Lit(v * (2*min(rng.IntN(5), 1) - 1)) }
		for v := 2; v <= n; v++ {
			for range 1 + rng.IntN(2) {
				if parent := 1 + rng.IntN(min(v-1, core+rng.IntN(2)*n)); parent > 1 && rng.IntN(4) == 0 {
					f.Add(-signed(v), signed(parent), 1)
				} else {
					f.Add(-signed(v), signed(parent))
				}
			}
		}
		q := trialOf(rng, f)
		oracle.Run(t, oracle.Ample, func(j *column.Job) {
			f, roles := q.formula()
			weights, scale := q.weigh(f, roles)
			c, calculator := plannedCandidate(j, &simplify.Remainder{Core: *f, Roles: roles}, weights), weights.Calculator()
			folded += len(f.Literals) - len(c.Core.Literals)
			for method, count := range everyEngine(j, c, 300) {
				got := calculator.Rat(c.scale(count))
				q.check(t, method, got.Mul(got, scale))
			}
		})
	}
	if folded < 1500*4 {
		t.Errorf("only %d literals were folded", folded)
	}
}

// These have states of several words, and are near enough to having no model for looking ahead to infer much.
func TestTheSearchesAgreeOnRandomFormulas(t *testing.T) {
	rng, satisfiable := oracle.Rand(5), 0
	for i := range 40 {
		f := &diagram.Formula{Variables: 66 + i}
		for k := range f.Variables * 38 / 10 {
			var clause []diagram.Lit
			for _, v := range rng.Perm(f.Variables)[:[...]int{2, 3, 3, 3, 3, 3, 3, 5}[k%8]] {
				clause = append(clause, diagram.Lit((v+1)*(2*rng.IntN(2)-1)))
			}
			f.Add(clause...)
		}
		w := &number.Weights{Pairs: make([]*[2]number.Number, f.Variables+1)}
		if i%2 == 0 {
			w.Hidden = make([]bool, f.Variables+1)
		}
		for v := range w.Pairs {
			if w.Hidden != nil && rng.IntN(3) > 0 {
				w.Hidden[v] = true
			} else if v%5 == 0 {
				w.Pairs[v] = &[2]number.Number{{2}, {3}}
			}
		}
		want := search.New(f, w, make([]int32, f.Variables), f.Variables, 1, 1<<22).Run(1 << 40)
		got := resumed(1<<(14+i%8), func(threads int, _ int64) team { return lookahead.New(f, w, threads, 1<<20) })
		if !slices.Equal(got, want) {
			t.Fatalf("looking ahead gives %v, and learning %v, for %v", got, want, f)
		} else if !want.IsZero() {
			satisfiable++
		}
	}
	if satisfiable < 15 {
		t.Errorf("only %d formulas have models", satisfiable)
	}
}

func TestPartsThatLookAheadAddUp(t *testing.T) {
	rng, looking := oracle.Rand(7), 0
	for i := range 6 {
		f := &diagram.Formula{Variables: 120}
		for range 470 {
			for _, v := range rng.Perm(f.Variables)[:3] {
				f.Literals = append(f.Literals, diagram.Lit((v+1)*(2*rng.IntN(2)-1)))
			}
			f.Add()
		}
		var project []int
		if i%2 == 0 {
			project = oracle.RandomSubset(rng, f.Variables)
		}
		weights := &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{3: big.NewRat(2, 7), -9: big.NewRat(-5, 3)}}
		oracle.Run(t, 1<<28, func(j *column.Job) {
			q := oracle.Must(Ask(f, nil, project, weights, false))
			split, sum := q.Split(j, 3, Settings{}), new(big.Rat)
			for part := range split.Parts {
				sum.Add(sum, split.Answer(j, part))
			}
			if want := q.Answer(j, Settings{}).Total; sum.Cmp(want) != 0 {
				t.Errorf("%d parts add up to %v, and not %v", split.Parts, sum, want)
			} else if split.Looking && len(split.Cubes) > split.Parts {
				looking++
			}
		})
	}
	if looking < 3 {
		t.Errorf("only %d formulas were split by looking ahead", looking)
	}
}

func TestLookingAheadForecastsAndCountsQueens(t *testing.T) {
	const n = 11
	f := &diagram.Formula{Variables: n * n}
	for a := range n * n {
		var row []diagram.Lit
		for b := a; b < n*n; b++ {
			if down, across := b/n-a/n, b%n-a%n; b > a && (down*across == 0 || down*down == across*across) {
				f.Add(diagram.Lit(-a-1), diagram.Lit(-b-1))
			}
			row = append(row, diagram.Lit(b+1))
		}
		if a%n == 0 {
			f.Add(row[:n]...)
		}
	}
	team := lookahead.New(f, &number.Weights{Pairs: make([]*[2]number.Number, f.Variables+1)}, 1, 1<<22)
	if count := team.Run(1 << 16); count != nil {
		t.Fatalf("one short turn gives %v", count)
	}
	var count number.Number
	for count == nil {
		count = team.Run(1 << 18)
	}
	ratio := lookahead.Forecast(t.Context(), f, nil, 1<<30) / float64(team.Work())
	if !slices.Equal(count, number.Number{2680}) || ratio < 0.25 || ratio > 4 { // OEIS A000170
		t.Errorf("the count is %v, and the forecast %.2f times the work", count, ratio)
	}
}

// Sizes beyond truth tables have the engines check each other, and the closed form.
func TestLatinSquaresWithHalfTheirConstraints(t *testing.T) {
	const n = 5
	f, cell := &diagram.Formula{Variables: n * n * n}, func(r, c, s int) diagram.Lit { return diagram.Lit((r*n+c)*n + s + 1) }
	for a := range n {
		for b := range n {
			var row, col []diagram.Lit
			for c := range n {
				row, col = append(row, cell(a, c, b)), append(col, cell(c, a, b))
				for d := range c {
					f.Add(-cell(a, b, c), -cell(a, b, d))
				}
			}
			f.Add(row...)
			f.Add(col...)
		}
	}
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		if got := oracle.Must(Ask(f, nil, nil, nil, false)).Answer(j, Settings{}).Total; got.Cmp(big.NewRat(161280, 1)) != 0 { // OEIS A002860
			t.Errorf("there are %v Latin squares of order 5", got)
		}
	})
}

func TestTheBatchEngineGivesUpAtItsLimit(t *testing.T) {
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		f := oracle.Grid(6)
		c, w := plannedCandidate(j, &simplify.Remainder{Core: *f}, nil), &number.Weights{Pairs: make([]*[2]number.Number, f.Variables+1)}
		if count := topdown.Count(j, f, c.Vtree, w, 10); count != nil {
			t.Errorf("ten requests gave %v", count)
		}
		if count := topdown.Count(j, f, c.Vtree, w, 1<<20); !slices.Equal(count, number.Number{5598861}) { // OEIS A006506
			t.Errorf("the grid has %v independent sets", count)
		}
	})
}

func TestASearchGoesOnFromItsCheckpoints(t *testing.T) {
	f, stop := oracle.Grid(7), errors.New("stop")
	config := column.Config{Memory: 1 << 26, Threads: 1, Path: filepath.Join(t.TempDir(), "job")}
	var count number.Number
	runs := 0
	for ; count == nil; runs++ {
		ctx, cancel := context.WithCancelCause(t.Context())
		err := column.Run(ctx, config, func(j *column.Job) {
			c := &candidate{Remainder: &simplify.Remainder{Core: *f, Roles: make([]simplify.Role, f.Variables+1)}}
			c.Depth = make([]int32, f.Variables)
			c.weights = &number.Weights{Pairs: make([]*[2]number.Number, f.Variables+1)}
			s := &searcher{job: j, candidate: c}
			for turn := 0; count == nil; turn++ {
				if turn == 2*runs+2 {
					cancel(stop)
				}
				count = s.count(1 << 16)
			}
		})
		if cancel(nil); err != nil && !errors.Is(err, stop) {
			t.Fatal(err)
		}
	}
	if runs < 3 || !slices.Equal(count, number.Number{1280128950}) { // OEIS A006506
		t.Errorf("%d runs count %v", runs, count)
	}
}

func TestASearchRecordsTheFunction(t *testing.T) {
	rng := oracle.Rand(3)
	for i := range 300 {
		f := oracle.GatedCNF(rng, 2+i%11)
		oracle.Run(t, [...]int64{oracle.Ample, 1 << 22}[i%2], func(j *column.Job) { // the second is too little to look ahead
			r := simplify.Equivalent(j, f, 0)
			plan, _ := Whole(j, r, decompose.Goal{})
			g := FewModels(j, r.Formula(), plan, nil)
			if i%3 == 0 {
				g = quickRecord(j, r.Formula(), plan)
			}
			if !slices.Equal(oracle.Copy(g).Table(), oracle.OfFormula(f)) {
				t.Fatalf("the record of %v has other models", f)
			}
		})
	}
}

// Words of 32 bits that are compared in many ways link by long clauses, which make cliques for min-fill.
func TestWholePlansAlongTheBitsOfWords(t *testing.T) {
	const words, bits = 7, 32
	f := &diagram.Formula{Variables: 3 * words * bits}
	for w := range words {
		var differ []diagram.Lit
		for b := range bits {
			at := func(kind, w int) diagram.Lit { return diagram.Lit((kind*words+w%words)*bits + b + 1) }
			x, y, d := at(0, w), at(0, w+1), at(1, w)
			f.Literals = append(f.Literals, -d, x, y, 0, -d, -x, -y, 0, d, -x, y, 0, d, x, -y, 0, at(2, w), -d, 0, -at(2, w), d, 0)
			differ = append(differ, d)
		}
		f.Add(differ...)
	}
	// The proper colourings of a cycle with k colours number (k-1)^n + (-1)^n (k-1).
	others := big.NewInt(1<<bits - 1)
	want := new(big.Int).Exp(others, big.NewInt(words), nil)
	want.Sub(want, others)
	oracle.Run(t, 1<<28, func(j *column.Job) {
		r := simplify.Equivalent(j, f, 1)
		w := &number.Weights{Pairs: make([]*[2]number.Number, f.Variables+1)}
		calculator := w.Calculator()
		plan, _ := Whole(j, r, decompose.Goal{Effort: 1})
		count := topdown.Count(j, r.Formula(), plan.Vtree, w, 1<<22)
		if count == nil || calculator.Rat(count).Num().Cmp(want) != 0 {
			t.Errorf("the count is %v, not %v", count, want)
		}
	})
}
