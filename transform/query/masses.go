package query

import (
	"iter"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/planner"
	"github.com/strata-dd/strata/transform/internal/tables"
	"github.com/strata-dd/strata/transform/query/internal/flat"
	"github.com/strata-dd/strata/transform/query/internal/semiring"
)

// reader lends the planner the queries on a graph.
func reader(j *column.Job) planner.Reader {
	return func(g *graph.Graph, w *diagram.Weights, goal dense.Goal) tables.Masses {
		q := &question{Job: j, Options: Options{Weights: w}, g: g}
		defer q.holding()()
		all := make(tables.Masses, g.Variables+1)
		if goal == dense.Best {
			best, _ := q.heaviest()
			for _, l := range best {
				all[l.Var()] = []number.Number{number.Zero, number.Zero}
				all[l.Var()][side(l)] = number.OfFloat(nil, 1, 0)
			}
			return all
		}
		given, t := q.singleWeighted()
		defer q.load(flat.Marginals)()
		masses := q.floatMarginals(t, given)
		for v := range q.variables() {
			no, yes := masses(v)
			all[v] = []number.Number{roundedOf(no), roundedOf(yes)}
		}
		return all
	}
}

func roundedOf(x semiring.Float) number.Number {
	m, e := x.Frexp()
	return number.OfFloat(nil, m, e)
}

func floatOf(x number.Number) semiring.Float {
	if x.IsZero() {
		return semiring.Float{}
	}
	return semiring.Ldexp(x.Frexp())
}

// literals yields the variables of a model that an answer shows, with the masses of their negative and positive literal.
func (f inference) literals(m *model.Model, o Options) iter.Seq2[int, [2]semiring.Float] {
	return func(yield func(int, [2]semiring.Float) bool) {
		for v := 1; m.States == nil && v <= m.Variables; v++ {
			if !yield(v, [2]semiring.Float{floatOf(f.Masses[v][0]), floatOf(f.Masses[v][1])}) {
				return
			}
		}
		first := firstIndicators(m.States)
		for x, listed := range listedStates(m.States, o.Project) {
			others := sumsOfOthers(f.Masses[x])
			for _, v := range listed {
				if state := v - first[x]; !yield(v, [2]semiring.Float{others[state], floatOf(f.Masses[x][state])}) {
					return
				}
			}
		}
	}
}

// sumsOfOthers returns for each mass the sum of all others. It does not subtract, which would lose the small ones.
func sumsOfOthers(masses []number.Number) []semiring.Float {
	sums := make([]semiring.Float, len(masses))
	var before, after semiring.Float
	for i, mass := range masses {
		sums[i], before = before, before.Plus(floatOf(mass))
	}
	for i, mass := range slices.Backward(masses) {
		sums[i], after = sums[i].Plus(after), after.Plus(floatOf(mass))
	}
	return sums
}

// firstIndicators returns that of each variable of a network, given their numbers of states.
func firstIndicators(states []int) []int {
	first := []int{1}
	for x, n := range states {
		first = append(first, first[x]+n)
	}
	return first
}

// listedStates yields the variables of a network that have indicators in a list, with those, ascending. A nil list has all.
func listedStates(states, list []int) iter.Seq2[int, []int] {
	sorted, first := slices.Sorted(slices.Values(list)), firstIndicators(states)
	return func(yield func(int, []int) bool) {
		for x := range states {
			var listed []int
			for v := first[x]; v < first[x+1]; v++ {
				if _, found := slices.BinarySearch(sorted, v); found || list == nil {
					listed = append(listed, v)
				}
			}
			if listed != nil && !yield(x, listed) {
				return
			}
		}
	}
}
