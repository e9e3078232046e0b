package strategy

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/search"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
)

// mostNodes bounds the record of a search. A larger one would cost more to convert than the compiler takes.
const mostNodes = 1 << 18

// recording returns the weights with which a search records its function. The literals of variable v are to be
// the nodes 2v and 2v+1.
func recording(variables int) *number.Weights {
	w := &number.Weights{Pairs: make([]*[2]number.Number, variables+1), Trace: &number.Trace{Next: 2 * uint64(variables+1), Most: mostNodes}}
	for v := range uint64(variables) {
		w.Pairs[v+1] = &[2]number.Number{{2*v + 2}, {2*v + 3}}
	}
	return w
}

// FewModels is for a CNF whose plan is hopeless. It has a search take turns with the compiler, for
// as long as that meets few models. It returns what compile does within a limit on the requests, or else the
// search's record as an NNF, or nil if there are many models.
func FewModels(j *column.Job, f *diagram.Formula, p decompose.Plan, compile func(limit int) *graph.Graph) *graph.Graph {
	if !recordable(f) {
		return nil
	}
	defer j.Scope()()
	s := &searcher{Job: j, candidate: &candidate{Remainder: &simplify.Remainder{Core: *f}, Plan: p, weights: recording(f.Variables)}, nodes: graph.NewNodes(j)}
	defer s.close()
	var literals []column.Row
	for v := diagram.Lit(1); int(v) <= f.Variables; v++ {
		literals = append(literals, column.Row{graph.Label(diagram.Literal, -v)}, column.Row{graph.Label(diagram.Literal, v)})
	}
	j.Add(s.nodes, literals...)
	looking := forecastLooking(j, s.candidate, firstTurn/4)
	for turn := int64(firstTurn); ; turn = min(4*turn, 1<<40) {
		if !s.looking && looking < float64(2*patience*turn) {
			s.close()
			s.looking, s.limit, s.state = true, int64(looking), nil // its first turn is longer by its forecast
		}
		if root := s.run(2 * turn); s.nodes.Len() > mostNodes {
			return nil
		} else if root != nil {
			return graph.New(j, s.nodes, root[0], diagram.Frame{Family: diagram.NNF, Variables: f.Variables}, diagram.Traits{}).Keep()
		} else if g := compile(int(turn / compileTicks / 4)); g != nil {
			return g.Keep()
		}
	}
}

// recordable reports whether a formula is so small that a search fits the least budget, beside the compiler.
func recordable(f *diagram.Formula) bool { return search.Bytes(f) < 8<<20 }

// quicklySearched reports whether a short search records a CNF. Its one thread and fixed cache make the answer
// the same on every run, since a vtree depends on it.
func quicklySearched(j *column.Job, f *diagram.Formula, p decompose.Plan) bool {
	return recordable(f) && column.Memo(j, func() bool {
		const cache, look = 1 << 20, 1 << 20
		defer j.Reserve(search.Bytes(f)+min(j.Spare(), 8<<20), "the search")()
		w := recording(f.Variables)
		for team := search.New(f, w, p.Depth, p.Width, 1, cache); team.Work() < firstTurn/2 && !w.Trace.Full(); j.Poll() {
			if w.Trace.Flush(new(column.Rows)); team.Run(look) != nil {
				return true
			}
		}
		return false
	})
}
