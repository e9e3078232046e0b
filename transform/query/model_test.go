package query_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/big"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/query"
)

func sameNumber(a, b query.Number) bool {
	return a.Sign() == b.Sign() && (a.Sign() == 0 || math.Abs(a.Log10()-b.Log10()) < 1e-12)
}

// requireAsCompiled compares every answer for a model with that of its diagram, which other tests check by enumeration.
func requireAsCompiled(t *testing.T, s *storage.Store, m *model.Model, o query.Options, what string) {
	t.Helper()
	ctx := t.Context()
	ref := oracle.Must(compile.Model(ctx, s, m, compile.Options{}))[0].Ref()
	if count, err := query.CountModel(ctx, s, m, o); !errors.Is(err, query.ErrKind) && oracle.Must(count, err).Cmp(oracle.Must(query.CountEach(ctx, s, ref, [][]diagram.Lit{nil}, o))[0]) != 0 {
		t.Fatalf("%s: the count is %v", what, count)
	}
	if o.Project == nil || m.States == nil {
		got, want := oracle.Must(query.WeightedCountModel(ctx, s, m, o)), oracle.Must(query.WeightedCount(ctx, s, ref, o))
		if !sameNumber(got, want) || o.Exact && got.Rat().Cmp(want.Rat()) != 0 {
			t.Fatalf("%s: the sum is %v, and not %v", what, got, want)
		}
	}
	best, weight, err := query.HeaviestOfModel(ctx, s, m, o)
	wantBest, want, wantErr := query.Heaviest(ctx, s, ref, o)
	if errors.Is(err, query.ErrKind) || errors.Is(err, query.ErrNoModel) && errors.Is(wantErr, query.ErrNoModel) {
		return
	} else if err != nil || wantErr != nil || !sameNumber(weight, want) || len(best) != len(wantBest) {
		t.Fatalf("%s: the best is %v at %v (%v), and not %v at %v (%v)", what, best, weight, err, wantBest, want, wantErr)
	}
	o.Exact = false
	var marginals []query.Marginal
	for marginal, err := range query.Marginals(ctx, s, ref, o) {
		marginals = append(marginals, oracle.Must(marginal, err))
	}
	for got, err := range query.MarginalsOfModel(ctx, s, m, o) {
		want := marginals[0]
		if marginals = marginals[1:]; err != nil || !sameNumber(got.Probability, want.Probability) || got.Variable != want.Variable || got.Dead != want.Dead || got.Always != want.Always {
			t.Fatalf("%s: a marginal is %+v (%v), and not %+v", what, got, err, want)
		}
	}
	if len(marginals) > 0 {
		t.Fatalf("%s: %v are missing", what, marginals)
	}
}

func TestNetworksAnswerAsTheirDiagramsDo(t *testing.T) {
	rng, s := oracle.Rand(31), oracle.Store(t, oracle.Ample)
	for i := range 60 {
		m := oracle.RandomNetwork(rng, oracle.NetworkShape{Variables: 2 + i%5, MostStates: 2 + i%2, Tables: 2 + i%7, MostScope: 3, Zeros: 0.15, Ones: float64(i%3) / 2})
		o, indicators := query.Options{Exact: i%4 == 3}, m.Variables-m.Legend.Helpers
		for range i % 3 {
			o.Given = append(o.Given, oracle.RandomLit(rng, indicators))
		}
		if i%5 == 0 {
			o.Weights = &diagram.Weights{Default: big.NewRat(3, 2), Literals: map[diagram.Lit]*big.Rat{oracle.RandomLit(rng, indicators): big.NewRat(int64(i%4-1), 7)}}
		}
		for v := 1; i%2 == 1 && i%5 > 0 && v <= m.States[0]+m.States[1]; v++ {
			o.Project = append(o.Project, v)
		}
		requireAsCompiled(t, s, m, o, fmt.Sprint("network ", i))
	}
}

