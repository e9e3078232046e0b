package query

import (
	"errors"
	"math"
	"math/big"
	"reflect"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

func TestSamplesPassChiSquare(t *testing.T) {
	const n = 2000
	var statistic, freedom float64
	trials(t, 180, countable, func(c trial) {
		if c.Given = c.randomLiterals(1); c.IntN(2) == 0 {
			c.randomWeights(c.IntN(2))
		}
		models, seen := c.truth(), map[int]float64{}
		err := c.attempt(func(q *question) {
			q.sampler(uint64(c.round)).run(n, func(model []diagram.Lit) bool { seen[c.indexOf(model)]++; return true })
		})
		all := total(models, nil)
		if all.Sign() == 0 && errors.Is(err, ErrNoModel) {
			return
		} else if all.Sign() == 0 || err != nil {
			t.Fatalf("round %d: total weight %v, error %v", c.round, all, err)
		}
		for a := range seen {
			if models[a] == nil || models[a].Sign() == 0 {
				t.Fatalf("round %d: drew %b, of weight %v", c.round, a, models[a])
			}
		}
		var own, cells float64
		for a, weight := range models {
			if p, _ := new(big.Rat).Quo(weight, all).Float64(); p*n >= 5 {
				own, cells = own+(seen[a]-p*n)*(seen[a]-p*n)/(p*n), cells+1
			}
		}
		if own > cells+6*math.Sqrt(2*cells)+10 {
			t.Errorf("round %d: chi-square %.1f on %v cells", c.round, own, cells)
		}
		statistic, freedom = statistic+own, freedom+cells-1
	})
	if freedom < 1000 || math.Abs(statistic-freedom) > 4*math.Sqrt(2*freedom) {
		t.Errorf("chi-square %.0f in all, with %v degrees of freedom", statistic, freedom)
	}
}

func TestDoubtLeadsToTheSameSamples(t *testing.T) {
	trials(t, 180, countable, func(c trial) {
		if c.randomWeights(1); len(c.truth()) < 2 {
			return
		}
		var drawn [2][][]diagram.Lit
		for i := range drawn {
			q := *c.question
			s := q.sampler(7)
			if s.estimate(); i == 1 {
				s.slack = math.MaxUint64
			}
			s.run(20, func(model []diagram.Lit) bool { drawn[i] = append(drawn[i], model); return true })
			if s.words != 1+i {
				t.Fatalf("round %d: thresholds of %d words, want %d", c.round, s.words, 1+i)
			}
		}
		if !reflect.DeepEqual(drawn[0], drawn[1]) {
			t.Fatalf("round %d: exact thresholds draw other samples", c.round)
		}
	})
}

// Nodes that another diagram brought have other places, so the rows come in another order.
func TestAnswersDoNotDependOnTheStore(t *testing.T) {
	formula, part := oracle.Grid(4), oracle.Grid(4)
	part.Add(1)
	part.Add(-6, 11)
	for _, o := range []compile.Options{{Effort: compile.Hasty}, {OBDD: true, Order: diagram.NaturalOrder(16)}} {
		var answers [2][][]diagram.Lit
		for i := range answers {
			s := oracle.Must(storage.Open(t.TempDir(), storage.Options{Cache: oracle.Budget(i), Threads: 2 - i}))
			if i == 1 {
				oracle.Must(compile.Formula(t.Context(), s, part, o))
			}
			ref := oracle.Must(compile.Formula(t.Context(), s, formula, o)).Hash.String()
			for model, err := range Samples(t.Context(), s, ref, 50, 3, Options{}) {
				answers[i] = append(answers[i], oracle.Must(model, err))
			}
			for model, err := range Models(t.Context(), s, ref, Options{}) {
				answers[i] = append(answers[i], oracle.Must(model, err))
			}
			model, _, err := Heaviest(t.Context(), s, ref, Options{})
			answers[i] = append(answers[i], oracle.Must(model, err))
		}
		if len(answers[0]) != 50+1234+1 || !reflect.DeepEqual(answers[0], answers[1]) {
			t.Errorf("OBDD %v: %d and %d answers, which should be the same 1285", o.OBDD, len(answers[0]), len(answers[1]))
		}
	}
}
