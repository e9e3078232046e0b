package diagram

import (
	"errors"
	"fmt"
	"slices"
)

// A Vtree is a full binary tree whose leaves are the variables 1..n. It is immutable.
//
// A node is named by its in-order position, as in libsdd: the leaves are 0, 2, 4, ... from left to
// right, the inner nodes are odd, and a subtree is an interval. The vtree of no variables has no
// nodes, and its root is -1. It is the zero Vtree.
type Vtree struct {
	leaves Order
	place  []int32 // by variable: its index in leaves
	inner  []vtreeNode
	root   int
}

type vtreeNode struct{ left, right, first, last int32 }

// NewVtree builds a vtree from its postfix form, in which a variable is a leaf and 0 joins the two
// subtrees before it: {1, 2, 0, 3, 0} is ((1 2) 3).
func NewVtree(postfix []int32) (*Vtree, error) {
	n := (len(postfix) + 1) / 2
	t := &Vtree{leaves: make(Order, 0, n), inner: make([]vtreeNode, n)}
	var stack []int32
	for _, v := range postfix {
		switch top := len(stack) - 1; {
		case v != 0 && len(t.leaves) < n:
			stack = append(stack, int32(2*len(t.leaves)))
			t.leaves = append(t.leaves, v)
		case v != 0:
			return nil, errors.New("the vtree has leaves that no inner node joins")
		case top < 1:
			return nil, errors.New("the vtree has an inner node without two children")
		default:
			left, right := stack[top-1], stack[top]
			first, before := t.Span(int(left))
			_, last := t.Span(int(right))
			t.inner[before/2] = vtreeNode{left, right, int32(first), int32(last)}
			stack = append(stack[:top-1], int32(before+1))
		}
	}
	if err := t.leaves.Validate(n); err != nil {
		return nil, fmt.Errorf("in the vtree, %w", err)
	}
	if n > 0 {
		t.root = int(stack[0])
	}
	t.place = t.leaves.Positions()
	return t, nil
}

// RightLinearVtree returns the vtree in which every left child is a leaf: that of an OBDD.
func RightLinearVtree(order Order) (*Vtree, error) {
	if err := order.Validate(len(order)); err != nil {
		return nil, err
	}
	return NewVtree(slices.Concat(order, make([]int32, max(len(order)-1, 0))))
}

// LeftLinearVtree returns the vtree in which every right child is a leaf.
func LeftLinearVtree(order Order) (*Vtree, error) {
	if err := order.Validate(len(order)); err != nil {
		return nil, err
	}
	postfix := make([]int32, 0, 2*len(order))
	for i, v := range order {
		if postfix = append(postfix, v); i > 0 {
			postfix = append(postfix, 0)
		}
	}
	return NewVtree(postfix)
}

// BalancedVtree returns the vtree that halves the order at every node, the smaller half on the left.
func BalancedVtree(order Order) (*Vtree, error) {
	if err := order.Validate(len(order)); err != nil {
		return nil, err
	}
	postfix := make([]int32, 0, 2*len(order))
	var halve func(Order)
	halve = func(part Order) {
		if len(part) <= 1 {
			postfix = append(postfix, part...)
			return
		}
		halve(part[:len(part)/2])
		halve(part[len(part)/2:])
		postfix = append(postfix, 0)
	}
	halve(order)
	return NewVtree(postfix)
}

// Variables returns the number of leaves.
func (t *Vtree) Variables() int { return len(t.leaves) }

// Root returns the root node.
func (t *Vtree) Root() int {
	if len(t.leaves) == 0 {
		return -1
	}
	return t.root
}

// IsLeaf reports whether a node is a leaf.
func (t *Vtree) IsLeaf(node int) bool { return node&1 == 0 }

// Left returns the left child of an inner node.
func (t *Vtree) Left(node int) int { return int(t.inner[node/2].left) }

// Right returns the right child of an inner node.
func (t *Vtree) Right(node int) int { return int(t.inner[node/2].right) }

// Span returns the first and the last leaf below a node. Its subtree is the nodes first..last.
func (t *Vtree) Span(node int) (first, last int) {
	if t.IsLeaf(node) {
		return node, node
	}
	return int(t.inner[node/2].first), int(t.inner[node/2].last)
}

// Var returns the variable of a leaf.
func (t *Vtree) Var(leaf int) int { return int(t.leaves[leaf/2]) }

// Leaf returns the leaf of a variable.
func (t *Vtree) Leaf(variable int) int { return 2 * int(t.place[variable]) }

// Split returns the variable that names an inner node in the label of a [Partition]: the first
// variable of its right subtree.
func (t *Vtree) Split(node int) int { return t.Var(node + 1) }

// SplitAt is the inverse of Split. It returns -1 for the leftmost variable.
func (t *Vtree) SplitAt(variable int) int { return t.Leaf(variable) - 1 }

// Order returns the variables from left to right.
func (t *Vtree) Order() Order { return slices.Clone(t.leaves) }

// Postfix returns the form that [NewVtree] takes.
func (t *Vtree) Postfix() []int32 {
	joins := make([]int32, len(t.leaves)) // by leaf: the inner nodes that end there
	for node := 1; node < 2*len(t.leaves)-1; node += 2 {
		joins[t.inner[node/2].last/2]++
	}
	postfix := make([]int32, 0, 2*len(t.leaves))
	for i, v := range t.leaves {
		postfix = append(postfix, v)
		postfix = postfix[:len(postfix)+int(joins[i])]
	}
	return postfix
}

// Equal reports whether two vtrees, either of which may be nil, are the same.
func (t *Vtree) Equal(other *Vtree) bool {
	if t == nil || other == nil {
		return t == other
	}
	return slices.Equal(t.leaves, other.leaves) && slices.Equal(t.inner, other.inner)
}
