package property

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// A reading is what a node of a circuit is in an SDD. That of a node is its fingerprint and its place. That
// of an element is its fingerprint, the place of its sub, and its prime's reading. Anything else has one word.
type reading column.Row

func (r reading) isNode() bool    { return len(r) == 3 }
func (r reading) isElement() bool { return len(r) == 6 }
func (r reading) place() place    { return place(r[2]) }
func (r reading) prime() reading  { return r[3:] }

// A place is a vtree node and a row. The constants come after all vtree nodes.
type place uint64

const noHome = 1<<(62-column.RowBits) - 1

func placeAt(home int, row uint64) place { return place(uint64(home)<<column.RowBits | row) }
func (p place) home() int                { return int(p >> column.RowBits) }
func (p place) row() uint64              { return uint64(p) & column.RowMask }

// AsSDD returns the SDD, which need not be canonical, that a circuit spells out on a vtree: each ∨-node has
// an ∧-node of prime and sub for every element. It returns nil for any other circuit.
//
// Apply would join the elements one at a time, at the square of their number or more. That the primes are a
// partition is shown here by their fingerprints, which add up to 1.
func AsSDD(j *column.Job, g *graph.Graph, vtree *diagram.Vtree) *graph.Graph {
	defer j.Scope()()
	defer j.Reserve(8*int64(vtree.Variables()), "the vtree")()
	parents := make([]int32, 2*vtree.Variables())
	for v := 1; v < len(parents)-1; v += 2 {
		parents[vtree.Left(v)], parents[vtree.Right(v)] = int32(v), int32(v)
	}
	p, nodes := newPoint(j), j.New()
	root := reading(g.Value(j, graph.Fold{Phase: "finding partitions", More: []*column.Column{nodes}, Kernel: perWorker(j, func() visitor {
		return (&reader{weigher{point: p}, vtree, parents, nil}).visit
	})}))
	if !root.isNode() {
		return nil
	}
	frame := diagram.Frame{Family: diagram.SDD, Variables: g.Variables, Vtree: vtree}
	return graph.New(j, nodes, root.place().row(), frame, diagram.Traits{Decomposable: true, Deterministic: true}).Keep()
}

type reader struct {
	weigher
	vtree   *diagram.Vtree
	parents []int32
	written graph.Node
}

// visit writes the reading of a node, and a row of the SDD. That is a bare label where the node is none of
// the SDD's, and no reading leads to it then.
func (r *reader) visit(t *column.Task, node graph.Node, children []column.Row) {
	r.written = append(r.written[:0], node.Label())
	defer func() { t.More[0].Add(r.written...) }()
	row, op := uint64(t.Index()), node.Op()
	for _, child := range children {
		if c := reading(child); (op != diagram.And || !c.isNode()) && (op != diagram.Or || !c.isElement()) {
			t.Out.Add(0)
			return
		}
	}
	value := r.weigh(node, children)
	switch {
	case row <= graph.True:
		t.Out.Add(value.lo, value.hi, uint64(placeAt(noHome, row)))
	case op == diagram.Literal:
		t.Out.Add(value.lo, value.hi, uint64(placeAt(r.vtree.Leaf(node.Var()), row)))
	case op == diagram.And && len(children) == 2:
		prime, sub := reading(children[0]), reading(children[1])
		if prime.place() > sub.place() {
			prime, sub = sub, prime
		}
		t.Out.PutAll(column.Row{value.lo, value.hi, uint64(sub.place())})
		t.Out.Add(prime...)
	default:
		if at, ok := r.partition(row, children); ok {
			t.Out.Add(value.lo, value.hi, uint64(at))
		} else {
			t.Out.Add(0)
		}
	}
}

// partition writes the node that has some elements, and returns its place.
func (r *reader) partition(row uint64, elements []column.Row) (_ place, ok bool) {
	primes, lastPrime, firstSub := zero, 0, noHome
	first, last := noHome, 0
	for _, words := range elements {
		e := reading(words)
		if !e.isElement() {
			return 0, false
		}
		prime, sub := e.prime().place().home(), e.place().home()
		primes, first, lastPrime = primes.plus(printOf(e.prime())), min(first, prime), max(lastPrime, prime)
		if firstSub = min(firstSub, sub); sub != noHome {
			last = max(last, sub)
		}
	}
	if primes != one || lastPrime >= firstSub {
		return 0, false
	}
	if firstSub == noHome { // as in an OBDD's test of one literal
		for i, e := range elements {
			if len(elements) == 2 && reading(e).place().row() == graph.True && reading(elements[1-i]).place().row() == graph.False {
				return reading(e).prime().place(), true
			}
		}
		return 0, false
	}
	v := lastPrime
	for from, to := r.vtree.Span(v); from > first || to < last; from, to = r.vtree.Span(v) {
		v = int(r.parents[v])
	}
	if v <= lastPrime || v >= firstSub {
		return 0, false
	}
	r.written[0] = graph.Label(diagram.Partition, diagram.Lit(r.vtree.Split(v)))
	for _, e := range elements {
		r.written = append(r.written, reading(e).prime().place().row(), reading(e).place().row())
	}
	return placeAt(v, row), true
}
