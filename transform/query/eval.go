package query

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/splitmix"
	"github.com/strata-dd/strata/transform/query/internal/semiring"
	"github.com/strata-dd/strata/transform/query/internal/term"
)

// Eval returns the value of a diagram of any kind under an assignment. That may be partial if all its
// completions have one value; otherwise the error matches [ErrOpen]. Those of a network are its joint states.
func Eval(ctx context.Context, s *storage.Store, ref string, given ...diagram.Lit) (bool, error) {
	return only(EvalEach(ctx, s, ref, [][]diagram.Lit{given}))
}

// EvalEach is [Eval] for many assignments, which share scans.
func EvalEach(ctx context.Context, s *storage.Store, ref string, cases [][]diagram.Lit) (values []bool, err error) {
	return stored(s, ref).EvalEach(ctx, cases)
}

// Eval is the function [Eval].
func (d *Diagram) Eval(ctx context.Context, given ...diagram.Lit) (bool, error) {
	return only(d.EvalEach(ctx, [][]diagram.Lit{given}))
}

// EvalEach is the function [EvalEach].
func (d *Diagram) EvalEach(ctx context.Context, cases [][]diagram.Lit) (values []bool, err error) {
	err = d.ask(ctx, Options{}, func(q *question) { values = q.answerer().evalEach(cases) })
	return values, err
}

// An outcome is the set of values that an assignment's completions may have.
type outcome uint8

const (
	isFalse outcome = 1 << iota
	isTrue
	isOpen = isFalse | isTrue
)

// fewCases is the most for which following each path beats a scan for all.
const fewCases = 16

// evalEach tries ever dearer means: the path, a scan in three-valued logic, and an exact decision.
func (q *question) evalEach(cases [][]diagram.Lit) []bool {
	q.checkAssignments(cases)
	outcomes := slices.Repeat([]outcome{isOpen}, len(cases))
	for i := 0; i < len(cases) && len(cases) <= fewCases; i++ {
		given, _ := q.assign(cases[i])
		outcomes[i] = q.follow(given)
	}
	settle := func(lanes int, means func([][]diagram.Lit) []outcome) {
		var open []int
		for i, o := range outcomes {
			if o == isOpen {
				open = append(open, i)
			}
		}
		for batch := range slices.Chunk(open, lanes) {
			literals := make([][]diagram.Lit, len(batch))
			for k, i := range batch {
				literals[k] = cases[i]
			}
			for k, o := range means(literals) {
				outcomes[batch[k]] = o
			}
		}
	}
	settle(64*min(8, q.lanes(16*int64(q.g.Variables))), q.bound)
	if q.g.Countable() {
		settle(q.lanes(0), q.decideByCount)
	} else if q.helpers > 0 {
		settle(1, q.decideWithoutHelpers)
	} else {
		settle(1, q.decideByCompiling)
	}
	return q.values(cases, outcomes)
}

func (q *question) checkAssignments(cases [][]diagram.Lit) {
	q.checkCases(cases)
	for i, literals := range cases {
		if _, clash := q.assign(literals); clash != 0 {
			q.Fail(&CaseError{i, fmt.Errorf("the literals are no assignment: they have both %d and %d", -clash, clash)})
		}
	}
}

// values fails if an outcome is still open.
func (q *question) values(cases [][]diagram.Lit, outcomes []outcome) []bool {
	values := make([]bool, len(cases))
	for i, o := range outcomes {
		if values[i] = o == isTrue; o == isOpen {
			given, _ := q.assign(cases[i])
			q.Fail(&CaseError{i, fmt.Errorf("%w: some of its completions are models and some are not; give more of the %d open variables",
				ErrOpen, q.openVisible(given))})
		}
	}
	return values
}

// A possibility has two words for each 64 cases: those in which a node may be false, and true.
type possibility column.Row

func (p possibility) mayFail(word int) uint64 { return p[2*word] }
func (p possibility) mayHold(word int) uint64 { return p[2*word+1] }

