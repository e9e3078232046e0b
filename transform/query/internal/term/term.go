// Package term reads a node of any kind as a sum of products, so that a query is written once for
// SDDs, branching programs and circuits.
package term

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// A Term is the conjunction of a literal, unless that is 0, and of a node's children From..To.
type Term struct {
	Lit      diagram.Lit
	From, To int
}

// Count returns the number of terms whose disjunction a node is.
func Count(node column.Row) int {
	switch graph.Op(node) {
	case diagram.False:
		return 0
	case diagram.Decision, diagram.Or:
		return len(node) - 1
	case diagram.Partition:
		return len(node) / 2
	}
	return 1
}

// At returns term i of a node. In a stored diagram the order of the terms follows from their content.
func At(node column.Row, i int) Term {
	switch graph.Op(node) {
	case diagram.Decision:
		return Term{diagram.Lit((2*i - 1) * graph.Var(node)), i, i + 1}
	case diagram.Or:
		return Term{0, i, i + 1}
	case diagram.Partition:
		return Term{0, 2 * i, 2*i + 2}
	}
	return Term{graph.Lit(node), 0, len(node) - 1}
}

// Children returns the rows of the term's children.
func (t Term) Children(node column.Row) []uint64 { return node[1+t.From : 1+t.To] }

// False reports whether one of the term's children is the constant false.
func (t Term) False(node column.Row) bool { return slices.Contains(t.Children(node), graph.False) }

// Tested returns the variable that a node reads itself, or 0.
func Tested(node column.Row) int {
	if graph.Op(node) == diagram.Partition {
		return 0
	}
	return graph.Var(node)
}
