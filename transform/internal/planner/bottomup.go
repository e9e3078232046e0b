package planner

import (
	"errors"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/circuit"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

// bottomUp builds the OBDD of a circuit gate by gate, in memory. Gates never become variables, and equal functions
// merge however they are written, so it ends on circuits whose clauses are wide. It cannot be forecast.
type bottomUp struct {
	*solver
	built   float64 // the share of the gates, in the last run
	gaining bool    // that run got well beyond the one before
}

// applyTicks is what a unit of a manager's work takes.
const applyTicks = 32

func (*bottomUp) name() string { return "bottom-up" }

func (b *bottomUp) applies() bool { return b.gates != nil }

func (*bottomUp) cost(_, _ float64) forecast { return unforeseeable }

// A building is what a run has got to.
type building struct {
	Answer number.Number // the count, or for another goal the row of the root; nil if the run has stopped short
	Built  float64       // the share of the gates
}

// A run is gaining if it builds leastGain of the gates that the last one left, or any once nearlyAll are built.
const leastGain, nearlyAll = 0.2, 0.9

// run starts afresh each time, since the other methods need the memory meanwhile.
func (b *bottomUp) run(ticks float64) *outcome {
	if ticks >= circuitShare*firstTurn {
		b.contraction.challenge()
	}
	b.search.close()
	b.looking.close()
	defer b.Scope()()
	b.Report("building the circuit", 0, 0, 0)
	roles := slices.Clone(b.roles)
	for _, gate := range b.gates {
		roles[gate.Variable] = simplify.Gone
	}
	steady, nodes := b.reproducible(), b.New()
	found := column.Memo(b.Job, func() (found building) {
		bytes := b.Spare()
		if steady {
			bytes = steadyBytes
		}
		defer b.Reserve(min(bytes, b.Spare()), "building the circuit")()
		var obdd *circuit.OBDD
		obdd, found.Built = circuit.Build(b.Job, circuitOf(b.Formula, b.gates), max(bytes/2, memapply.MinLease), int64(ticks/applyTicks))
		if obdd == nil {
			return found
		}
		var err error
		obdd.SetLimits(memapply.Limits{})
		if b.goal == dense.Total {
			found.Answer, err = b.count(obdd, roles, bytes/2)
		} else {
			found.Answer, err = b.export(obdd, nodes)
		}
		if !errors.Is(err, memapply.ErrFull) {
			b.Fail(err)
		}
		return found
	}, nodes)
	if found.Answer == nil {
		gain := found.Built - b.built
		b.gaining = gain >= leastGain*(1-b.built) || gain > 0 && found.Built >= nearlyAll
		b.built = found.Built
		return nil
	}
	if b.goal == dense.Total {
		return &outcome{total: found.Answer}
	}
	frame := diagram.Frame{Family: diagram.BranchingProgram, Variables: b.Variables}
	g := graph.New(b.Job, nodes, found.Answer[0], frame, diagram.Traits{Decomposable: true, Deterministic: true})
	return b.read(g, b.weights, roles)
}

// count weighs an OBDD, and the inputs that it lacks, using so many bytes.
func (b *bottomUp) count(obdd *circuit.OBDD, roles []simplify.Role, bytes int64) (number.Number, error) {
	own := &number.Weights{Rounded: b.weights.Rounded, Pairs: []*[2]number.Number{nil}}
	has := make([]bool, len(roles))
	for _, v := range obdd.Variables {
		own.Pairs = append(own.Pairs, b.weights.Pairs[v])
		has[v] = true
	}
	count, err := evaluate(obdd.Manager, obdd.Root, own, slices.Repeat([]bool{true}, len(own.Pairs)), max(bytes, memapply.MinLease))
	if err != nil {
		return nil, err
	}
	factors := []number.Number{count}
	for v := 1; v < len(roles); v++ {
		if !has[v] && roles[v] <= simplify.Counted {
			factors = append(factors, b.weights.Both(&b.calculator, v))
		}
	}
	return b.calculator.ProductOf(b.one, factors), nil
}

// export writes the nodes of an OBDD to a column, and returns the row of its root.
func (b *bottomUp) export(obdd *circuit.OBDD, nodes *column.Column) (number.Number, error) {
	out := memapply.Appender{Job: b.Job, Column: nodes}
	defer out.Flush()
	root, err := obdd.Export(obdd.Root, true, func(row column.Row) error {
		node := graph.Node(row)
		label := node.Label()
		if node.Op() == diagram.Decision {
			label = graph.Label(diagram.Decision, diagram.Lit(obdd.Variables[node.Var()-1]))
		}
		out.Put(label)
		out.Add(node.Children()...)
		out.Pace(len(row))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return number.Number{root}, nil
}