// bound evaluates in three-valued logic, a bit for each case. That decides every complete assignment.
func (q *question) bound(cases [][]diagram.Lit) []outcome {
	words := (len(cases) + 63) / 64
	at := func(l diagram.Lit) int { return (2*l.Var() + side(l)) * words }
	defer q.Reserve(16*int64(words)*int64(q.g.Variables), "the given literals")()
	refuted := make([]uint64, 2*words*(q.g.Variables+1))
	for k, literals := range cases {
		for _, l := range literals {
			refuted[at(-l)+k/64] |= 1 << (k % 64)
		}
	}
	evaluate := func(t *column.Task, node graph.Node, children []possibility) {
		for w := range words {
			no, yes := ^uint64(0), uint64(0)
			for i := range term.Count(node) {
				part := term.At(node, i)
				fails, holds := uint64(0), ^refuted[at(part.Lit)+w]
				if part.Lit != 0 {
					fails = ^refuted[at(-part.Lit)+w]
				}
				for _, child := range children[part.From:part.To] {
					fails, holds = fails|child.mayFail(w), holds&child.mayHold(w)
				}
				no, yes = no&fails, yes|holds
			}
			t.Out.Put(no)
			t.Out.Put(yes)
		}
		t.Out.End()
	}
	root := possibility(q.g.Value(q.Job, graph.Fold{Phase: "evaluating", Kernel: each.Found(evaluate)}))
	outcomes := make([]outcome, len(cases))
	for k := range outcomes {
		no, yes := root.mayFail(k/64)>>(k%64)&1, root.mayHold(k/64)>>(k%64)&1
		outcomes[k] = outcome(no)*isFalse | outcome(yes)*isTrue
	}
	return outcomes
}

func (q *question) decideByCount(cases [][]diagram.Lit) []outcome {
	lanes, outcomes := make([]assignment, len(cases)), make([]outcome, len(cases))
	for k, literals := range cases {
		lanes[k], _ = q.assign(literals)
	}
	for k, count := range q.count(lanes) {
		outcomes[k] = q.outcomeOf(count, lanes[k])
	}
	return outcomes
}

// outcomeOf returns that of an assignment with so many models.
func (q *question) outcomeOf(count *big.Int, a assignment) (o outcome) {
	if count.Sign() > 0 {
		o |= isTrue
	}
	if count.Sign() == 0 || count.Cmp(q.completions(a)) < 0 {
		o |= isFalse
	}
	return o
}

// completions returns the number of an assignment's completions. Those of a network give each variable one state.
func (q *question) completions(a assignment) *big.Int {
	if q.states == nil {
		return new(big.Int).Lsh(big.NewInt(1), uint(q.openVisible(a)))
	}
	var product semiring.Product
	indicators := a[1:]
	for _, states := range q.states {
		own := indicators[:states]
		indicators = indicators[states:]
		open, chosen := int64(0), false
		for _, value := range own {
			chosen = chosen || value > 0
			if value == 0 {
				open++
			}
		}
		if !chosen {
			product.Times(big.NewInt(open))
		}
	}
	return product.Value()
}

// decideByCompiling settles one case on a kind for which that is hard in general. Random completions
// show most open cases to be so, and spare the compilation.
func (q *question) decideByCompiling(cases [][]diagram.Lit) []outcome {
	given, _ := q.assign(cases[0])
	completions := make([][]diagram.Lit, q.lanes(4*int64(q.size())))
	for k := range completions {
		for v := range q.variables() {
			l := diagram.Lit(v)
			if given[v] < 0 || given[v] == 0 && splitmix.At(uint64(v), k)&1 == 0 {
				l = -l
			}
			completions[k] = append(completions[k], l)
		}
	}
	if seen := q.bound(completions); slices.Contains(seen, isFalse) && slices.Contains(seen, isTrue) {
		return []outcome{isOpen}
	}
	return q.decideByEliminating(cases[0], nil)
}

// decideWithoutHelpers settles one case by quantifying the helpers, which no assignment gives.
func (q *question) decideWithoutHelpers(cases [][]diagram.Lit) []outcome {
	q.needDecomposable()
	helpers := slices.DeleteFunc(slices.Collect(q.variables()), func(v int) bool { return v <= q.visible() })
	return q.decideByEliminating(cases[0], helpers)
}

func (q *question) decideByEliminating(literals []diagram.Lit, variables []int) []outcome {
	defer q.Scope()()
	return []outcome{constant(q.eliminate(literals, variables).Root)}
}

// openVisible returns the number of variables that an assignment leaves open, without the helpers.
func (q *question) openVisible(a assignment) int {
	n := q.open(a)
	for v := q.visible() + 1; v <= q.g.Variables; v++ {
		if q.ranges(v) {
			n--
		}
	}
	return n
}

// constant returns the value of a row that is a constant, and isOpen for any other.
func constant(row uint64) outcome { return [...]outcome{isFalse, isTrue, isOpen}[min(row, 2)] }
