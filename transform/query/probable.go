package query

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/query/internal/flat"
)

func errPartOfVariable(indicator int) error {
	return fmt.Errorf("the most probable states are those of whole variables, and the projection has the indicator %d without all others of its variable", indicator)
}

// mostProbable returns the joint state of some variables of a network that weighs most when the others are summed
// out, the marginal MAP, and that weight. It branches on the variables' states, the heaviest first. A part of a joint state
// weighs at least as much as any whole, so a branch ends once it weighs no more than the best.
func mostProbable(states, indicators []int, weigh func([]diagram.Lit) (Number, error)) (best []diagram.Lit, most Number, err error) {
	var variables [][]int
	for x, listed := range listedStates(states, indicators) {
		if len(listed) < states[x] {
			return nil, most, errPartOfVariable(listed[0])
		}
		variables = append(variables, listed)
	}
	type branch struct {
		chosen []diagram.Lit // a state for each of the first variables
		weight Number
	}
	var chosen []diagram.Lit
	all, err := weigh(nil)
	for open := []branch{{nil, all}}; len(open) > 0 && err == nil; {
		next := open[len(open)-1]
		open = open[:len(open)-1]
		if next.weight.compare(most) <= 0 {
			continue
		} else if len(next.chosen) == len(variables) {
			chosen, most = next.chosen, next.weight
			continue
		}
		before := len(open)
		for _, v := range slices.Backward(variables[len(next.chosen)]) {
			b := branch{chosen: append(slices.Clip(next.chosen), diagram.Lit(v))}
			if b.weight, err = weigh(b.chosen); err != nil {
				break
			}
			open = append(open, b)
		}
		slices.SortStableFunc(open[before:], func(a, b branch) int { return a.weight.compare(b.weight) })
	}
	if err == nil && most.Sign() == 0 {
		err = &refusal{ErrNoModel, "the network has no joint state with the given literals"}
	}
	if err != nil {
		return nil, most, err
	}
	for i, listed := range variables {
		for _, v := range listed {
			l := diagram.Lit(v)
			if l != chosen[i] {
				l = -l
			}
			best = append(best, l)
		}
	}
	return best, most, nil
}

// mostProbable is that function for a stored network.
func (q *question) mostProbable() ([]diagram.Lit, Number) {
	indicators := q.Project
	q.Project = nil
	if q.table().leastSign < 0 {
		q.Failf("the most probable states of a network need weights that are not negative")
	}
	defer q.load(flat.Weighing)()
	best, weight, err := mostProbable(q.states, indicators, func(literals []diagram.Lit) (Number, error) {
		defer q.holding()()
		return q.weighEach([][]diagram.Lit{literals})[0], nil
	})
	q.Fail(err)
	return best, weight
}

// compare orders two numbers that are not negative.
func (n Number) compare(other Number) int {
	if n.Sign() == 0 || other.Sign() == 0 {
		return n.Sign() - other.Sign()
	} else if n.exact != nil && other.exact != nil {
		return n.exact.Cmp(other.exact)
	}
	m, e := n.magnitude.Frexp()
	otherM, otherE := other.magnitude.Frexp()
	return cmp.Or(cmp.Compare(e, otherE), cmp.Compare(m, otherM))
}
