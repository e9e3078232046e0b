package planner

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

// leafWeights has the weight of all assignments to a range of a vtree's leaves, as a tree of products.
type leafWeights struct {
	calculator number.Calculator
	products   []number.Number // the second half is by leaf, and each other is that of its two children
}

func newLeafWeights(vtree *diagram.Vtree, w *number.Weights, occurs []bool) *leafWeights {
	n := vtree.Variables()
	l := &leafWeights{w.Calculator(), slices.Repeat([]number.Number{w.One()}, 2*n)}
	for i, v := range vtree.Order() {
		if occurs[v] {
			l.products[n+i] = w.Both(&l.calculator, int(v))
		}
	}
	for i := n - 1; i > 0; i-- {
		l.products[i] = l.calculator.Product(nil, l.products[2*i], l.products[2*i+1])
	}
	return l
}

// times multiplies z by the weight of the leaves from..to, without to.
func (l *leafWeights) times(z number.Number, from, to int) number.Number {
	n := len(l.products) / 2
	for from, to = from+n, to+n; from < to; from, to = (from+1)/2, to/2 {
		if from%2 == 1 {
			z = l.calculator.Product(z, z, l.products[from])
		}
		if to%2 == 1 {
			z = l.calculator.Product(z, z, l.products[to-1])
		}
	}
	return z
}

// evaluate returns the weighted count of an SDD over the variables that occur, using so many bytes.
func evaluate(m *memapply.Manager, root memapply.Node, w *number.Weights, occurs []bool, bytes int64) (number.Number, error) {
	const (
		constant             = -1     // the home of True and False, which have no vtree node
		nodeBytes, wordBytes = 64, 16 // that a count takes, with the room for slices to grow
	)
	vtree, calculator := m.Vtree(), w.Calculator()
	leaves := newLeafWeights(vtree, w, occurs)
	var counts []number.Number // by node: over the variables of its home, a vtree node
	var homes []int
	// lifted returns the count of a node over the variables of a vtree node above its home, in the buffer z.
	lifted := func(z number.Number, id uint64, to int) number.Number {
		if z = append(z[:0], counts[id]...); z.IsZero() || to < 0 {
			return z
		}
		first, last := vtree.Span(to)
		if homes[id] == constant {
			return leaves.times(z, first/2, last/2+1)
		}
		from, until := vtree.Span(homes[id])
		return leaves.times(leaves.times(z, first/2, from/2), until/2+1, last/2+1)
	}
	var prime, sub, sum number.Number
	id, err := m.Export(root, false, func(row column.Row) error {
		node, home := graph.Node(row), constant
		sum = append(sum[:0], 0)
		switch node.Op() {
		case diagram.True:
			sum = append(sum[:0], w.One()...)
		case diagram.Literal:
			sum, home = append(sum[:0], w.Of(node.Lit())...), vtree.Leaf(node.Var())
		case diagram.Partition:
			home = vtree.Leaf(node.Var()) - 1
		}
		for element := range slices.Chunk(node.Children(), 2) {
			prime, sub = lifted(prime, element[0], vtree.Left(home)), lifted(sub, element[1], vtree.Right(home))
			prime = calculator.Product(prime, prime, sub)
			sum = calculator.Sum(sum, sum, prime)
		}
		counts, homes = append(counts, slices.Clone(sum)), append(homes, home)
		bytes -= nodeBytes + wordBytes*int64(len(sum))
		if bytes < 0 {
			return memapply.ErrFull
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return lifted(nil, id, vtree.Root()), nil
}