func TestCircuitsAnswerAsTheirDiagramsDo(t *testing.T) {
	rng, s := oracle.Rand(32), oracle.Store(t, oracle.Ample)
	for i := range 40 {
		m := oracle.RandomCircuit(rng, 3+i%7, 2+i%30)
		o := query.Options{Exact: i%4 == 3, Given: []diagram.Lit{oracle.RandomLit(rng, m.Variables)}[:i%2]}
		if o.Weights = oracle.RandomWeights(rng, m.Variables); i%3 > 0 {
			o.Weights = &diagram.Weights{Default: big.NewRat(1, 3), Literals: map[diagram.Lit]*big.Rat{1: big.NewRat(5, 7), -2: big.NewRat(9, 2)}}
		}
		if i%5 == 0 {
			o.Project = oracle.RandomSubset(rng, m.Variables)
		}
		requireAsCompiled(t, s, m, o, fmt.Sprint("circuit ", i))
	}
}

func TestMarginalMAPAgreesWithEnumeration(t *testing.T) {
	rng, s := oracle.Rand(33), oracle.Store(t, oracle.Ample)
	for i := range 30 {
		m := oracle.RandomNetwork(rng, oracle.NetworkShape{Variables: 6, MostStates: 3, Tables: 9, MostScope: 3, Zeros: 0.03})
		o, asked := query.Options{Project: []int{}}, []int32{0, 1, 2, 3}[:i%5]
		for _, states := range m.States[:len(asked)] {
			for range states {
				o.Project = append(o.Project, len(o.Project)+1)
			}
		}
		ref := oracle.Must(compile.Model(t.Context(), s, m, compile.Options{}))[0].Ref()
		want, _ := oracle.BestMass(oracle.Joints(m), asked).Float64()
		_, direct, errDirect := query.HeaviestOfModel(t.Context(), s, m, o)
		_, stored, errStored := query.Heaviest(t.Context(), s, ref, o)
		if errors.Join(errDirect, errStored) != nil && want > 0 || math.Abs(direct.Float64()-want)+math.Abs(stored.Float64()-want) > 1e-12*want {
			t.Fatalf("network %d: the weights are %v (%v) and %v (%v), and not %v", i, direct, errDirect, stored, errStored, want)
		}
	}
}

// A chain of n equal tables has the partition function 2(a+b)^n. A star gives its hub weights that are too far apart for doubles.
func TestSumsBeyondDoubles(t *testing.T) {
	const n = 2000
	s := oracle.Store(t, oracle.Ample)
	for _, c := range []struct {
		star          bool
		table, wanted string
	}{{false, "999 1 1 999", "2e+6000"}, {false, "0.07 0.03 0.03 0.07", "2e-2000"}, {true, "600 400 0.06 0.04", "1e+6000"}} {
		text := fmt.Sprintln("MARKOV", n+1, strings.Repeat("2 ", n+1), n)
		for x := range n {
			text += fmt.Sprintln(2, map[bool]int{false: x}[c.star], x+1)
		}
		m := oracle.Must(model.Read(strings.NewReader(text+strings.Repeat("4 "+c.table+"\n", n)), "net.uai", model.Options{}))
		if got := oracle.Must(query.WeightedCountModel(t.Context(), s, m, query.Options{})); got.String() != c.wanted {
			t.Errorf("with the tables %s the sum is %v", c.table, got)
		}
		for got, err := range query.MarginalsOfModel(t.Context(), s, m, query.Options{Project: []int{2}}) {
			if want := map[bool]string{false: "0.5", true: "1e-8000"}[c.star]; err != nil || got.Probability.Text(12) != want || got.Dead {
				t.Errorf("with the tables %s a marginal is %+v: %v", c.table, got.Probability, err)
			}
		}
	}
}

func TestRealNetworksWithoutADiagram(t *testing.T) {
	s := oracle.Store(t, 1<<28)
	names := []string{"BN_74", "Grids_14", "Promedus_14", "linkage_21", "log-1.cnf", "relational_2"}
	for _, row := range oracle.CorpusTable(t, "../inference.tsv") {
		if !slices.Contains(names, strings.TrimSuffix(row[0], ".uai")) {
			continue
		}
		var want float64
		oracle.Must(fmt.Sscan(row[1], &want))
		path := oracle.Shared(t, "inference/"+row[0])
		m := oracle.Must(model.Read(bytes.NewReader(oracle.Must(os.ReadFile(path))), path, model.Options{}))
		got := oracle.Must(query.WeightedCountModel(t.Context(), s, m, query.Options{}))
		if math.Abs(got.Log10()-want) > 1e-3 {
			t.Errorf("%s sums to %v, and not to 10^%v", row[0], got, want)
		}
	}
}
