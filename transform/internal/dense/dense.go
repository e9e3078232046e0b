// Package dense answers questions about a network by contracting its tables as arrays, two at a time. That is
// variable elimination, which suits tables with few zeros.
//
// plan.go chooses the tree of contractions, and the variables to slice on: each of their joint states is a smaller
// network, and a checkpoint. engine.go and descend.go go up and down the tree, contract.go and tile.go do one
// contraction, and kernel.go has the inner loops.
//
// The plan depends on the network alone, and the rounding on the plan alone. An array that the budget has no room
// for lies in a scratch file, and threads share out the entries of a result, never the terms of a sum.
package dense

import (
	"slices"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/dtree"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// A Goal is what is wanted of a network.
type Goal uint8

// The goals.
const (
	// Total is the sum of all weights.
	Total Goal = iota
	// Marginals is that, and the mass of each state of each asked variable.
	Marginals
	// Best is the joint state of the asked variables that weighs most, when the others are summed out.
	Best
)

// A Network is one of rounded numbers, ready for a goal.
type Network struct {
	*tables.Network
	goal   Goal
	limits Limits
	graph  dtree.Graph
	leaves []tables.Table
	home   []int32 // by variable: the leaf that has its weights
}

// New readies a network.
func New(of *tables.Network, goal Goal, limits Limits) *Network {
	n := &Network{Network: of, goal: goal, limits: limits, leaves: slices.Clip(of.Tables), home: slices.Repeat([]int32{-1}, len(of.Variables))}
	for i, t := range n.leaves {
		for _, x := range t.Scope {
			if n.home[x] < 0 || len(t.Entries) < len(n.leaves[n.home[x]].Entries) {
				n.home[x] = int32(i)
			}
		}
	}
	// Maxima must come after sums. A leaf of its own keeps an asked variable from ending among those.
	mixed := goal == Best && slices.ContainsFunc(n.Variables, func(x tables.Variable) bool { return !x.Asked })
	for x, v := range n.Variables {
		n.graph.Sizes = append(n.graph.Sizes, float64(len(v.States)))
		if n.home[x] < 0 || mixed && v.Asked {
			n.home[x] = int32(len(n.leaves))
			n.leaves = append(n.leaves, tables.Table{Scope: []int32{int32(x)}, Entries: slices.Repeat([]tables.Entry{tables.One}, len(v.States))})
		}
	}
	for _, t := range n.leaves {
		n.graph.Scopes = append(n.graph.Scopes, t.Scope)
	}
	n.graph.Traffic = traffic
	if mixed {
		n.graph.Groups = n.groups()
	}
	return n
}

// groups gives the same number above 0 to the leaves that variables connect which are not asked. A leaf with no such
// variable gets 0.
func (n *Network) groups() []int32 {
	leader, groups := ragged.Identity(len(n.Variables)), make([]int32, len(n.leaves))
	for i, t := range n.leaves {
		for _, x := range t.Scope {
			if n.Variables[x].Asked {
				continue
			} else if groups[i] == 0 {
				groups[i] = 1 + x
			}
			leader[ragged.Find(leader, x)] = ragged.Find(leader, groups[i]-1)
		}
	}
	for i, group := range groups {
		if group > 0 {
			groups[i] = 1 + ragged.Find(leader, group-1)
		}
	}
	return groups
}

// Run follows a plan for the slices from..to, without to, as steps of a job. It returns their total, or the weight
// of the best state, and the masses unless the goal is the total. A best state has all the mass.
func (n *Network) Run(j *column.Job, p Plan, from, to int) (total number.Number, masses tables.Masses) {
	defer j.Reserve(n.Bytes(), "contracting the tables")()
	e := n.newEngine(j, p)
	defer e.pool.close()
	s := progress{next: from, total: number.Zero}
	if n.goal != Total {
		s.masses = n.NoMasses()
		e.markLandmarks()
	}
	words := s.save()
	j.Produce(&words, func([]column.Rows) bool {
		s.restore(words)
		j.Report("contracting", s.next-from, to-from, 0)
		e.enter(s.next)
		e.add(&s)
		s.next++
		words = s.save()
		return s.next < to
	})
	s.restore(words)
	return s.total, s.masses
}

// add takes the slice in hand into an answer.
func (e *engine) add(s *progress) {
	total := e.total(e.goal != Total)
	defer func() {
		for node := range e.values {
			e.drop(int32(node))
		}
	}()
	if e.goal == Best {
		if s.total.Less(total) {
			e.chooseStates(e.tree.Root())
			s.total, s.masses = total, e.NoMasses()
			e.addFixed(s.masses, total)
		}
		return
	}
	calculator := number.Calculator{Rounded: true}
	s.total = calculator.Sum(nil, s.total, total)
	if e.goal == Marginals && !total.IsZero() {
		e.weighStates(e.tree.Root(), e.one, s.masses)
		e.addFixed(s.masses, total)
	}
}

// addFixed gives a mass to each state that is fixed.
func (e *engine) addFixed(masses tables.Masses, mass number.Number) {
	for x, state := range e.fixed {
		if state >= 0 {
			masses.Add(int32(x), state, mass)
		}
	}
}

// progress is what a checkpoint has: the next slice, and the answer for those before.
type progress struct {
	next   int
	total  number.Number
	masses tables.Masses
}

func (s *progress) numbers(yield func(*number.Number) bool) {
	yield(&s.total)
	for _, own := range s.masses {
		for state := range own {
			yield(&own[state])
		}
	}
}

func (s *progress) save() []uint64 {
	words := []uint64{uint64(s.next)}
	for x := range s.numbers {
		words = append(words, *x...)
	}
	return words
}

func (s *progress) restore(words []uint64) {
	s.next, words = int(words[0]), words[1:]
	for x := range s.numbers {
		n := number.RoundedWords
		if number.Number(words).IsZero() {
			n = 1
		}
		*x, words = slices.Clone(words[:n]), words[n:]
	}
}
