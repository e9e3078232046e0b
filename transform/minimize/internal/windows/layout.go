package windows

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

// A layout is a vtree whose shape stays while its variables move.
//
// In a diagram that is encoded for it, labels name vtree nodes and not variables. A literal, and a partition
// with a leaf on its left, are decisions at that leaf.
type layout struct {
	*column.Job
	frame  diagram.Frame
	shape  *diagram.Vtree
	order  diagram.Order // the variables now at the leaves
	places []place       // the vtree nodes that can be in a label, parents and left children first
	ranks  []int32       // by vtree node: its index in places
}

// A place is a vtree node, and the top of its chain. An inner node is on no chain but its own.
type place struct{ node, chain int32 }

func newLayout(j *column.Job, frame diagram.Frame) *layout {
	shape := frame.Vtree
	if frame.Family != diagram.SDD {
		var err error
		shape, err = diagram.RightLinearVtree(frame.Order)
		j.Fail(err)
	}
	l := &layout{Job: j, frame: frame, shape: shape, order: shape.Order(), ranks: make([]int32, 2*shape.Variables())}
	root := int32(shape.Root())
	for stack := []place{{root, root}}; len(stack) > 0 && root >= 0; {
		p := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if v := int(p.node); !shape.IsLeaf(v) {
			left, right := int32(shape.Left(v)), int32(shape.Right(v))
			if shape.IsLeaf(int(left)) {
				p.node, stack = left, append(stack, place{right, p.chain})
			} else {
				p.chain, stack = -p.node, append(stack, place{right, right}, place{left, left})
			}
		}
		l.ranks[p.node], l.places = int32(len(l.places)), append(l.places, p)
	}
	return l
}

// encode takes a canonical diagram.
func (l *layout) encode(g *graph.Graph) *graph.Graph {
	firstPrime := func(node graph.Node, refs []uint64) []uint64 {
		if node.Op() == diagram.Partition {
			return append(refs, node.Children()[0])
		}
		return refs
	}
	nodes := l.Map(each.LookupBy(g.Nodes, firstPrime, g.Nodes, func(t *column.Task, node graph.Node, prime []graph.Node) {
		decide := func(x diagram.Lit, high, low uint64) {
			if x < 0 {
				low, high = high, low
			}
			t.Out.Add(graph.Label(diagram.Decision, diagram.Lit(l.shape.Leaf(x.Var()))), low, high)
		}
		switch node.Op() {
		case diagram.Literal:
			decide(node.Lit(), graph.True, graph.False)
		case diagram.Decision:
			decide(node.Lit(), node.High(), node.Low())
		case diagram.Partition:
			if v := l.shape.SplitAt(node.Var()); l.shape.IsLeaf(l.shape.Left(v)) {
				decide(prime[0].Lit(), node.Children()[1], node.Children()[3])
			} else {
				t.Out.Put(graph.Label(diagram.Partition, diagram.Lit(v)))
				t.Out.Add(node.Children()...)
			}
		default:
			t.Out.Add(node...)
		}
	}))
	return graph.New(l.Job, nodes, g.Root, g.Frame, diagram.Traits{})
}

// decode undoes encode, with the variables where they are now.
func (l *layout) decode(g *graph.Graph) *graph.Graph {
	frame, obdd := l.frame, l.frame.Family != diagram.SDD
	at := func(leaf int) diagram.Lit { return diagram.Lit(l.order[leaf/2]) }
	nodes, literals := graph.NewNodes(l.Job), 0
	if obdd {
		frame.Order = l.order
	} else {
		postfix := l.shape.Postfix()
		for i, variable := range postfix {
			if variable != 0 {
				postfix[i] = int32(at(l.shape.Leaf(int(variable))))
			}
		}
		var err error
		frame.Vtree, err = diagram.NewVtree(postfix)
		l.Fail(err)
		literals = 2 * len(l.order)
	}
	l.Append(each.Index(literals, func(t *column.Task, i int) {
		t.Out.Add(graph.Label(diagram.Literal, at(i)*diagram.Lit(i%2*2-1)))
	}), nodes)
	moved := func(row uint64) uint64 {
		if row <= graph.True {
			return row
		}
		return row + uint64(literals)
	}
	l.Append(each.Row(g.Nodes, func(t *column.Task, node graph.Node) {
		switch v := node.Var(); {
		case obdd:
			t.Out.Add(graph.Label(diagram.Decision, at(v)), node.Low(), node.High())
		case node.Op() == diagram.Partition:
			t.Out.Put(graph.Label(diagram.Partition, at(v+1)))
			for _, child := range node.Children() {
				t.Out.Put(moved(child))
			}
			t.Out.End()
		case node.Low()|node.High() == graph.True:
			t.Out.Add(graph.Label(diagram.Literal, at(v)*(1-2*diagram.Lit(node.Low()))))
		default:
			t.Out.Add(graph.Label(diagram.Partition, at(v+2)), uint64(2+v), moved(node.Low()), uint64(3+v), moved(node.High()))
		}
	}).Range(2, g.Nodes.Len()), nodes)
	l.Free(g.Nodes)
	result := graph.New(l.Job, nodes, moved(g.Root), frame, memapply.Traits(obdd))
	result.Unmerged = !obdd // a literal that is both a prime and a sub has two rows
	return result
}
