// Package ancestry finds lowest common ancestors in a vtree.
package ancestry

import "github.com/strata-dd/strata/diagram"

// An Index finds common ancestors in logarithmic time, by skew-binary jumps (Myers, "An applicative
// random-access stack", 1983).
type Index struct {
	vtree  *diagram.Vtree
	parent []int32
	jump   []int32 // by inner node, halved
}

// Bytes returns the memory that New takes.
func Bytes(vtree *diagram.Vtree) int64 { return 20 * int64(vtree.Variables()) }

// New indexes a vtree.
func New(vtree *diagram.Vtree) Index {
	n := vtree.Variables()
	a := Index{vtree, make([]int32, 2*n), make([]int32, n)}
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

// Join returns the lowest common ancestor of two nodes.
func (a Index) Join(node, other int) int {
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
