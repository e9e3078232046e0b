// Package dtree finds a good order in which to join the tables of a network, two at a time. That is a
// decomposition tree for a compiler, and a contraction tree for arrays.
//
// [Graph.Greedy] and [Graph.Along] make a tree, and [Tree.Anneal] improves it.
package dtree

import "slices"

// A Graph is the shape of a network, and what joining costs in it.
type Graph struct {
	Sizes  []float64 // by variable: its states
	Scopes [][]int32 // by table
	// Traffic is what an entry of a node's result costs, where a joint state of the node's variables costs 1.
	Traffic float64
	// Groups, if set, has a number for each table. The tables of each number above 0 are joined before any of
	// them meets another.
	Groups []int32
}

// A Tree is a binary tree over the tables. They are its first nodes, and the root is the last.
// A node's cutset has the variables that have all their tables below it, but not below a child. Its context has
// those that tables elsewhere have too.
type Tree struct {
	*Graph
	// Work counts the variables that have been merged.
	Work  int64
	uses  []int32 // by variable: the tables that have it
	nodes []node
	spare [2]node
}

type node struct {
	children [2]int32
	group    int32
	context  []share // ascending
	size     float64 // the joint states of the context
	cost     float64
	total    float64 // the cost of the subtree, once it is measured
}

// A share is a variable, and how many of the tables below a node have it.
type share struct{ variable, tables int32 }

// maxCost keeps sums of costs finite.
const maxCost = 1e290

// Tree returns the tree of a shape, which has the two children of each inner node.
func (g *Graph) Tree(shape []int32) *Tree {
	t := &Tree{Graph: g, uses: make([]int32, len(g.Sizes))}
	for _, scope := range g.Scopes {
		for _, x := range scope {
			t.uses[x]++
		}
	}
	for i, scope := range g.Scopes {
		leaf := node{size: 1, cost: 1}
		if g.Groups != nil {
			leaf.group = g.Groups[i]
		}
		for _, x := range slices.Sorted(slices.Values(scope)) {
			leaf.cost *= g.Sizes[x]
			if t.uses[x] > 1 {
				leaf.context, leaf.size = append(leaf.context, share{x, 1}), leaf.size*g.Sizes[x]
			}
		}
		t.nodes = append(t.nodes, leaf)
	}
	for pair := range slices.Chunk(shape, 2) {
		t.nodes = append(t.nodes, node{children: [2]int32(pair)})
	}
	if len(shape) > 0 {
		t.Measure()
	}
	return t
}

// Shape returns what [Graph.Tree] takes.
func (t *Tree) Shape() (shape []int32) {
	for _, n := range t.nodes[len(t.Scopes):] {
		shape = append(shape, n.children[:]...)
	}
	return shape
}

// Root returns the last node.
func (t *Tree) Root() int32 { return int32(len(t.nodes) - 1) }

// IsLeaf reports whether a node is a table.
func (t *Tree) IsLeaf(n int32) bool { return int(n) < len(t.Scopes) }

// Group returns that of the tables below a node, or 0 if they are of several.
func (t *Tree) Group(n int32) int32 { return t.nodes[n].group }

// Size returns the joint states of a node's context.
func (t *Tree) Size(n int32) float64 { return t.nodes[n].size }

// Largest returns the greatest size of any node.
func (t *Tree) Largest() (size float64) {
	for i := range t.nodes {
		size = max(size, t.nodes[i].size)
	}
	return size
}

// Context returns that of a node.
func (t *Tree) Context(n int32) []int32 {
	variables := make([]int32, len(t.nodes[n].context))
	for i, s := range t.nodes[n].context {
		variables[i] = s.variable
	}
	return variables
}

// Cutset returns that of a node.
func (t *Tree) Cutset(n int32) (cutset []int32) {
	if t.IsLeaf(n) {
		return slices.DeleteFunc(slices.Clone(t.Scopes[n]), func(x int32) bool { return t.uses[x] > 1 })
	}
	children := t.nodes[n].children
	t.merge(&t.spare[0], &t.nodes[children[0]], &t.nodes[children[1]], func(x int32) { cutset = append(cutset, x) })
	return cutset
}

// Sides returns the children of a node in a tree that has been measured, the cheaper one first.
func (t *Tree) Sides(n int32) (light, heavy int32) {
	light, heavy = t.nodes[n].children[0], t.nodes[n].children[1]
	if t.nodes[light].total > t.nodes[heavy].total {
		return heavy, light
	}
	return light, heavy
}

// Measure computes all contexts and costs, and returns their total.
func (t *Tree) Measure() float64 { return t.measure(t.Root()) }

func (t *Tree) measure(at int32) float64 {
	n := &t.nodes[at]
	n.total = n.cost
	if !t.IsLeaf(at) {
		below := t.measure(n.children[0]) + t.measure(n.children[1])
		t.merge(n, &t.nodes[n.children[0]], &t.nodes[n.children[1]], nil)
		n.total = below + n.cost
	}
	return n.total
}

// merge gives a node the context and the cost of joining two, and shows its cutset if asked to.
func (t *Tree) merge(n, left, right *node, cut func(x int32)) {
	const overhead = 8 // of a merge, in variables
	a, b := left.context, right.context
	t.Work += int64(len(a) + len(b) + overhead)
	context, joint, size := n.context[:0], 1.0, 1.0
	for len(a) > 0 || len(b) > 0 {
		var s share
		switch {
		case len(b) == 0 || len(a) > 0 && a[0].variable < b[0].variable:
			s, a = a[0], a[1:]
		case len(a) == 0 || b[0].variable < a[0].variable:
			s, b = b[0], b[1:]
		default:
			s, a, b = share{a[0].variable, a[0].tables + b[0].tables}, a[1:], b[1:]
		}
		joint *= t.Sizes[s.variable]
		if s.tables < t.uses[s.variable] {
			context, size = append(context, s), size*t.Sizes[s.variable]
		} else if cut != nil {
			cut(s.variable)
		}
	}
	n.context, n.size, n.group = context, min(size, maxCost), 0
	n.cost = min(joint, maxCost) + float64(t.Traffic*n.size)
	if left.group == right.group {
		n.group = left.group
	}
}

// Shares returns, for each variable, the cost of the nodes that have it in their context or cutset.
func (t *Tree) Shares() []float64 {
	shares := make([]float64, len(t.Sizes))
	for at := range t.Root() + 1 {
		for _, x := range append(t.Context(at), t.Cutset(at)...) {
			shares[x] += t.nodes[at].cost
		}
	}
	return shares
}
