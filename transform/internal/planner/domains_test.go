package planner

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

// colouring encodes the proper colourings of a graph, each colour in so many bits, or else with a variable of its own.
func colouring(vertices, colours, bits int, edges [][2]int) *diagram.Formula {
	size, values := colours, colours
	if bits > 0 {
		size, values = bits, 1<<bits
	}
	f := &diagram.Formula{Variables: vertices * size}
	not := func(vertex, colour int) (clause []diagram.Lit) {
		for bit := range bits {
			clause = append(clause, diagram.Lit((vertex*size+bit+1)*(1-2*(colour>>bit&1))))
		}
		if bits == 0 {
			clause = append(clause, diagram.Lit(-vertex*size-colour-1))
		}
		return clause
	}
	for v := range vertices {
		var some []diagram.Lit
		for colour := range values {
			if colour >= colours {
				f.Add(not(v, colour)...)
			} else if bits == 0 {
				for _, other := range some {
					f.Add(-other, not(v, colour)[0])
				}
				some = append(some, -not(v, colour)[0])
			}
		}
		if bits == 0 {
			f.Add(some...)
		}
	}
	for _, edge := range edges {
		for colour := range colours {
			f.Add(slices.Concat(not(edge[0], colour), not(edge[1], colour))...)
		}
	}
	return f
}

func randomColouring(rng *rand.Rand) *diagram.Formula {
	shape := [...][3]int{{4, 3, 0}, {3, 4, 0}, {6, 2, 0}, {6, 3, 2}, {5, 4, 2}, {4, 5, 3}}[rng.IntN(6)]
	var edges [][2]int
	for range shape[0] + rng.IntN(4) {
		edges = append(edges, [2]int(rng.Perm(shape[0])))
	}
	f := colouring(shape[0], shape[1], shape[2], edges)
	if rng.IntN(3) == 0 { // nearly symmetric
		f.Literals = append(f.Literals, oracle.SizedCNF(rng, f.Variables, 1, 4).Literals...)
	}
	return f
}

func TestRestatedColouringsAgreeWithTruthTables(t *testing.T) {
	rng, spelled, shared := oracle.Rand(6), 0, 0
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		for range 1500 {
			q := trialOf(rng, randomColouring(rng))
			q.check(t, "the schedule", q.Answer(j, Settings{}).Total)
			f, roles := q.formula()
			w, _ := q.weigh(f, roles)
			p, factor := restate(j, problem{Formula: f, roles: roles, weights: w})
			if p.Variables > f.Variables {
				spelled++
			}
			if !slices.Equal(factor, w.One()) {
				shared++
			}
		}
	})
	if spelled < 150 || shared < 200 {
		t.Errorf("only %d formulas were spelled out, and %d had symmetries", spelled, shared)
	}
}

func TestSymmetryLeavesTwoColouringsOfACompleteGraph(t *testing.T) {
	const n = 7
	var edges [][2]int
	for a := range n {
		for b := range a {
			edges = append(edges, [2]int{a, b})
		}
	}
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		q := oracle.Must(Ask(colouring(n, n, 3, edges), nil, nil, nil, false))
		f, roles := q.formula()
		w, _ := q.weigh(f, roles)
		if _, factor := restate(j, problem{Formula: f, roles: roles, weights: w}); factor[0] != 5040/2 || q.Answer(j, Settings{}).Total.Cmp(big.NewRat(5040, 1)) != 0 {
			t.Errorf("the factor is %v, and the count %v", factor, q.Answer(j, Settings{}).Total)
		}
	})
}
