package query

import (
	"math/rand/v2"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

// A builder makes random diagrams that skip variables, share nodes and are neither reduced nor smooth.
type builder struct {
	*rand.Rand
	diagram.Frame
	rows  []column.Row
	vars  []uint // by row: the variables that it may read
	loose bool   // whether ∨-nodes may be ambiguous
}

func (b *builder) add(op diagram.Op, l diagram.Lit, vars uint, children ...uint64) uint64 {
	b.rows, b.vars = append(b.rows, append(column.Row{graph.Label(op, l)}, children...)), append(b.vars, vars)
	return uint64(len(b.rows) - 1)
}

func setOf(order diagram.Order) (vars uint) {
	for _, v := range order {
		vars |= 1 << v
	}
	return vars
}

// old sometimes returns a constant, or a node over some of the variables.
func (b *builder) old(vars uint) (row uint64, ok bool) {
	if vars == 0 || b.IntN(12) == 0 {
		return uint64(min(b.IntN(4), 1)), true
	}
	at := b.IntN(len(b.rows))
	return uint64(at), at > 1 && b.vars[at]&^vars == 0
}

// free builds a branching program or a circuit over some variables, in their order if there is one.
func (b *builder) free(rest diagram.Order, ors, ands bool) uint64 {
	vars := setOf(rest)
	if row, ok := b.old(vars); ok {
		return row
	}
	if rest = slices.Clone(rest); b.Order == nil {
		b.Shuffle(len(rest), func(i, k int) { rest[i], rest[k] = rest[k], rest[i] })
	}
	v := diagram.Lit(rest[0])
	below := func() uint64 { return b.free(rest[1:], ors, ands) }
	switch dice := b.IntN(8); {
	case dice == 0:
		return below()
	case dice <= 2 && ands:
		parts := make([]diagram.Order, 2+b.IntN(2))
		for _, v := range rest {
			k := b.IntN(len(parts))
			parts[k] = append(parts[k], v)
		}
		var children []uint64
		for _, part := range parts {
			children = append(children, b.free(part, ors, ands))
		}
		return b.add(diagram.And, 0, vars, children...)
	case dice == 3 && b.loose:
		return b.add(diagram.Or, 0, vars, below(), b.free(rest, ors, ands), below())
	case b.Family == diagram.NNF:
		side := func(l diagram.Lit) uint64 {
			return b.add(diagram.And, 0, vars, below(), b.add(diagram.Literal, l, 1<<v))
		}
		return b.add(diagram.Or, 0, vars, side(v), side(-v))
	case dice == 4 && ors:
		return b.add(diagram.Or, 0, vars, b.add(diagram.Decision, v, vars, graph.False, below()), b.add(diagram.Decision, v, vars, below(), graph.False))
	}
	return b.add(diagram.Decision, v, vars, below(), below())
}

// structured builds the SDD or the circuit of a function of the variables under a vtree node. It
// has a prime for each assignment to the left side, or for several with one sub.
func (b *builder) structured(at int, f func(assignment int) bool) uint64 {
	table := oracle.Of(b.Variables, f)
	if !slices.Contains(table, !table[0]) {
		return uint64(min(table.Count(), 1))
	}
	if b.Vtree.IsLeaf(at) {
		l := diagram.Lit(b.Vtree.Var(at))
		if f(0) {
			l = -l
		}
		return b.add(diagram.Literal, l, 0)
	}
	left := 0
	for leaf, last := b.Vtree.Span(b.Vtree.Left(at)); leaf <= last; leaf += 2 {
		left |= 1 << (b.Vtree.Var(leaf) - 1)
	}
	var subs []oracle.Table
	class := make([]int, len(table))
	for a := range table {
		if a&^left == 0 {
			sub := oracle.Of(b.Variables, func(rest int) bool { return table[a|rest&^left] })
			if class[a] = slices.IndexFunc(subs, func(s oracle.Table) bool { return slices.Equal(s, sub) }); class[a] < 0 || b.IntN(6) == 0 {
				class[a], subs = len(subs), append(subs, sub)
			}
		}
	}
	var children []uint64
	for i, sub := range subs {
		p := b.structured(b.Vtree.Left(at), func(a int) bool { return class[a&left] == i })
		s := b.structured(b.Vtree.Right(at), func(a int) bool { return sub[a] })
		if len(subs) == 1 && b.IntN(3) > 0 {
			return s
		} else if b.Family == diagram.NNF {
			children = append(children, b.add(diagram.And, 0, 0, s, p))
		} else {
			children = append(children, p, s)
		}
	}
	if b.Family == diagram.NNF {
		return b.add(diagram.Or, 0, 0, children...)
	}
	return b.add(diagram.Partition, diagram.Lit(b.Vtree.Split(at)), 0, children...)
}

// The kinds before decomposable are countable, and those before tangled are decomposable.
const (
	obdd = iota
	fbdd
	orOBDD
	orFBDD
	andOBDD
	sdd
	helpedSDD
	structuredNNF
	deterministicNNF
	countable
	ambiguousOBDD = iota - 1
	plainDNNF
	decomposable
	layeredOBDD = iota - 2
	tangledNNF
	anyKind
)

func randomGraph(j *column.Job, rng *rand.Rand, kind, n int) *graph.Graph {
	b := &builder{Rand: rng, Frame: diagram.Frame{Family: diagram.BranchingProgram, Variables: n}, loose: kind >= countable && kind != layeredOBDD}
	b.add(diagram.False, 0, 0)
	b.add(diagram.True, 0, 0)
	traits := diagram.Traits{Decomposable: kind < decomposable, Deterministic: !b.loose}
	order := oracle.RandomOrder(rng, n)
	var root uint64
	switch kind {
	case sdd, helpedSDD, structuredNNF:
		if b.Family, b.Vtree = diagram.SDD, oracle.RandomVtree(rng, n); kind == helpedSDD {
			b.Vtree = oracle.RandomVtree(rng, n+2)
		} else if kind == structuredNNF {
			b.Family = diagram.NNF
		}
		table := oracle.Table{rng.IntN(2) == 0}
		if n > 0 {
			table = oracle.OfFormula(oracle.RandomCNF(rng, n))
		}
		root = b.structured(b.Vtree.Root(), func(a int) bool { return table[a] })
	case layeredOBDD:
		b.Order, traits.Layers = order, 2
		second := b.free(order, false, false)
		first := len(b.rows)
		b.vars = slices.Repeat([]uint{^uint(0)}, first)
		root = b.free(order, false, false)
		for _, node := range b.rows[first:] {
			if at := slices.Index(node[1:], graph.True); at >= 0 {
				node[1+at] = second
			}
		}
	case tangledNNF:
		b.Family = diagram.NNF
		root = b.add(diagram.And, 0, 0, b.free(order, true, true), b.free(order, true, true))
	case deterministicNNF, plainDNNF:
		b.Family = diagram.NNF
		root = b.free(order, true, true)
	default:
		if kind != fbdd && kind != orFBDD {
			b.Order, traits.Layers = order, 1
		}
		root = b.free(order, kind != obdd && kind != fbdd && kind != andOBDD, kind == andOBDD)
	}
	return graph.New(j, j.Of(b.rows...), root, b.Frame, traits)
}
