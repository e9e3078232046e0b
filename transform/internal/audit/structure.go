package audit

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// checkOrder counts the layers of a branching program. A node's value is the most layers on a path
// from it, then how far from the end of the order that path starts; the larger value is the worse.
func (e *examination) checkOrder() {
	positions := e.g.Order.Positions()
	defer e.Reserve(4*int64(len(positions)), "the order")()
	root := e.scan(func() func(*column.Task) {
		return func(t *column.Task) {
			for t.Next() {
				node, worst := t.Row(0), uint64(1)<<32
				for _, child := range t.Found() {
					worst = max(worst, child[0])
				}
				if graph.Op(node) == diagram.Decision {
					layers, height := worst>>32, uint32(len(e.g.Order))-uint32(positions[graph.Var(node)])
					if uint32(worst) >= height {
						layers++
						e.note(Ordered, t.Index(), outOfOrder, graph.Var(node))
					}
					worst = layers<<32 | uint64(height)
				}
				t.Out.Add(worst)
			}
		}
	})
	e.Layers = int(root[0] >> 32)
	e.settle(Ordered)
}

// checkVtree checks that an SDD or a circuit respects its vtree. A node's value is its vtree node,
// the lowest that has all its variables; a node without variables has an empty one.
func (e *examination) checkVtree() {
	vtree := e.g.Vtree
	var up ancestry
	if e.g.Family != diagram.SDD {
		defer e.Reserve(20*int64(vtree.Variables()), "the vtree")()
		up = newAncestry(vtree)
	}
	e.scan(func() func(*column.Task) {
		var places []int
		return func(t *column.Task) {
			for t.Next() {
				switch node := t.Row(0); graph.Op(node) {
				case diagram.Literal:
					if graph.Var(node) > e.g.Variables {
						e.note(Structured, t.Index(), helpVariable, graph.Var(node))
					}
					t.Out.Put(uint64(vtree.Leaf(graph.Var(node))))
				case diagram.Partition:
					t.Out.Put(uint64(e.placePartition(t, vtree.SplitAt(graph.Var(node)))))
				case diagram.Or, diagram.And:
					places = places[:0]
					for _, child := range t.Found() {
						if len(child) > 0 {
							places = append(places, int(child[0]))
						}
					}
					if slices.Sort(places); graph.Op(node) == diagram.And && !apart(vtree, places) {
						e.note(Structured, t.Index(), strayChildren, 0)
					}
					if len(places) > 0 {
						t.Out.Put(uint64(up.join(places[0], places[len(places)-1])))
					}
				}
				t.Out.End()
			}
		}
	})
	e.settle(Structured)
}

func (e *examination) placePartition(t *column.Task, at int) int {
	first, last := e.g.Vtree.Span(at)
	for i, child := range t.Found() {
		switch {
		case len(child) == 0:
		case i%2 == 0 && (int(child[0]) < first || int(child[0]) >= at):
			e.note(Structured, t.Index(), strayPrime, 0)
		case i%2 == 1 && (int(child[0]) <= at || int(child[0]) > last):
			e.note(Structured, t.Index(), straySub, 0)
		}
	}
	return at
}

// apart reports whether the subtrees of vtree nodes, in ascending order, are disjoint.
func apart(vtree *diagram.Vtree, nodes []int) bool {
	end := -1
	for _, node := range nodes {
		first, last := vtree.Span(node)
		if first <= end {
			return false
		}
		end = last
	}
	return true
}

// An ancestry finds common ancestors in logarithmic time, by skew-binary jumps (Myers, "An applicative
// random-access stack", 1983).
type ancestry struct {
	vtree  *diagram.Vtree
	parent []int32
	jump   []int32 // by inner node, halved
}

func newAncestry(vtree *diagram.Vtree) ancestry {
	n := vtree.Variables()
	a := ancestry{vtree, make([]int32, 2*n), make([]int32, n)}
	if n < 2 {
		return a
	}
	depth := make([]int32, n)
	a.jump[vtree.Root()/2] = int32(vtree.Root())
	for stack := []int32{int32(vtree.Root())}; len(stack) > 0; {
		node := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, child := range [...]int{vtree.Left(int(node)), vtree.Right(int(node))} {
			if a.parent[child] = node; vtree.IsLeaf(child) {
				continue
			}
			near := a.jump[node/2]
			far := a.jump[near/2]
			if depth[node/2]-depth[near/2] != depth[near/2]-depth[far/2] {
				far = node
			}
			a.jump[child/2], depth[child/2], stack = far, depth[node/2]+1, append(stack, int32(child))
		}
	}
	return a
}

// join returns the lowest common ancestor of two nodes.
func (a ancestry) join(node, other int) int {
	covers := func(node int) bool {
		first, last := a.vtree.Span(node)
		return first <= other && other <= last
	}
	for !covers(node) {
		if far := int(a.jump[node/2]); !a.vtree.IsLeaf(node) && !covers(far) {
			node = far
		} else {
			node = int(a.parent[node])
		}
	}
	return node
}
