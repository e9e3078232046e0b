package planner

import (
	"math/big"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// A Reader returns, for each variable in the scope of a deterministic DNNF, the masses of its negative and its positive
// literal. The graph has a model, and the weights are positive.
type Reader func(g *graph.Graph, w *diagram.Weights, goal dense.Goal) tables.Masses

// read returns the outcome for a graph of the clauses. The methods that work on clauses reach marginals and best states
// by recording such a graph in the job's scratch file.
func (s *solver) read(g *graph.Graph, w *number.Weights, roles []simplify.Role) *outcome {
	if g.Root == graph.False {
		return &outcome{total: number.Zero}
	}
	weights := &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{}}
	g.Scope = simplify.Remaining(roles)
	for _, v := range g.Scope {
		if pair := w.Pairs[v]; pair != nil {
			weights.Literals[diagram.Lit(-v)], weights.Literals[diagram.Lit(v)] = s.calculator.Rat(pair[0]), s.calculator.Rat(pair[1])
		}
	}
	masses := column.Memo(s.Job, func() tables.Masses { return s.Read(g, weights, s.goal) })
	return new(s.decode(outcome{s.one, masses}))
}
