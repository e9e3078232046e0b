package planner

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/search"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
)

// mostNodes bounds the record of a search. A larger one would cost more to convert than the compiler takes.
const mostNodes = 1 << 18

// recorder returns a search for the whole function of a CNF. It is nil unless that fits the least budget, beside the compiler.
func recorder(j *column.Job, f *diagram.Formula, p decompose.Plan) *searcher {
	if search.Bytes(f) >= steadyBytes/2 {
		return nil
	}
	return &searcher{job: j, candidate: &candidate{Remainder: &simplify.Remainder{Core: *f}, Plan: p}}
}

// quickRecord returns the record of a short search as an NNF, or nil. It is the same under any budget, since a
// vtree depends on it.
func quickRecord(j *column.Job, f *diagram.Formula, p decompose.Plan) *graph.Graph {
	s := recorder(j, f, p)
	if s == nil {
		return nil
	}
	defer j.Scope()()
	s.steady = true
	if g := s.record(firstTurn/2, mostNodes); g != nil {
		return g.Keep()
	}
	return nil
}

// FewModels is for a CNF whose plan is hopeless. It has a search take turns with the compiler, for
// as long as that meets few models. It returns what compile does within a limit on the requests, or else the
// search's record as an NNF, or nil if there are many models.
func FewModels(j *column.Job, f *diagram.Formula, p decompose.Plan, compile func(limit int) *graph.Graph) *graph.Graph {
	s, log := recorder(j, f, p), newJournal(j)
	if s == nil {
		return nil
	}
	defer j.Scope()()
	defer s.close()
	looking := forecastLooking(j, s.candidate, probe*firstTurn)
	for turn := float64(firstTurn); ; turn = min(growth*turn, longestTurn) {
		if !s.looking && looking < searchShare*patience*turn {
			log.say("forecast for looking ahead: %s", describeTicks(looking))
			s.close()
			s.looking, s.limit, s.state = true, int64(looking), nil // its first turn is longer by its forecast
		}
		log.say("trying a search, in case there are few models")
		if g := s.record(int64(searchShare*turn), mostNodes); g != nil {
			log.say("chosen: the search's record, converted to the vtree")
			return g.Keep()
		} else if s.nodes.Len() > mostNodes {
			log.say("the search meets too many models")
			return nil
		}
		log.say("trying batches")
		if g := compile(int(probe * turn / compileTicks)); g != nil {
			log.say("chosen: batches")
			return g.Keep()
		}
	}
}
