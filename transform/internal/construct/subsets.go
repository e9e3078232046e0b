package construct

import (
	"math"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

var reduced = diagram.Traits{Decomposable: true, Deterministic: true, Canonical: true, Layers: 1}

// Determinize returns the reduced OBDD of a ∨-OBDD, on the same order, by the subset construction: a
// state is the set of nodes that an assignment reaches, and accepts if any of them does. The input may
// be ambiguous. The result can be exponentially larger.
func Determinize(j *column.Job, g *graph.Graph) *graph.Graph {
	return subsets{decisive: graph.True}.obdd(j, g)
}

// Multiply returns the reduced OBDD of an ∧-OBDD, on the same order (the Remarks of section 1). It is
// the dual of [Determinize]: a state accepts if all its nodes do. Where the children of each ∧-node
// follow one another in the order, the states are the pairs (u, s) of Simulation 2.
func Multiply(j *column.Job, g *graph.Graph) *graph.Graph {
	return subsets{decisive: graph.False}.obdd(j, g)
}

// subsets works on sets of nodes, as ascending references tagged with the position of their first
// variable. A set that is constant is that constant alone.
type subsets struct {
	decisive uint64 // the constant that settles a set which holds it
}

// cofactors is a node's reference and, unless that is a constant, the length of the set that it
// becomes when its first variable is false, that set, and the set for true.
type cofactors column.Row

func (c cofactors) low() []uint64  { return c[2 : 2+c[1]] }
func (c cofactors) high() []uint64 { return c[2+c[1]:] }

func (s subsets) obdd(j *column.Job, g *graph.Graph) *graph.Graph {
	defer j.Reserve(4*int64(len(g.Order)), "the order")()
	table := g.Fold(j, graph.Fold{Phase: "preparing", Keep: true, Kernel: s.tabulate(g.Order.Positions())})
	defer j.Free(table)
	leading := func(t *column.Task, refs []uint64) []uint64 {
		for _, member := range t.Row(0) {
			if tag(member) != tag(t.Row(0)[0]) {
				break
			}
			refs = append(refs, member)
		}
		return refs
	}
	return machine{
		phase: "forming subsets", levels: len(g.Order), start: j.Row(table, g.Root)[:1], reduced: true,
		step: column.Pass{Via: table, Refs: leading, Kernel: func(t *column.Task) {
			var low, high []uint64
			for t.Next() {
				set, found := t.Row(0), t.Found()
				low, high = append(low[:0], set[len(found):]...), append(high[:0], set[len(found):]...)
				for _, member := range found {
					low, high = append(low, cofactors(member).low()...), append(high, cofactors(member).high()...)
				}
				t.Out.Put(graph.Label(diagram.Decision, diagram.Lit(g.Order[tag(set[0])])))
				follow(&t.Out, settle(low, s.decisive))
				follow(&t.Out, settle(high, s.decisive))
				t.Out.End()
			}
		}},
	}.unfold(j, g.Frame, reduced)
}

// tabulate returns the kernel that writes the cofactors of each node.
func (s subsets) tabulate(positions []int32) func(*column.Task) {
	return func(t *column.Task) {
		var low, high []uint64
		for t.Next() {
			node, children, self := t.Row(0), t.Found(), uint64(t.Index())
			if constant(self) {
				t.Out.Add(self)
				continue
			} else if graph.Op(node) == diagram.Decision {
				t.Out.Add(tagged(uint64(positions[graph.Var(node)]), self), 1, children[0][0], children[1][0])
				continue
			}
			first := uint64(math.MaxUint64)
			for _, child := range children {
				if !constant(child[0]) {
					first = min(first, tag(child[0]))
				}
			}
			low, high = low[:0], high[:0]
			for _, child := range children {
				if constant(child[0]) || tag(child[0]) > first {
					low, high = append(low, child[0]), append(high, child[0])
				} else {
					low, high = append(low, cofactors(child).low()...), append(high, cofactors(child).high()...)
				}
			}
			if low, high = settle(low, s.decisive), settle(high, s.decisive); constant(low[0]) && low[0] == high[0] {
				t.Out.Add(low[0])
				continue
			}
			t.Out.Put(tagged(first, self))
			t.Out.Put(uint64(len(low)))
			t.Out.PutAll(low)
			t.Out.Add(high...)
		}
	}
}

// settle makes a set of a list of references that is not empty, in place. The decisive constant drives
// out all else, and the other is dropped unless it is alone.
func settle(set []uint64, decisive uint64) []uint64 {
	slices.Sort(set)
	for set = slices.Compact(set); len(set) > 1 && constant(set[0]); set = slices.Delete(set, 0, 1) {
		if set[0] == decisive {
			return set[:1]
		}
	}
	return set
}
