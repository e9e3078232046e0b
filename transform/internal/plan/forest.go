package plan

import (
	"cmp"
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// A forest is an elimination forest of a hypergraph: the vertices of any edge lie on one path from
// a root, so the subtrees of a vertex are independent once it and its ancestors have values.
type forest struct {
	order    []int32 // the vertices, each before its descendants
	parent   []int32 // by vertex; the roots have the extra vertex len(order)
	children lists   // by vertex, the extra one included; smallest subtree first
	size     []int32 // by vertex: how many vertices its subtree has
}

// newForest returns the forest that results from branching on the vertices in the given order,
// and splitting what remains whenever it falls apart.
func newForest(h *hypergraph, order []int32) *forest {
	n := int32(len(order))
	t := &forest{order: order, parent: filled(int(n), n), size: filled(int(n)+1, int32(1))}
	top := identity(int(n))                   // a union-find of the finished subtrees
	latest := filled(h.pins.len(), int32(-1)) // by edge: its highest finished vertex
	for _, v := range slices.Backward(order) {
		for _, e := range h.edges.at(v) {
			if latest[e] >= 0 {
				if root := find(top, latest[e]); root != v {
					top[root], t.parent[root] = v, v
					t.size[v] += t.size[root]
				}
			}
			latest[e] = v
		}
	}
	up := lists{ends: identity(int(n) + 1)[1:], items: t.parent}
	t.children = up.transpose(int(n) + 1)
	for v := range n + 1 {
		slices.SortStableFunc(t.children.at(v), func(a, b int32) int { return cmp.Compare(t.size[a], t.size[b]) })
	}
	return t
}

// find returns the representative of v in a union-find, halving its path.
func find(top []int32, v int32) int32 {
	for top[v] != v {
		top[v] = top[top[v]]
		v = top[v]
	}
	return v
}

// postfix returns the decision vtree of the forest, with the vertices as leaves and -1 for a join:
// each vertex stands above the join of its children, the largest of them on the right.
func (t *forest) postfix() []int32 {
	const join = -1
	root := int32(len(t.order))
	postfix := make([]int32, 0, 2*root)
	for stack := []int32{root}; len(stack) > 0; {
		v := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if v != root {
			postfix = append(postfix, v)
		}
		if v == join {
			continue
		}
		children := t.children.at(v)
		for i := range children {
			if i > 0 || v != root {
				stack = append(stack, join)
			}
		}
		for _, child := range slices.Backward(children) {
			stack = append(stack, child)
		}
	}
	return postfix
}

// loose returns the variables that have no vertex.
func (h *hypergraph) loose(variables int) []int32 {
	loose := make([]int32, 0, variables-h.vertices())
	next := 0
	for v := int32(1); int(v) <= variables; v++ {
		if next < len(h.variable) && h.variable[next] == v {
			next++
		} else {
			loose = append(loose, v)
		}
	}
	return loose
}

// vtree turns a postfix form over vertices into a vtree over all the variables. The loose ones go
// on top, where a single request passes them.
func (h *hypergraph) vtree(postfix []int32, variables int) (*diagram.Vtree, error) {
	whole := append(make([]int32, 0, 2*variables), h.loose(variables)...)
	for _, v := range postfix {
		if v < 0 {
			whole = append(whole, 0)
		} else {
			whole = append(whole, h.variable[v])
		}
	}
	return diagram.NewVtree(whole[:max(2*variables-1, 0)])
}
