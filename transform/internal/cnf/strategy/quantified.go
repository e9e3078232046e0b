package strategy

import (
	"errors"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

// countQuantified compiles a candidate whole, quantifies each hidden variable at its vtree node, and counts
// the result. That can be exponentially larger, so it is only tried, in memory and with work in proportion
// to the limit on the requests. The count is nil if that does not suffice.
func countQuantified(j *column.Job, c *candidate, limit int) number.Number {
	defer j.Scope()()
	g := topdown.Options{Limit: limit}.SDD(j, &c.Core, c.Vtree)
	if g == nil {
		return nil
	}
	j.Report("projecting", 0, 0, 0)
	count := j.Remember(func() (count []uint64) {
		limits, release := memapply.Lease(j)
		defer release()
		limits.Work, limits.Bytes = 8*int64(limit), limits.Bytes/2 // the other half is for the numbers
		m, err := memapply.New(c.Vtree, limits)
		var root memapply.Node
		if err == nil {
			root, err = m.Load(g)
		}
		if err == nil {
			root, err = m.Exists(root, withRole(&c.Core, c.Roles, simplify.Hidden))
		}
		if err == nil {
			count, err = evaluate(m, root, c.weights, occurring(&c.Core), limits.Bytes)
		}
		if !errors.Is(err, memapply.ErrFull) && !errors.Is(err, memapply.ErrWork) {
			j.Fail(err)
		}
		return count
	})
	if len(count) == 0 {
		return nil
	}
	return append(number.Number{}, count...)
}

// evaluate returns the weighted count of an SDD over the variables that occur, using so many bytes.
func evaluate(m *memapply.Manager, root memapply.Node, w *number.Weights, occurs []bool, bytes int64) (number.Number, error) {
	vtree, calculator := m.Vtree(), w.Calculator()
	gaps := map[[2]int]number.Number{}
	// gap returns the weight of all assignments to the variables below one vtree node but not below another.
	gap := func(outer, inner int) number.Number {
		if gaps[[2]int{outer, inner}] == nil {
			var factors []number.Number
			first, last := vtree.Span(outer)
			for leaf := first; leaf <= last; leaf += 2 {
				if inner >= 0 {
					if from, to := vtree.Span(inner); leaf == from {
						leaf = to
						continue
					}
				}
				if v := vtree.Var(leaf); occurs[v] {
					factors = append(factors, w.Both(&calculator, v))
				}
			}
			gaps[[2]int{outer, inner}] = calculator.ProductOf(w.One(), factors)
			bytes -= 96 + 8*int64(len(gaps[[2]int{outer, inner}]))
		}
		return gaps[[2]int{outer, inner}]
	}
	var counts []number.Number // by node: over the variables of its vtree node
	var homes []int
	lifted := func(id uint64, to int) number.Number { return calculator.Product(nil, counts[id], gap(to, homes[id])) }
	id, err := m.Export(root, false, func(row column.Row) error {
		node, count, home := graph.Node(row), number.Number{0}, -1
		switch node.Op() {
		case diagram.True:
			count = w.One()
		case diagram.Literal:
			count, home = w.Of(node.Lit()), vtree.Leaf(node.Var())
		case diagram.Partition:
			home = vtree.Leaf(node.Var()) - 1
		}
		for element := range slices.Chunk(node.Children(), 2) {
			prime := lifted(element[0], vtree.Left(home))
			count = calculator.Sum(count, count, calculator.Product(prime, prime, lifted(element[1], vtree.Right(home))))
		}
		counts, homes = append(counts, count), append(homes, home)
		if bytes -= 64 + 16*int64(len(count)); bytes < 0 {
			return memapply.ErrFull
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return lifted(id, vtree.Root()), nil
}
