package narrow

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// A tree is a vtree, and the order in which it is walked.
type tree struct {
	*diagram.Vtree
	joins []int32 // the inner nodes, by heavyFirst
}

func newTree(vtree *diagram.Vtree) tree { return tree{vtree, heavyFirst(vtree)} }

// A child is a vtree node, and its side: 0 on the left.
type child struct{ node, side int }

// children returns those of an inner node, the one with more leaves first.
func children(vtree *diagram.Vtree, v int) (heavy, light child) {
	heavy, light = child{vtree.Left(v), 0}, child{vtree.Right(v), 1}
	if first, last := vtree.Span(v); v-first < last-v {
		return light, heavy
	}
	return heavy, light
}

// heavyFirst lists the inner nodes of a vtree in post-order, the heavier child first. A walk in that order
// or its reverse has only logarithmically many subtrees on its stack.
func heavyFirst(vtree *diagram.Vtree) []int32 {
	joins := make([]int32, 0, vtree.Variables())
	for stack := []int{vtree.Root()}; len(stack) > 0; {
		if v := pop(&stack); v >= 0 && !vtree.IsLeaf(v) {
			heavy, light := children(vtree, v)
			joins, stack = append(joins, int32(v)), append(stack, heavy.node, light.node)
		}
	}
	slices.Reverse(joins)
	return joins
}

// operands returns, from left to right, what a walk up the vtree has for the children of v. Those of inner
// nodes come off its stack.
func operands[T any](vtree *diagram.Vtree, v int, stack *[]T, leaf func(node int) T) (both [2]T) {
	heavy, light := children(vtree, v)
	for _, c := range [...]child{light, heavy} {
		if vtree.IsLeaf(c.node) {
			both[c.side] = leaf(c.node)
		} else {
			both[c.side] = pop(stack)
		}
	}
	return both
}

func pop[T any](stack *[]T) (top T) {
	last := len(*stack) - 1
	top, *stack = (*stack)[last], (*stack)[:last]
	return top
}

// hand is the reverse of operands, for a walk down the vtree.
func hand[T any](vtree *diagram.Vtree, v int, stack *[]T, both [2]T, leaf func(node int, value T)) {
	heavy, light := children(vtree, v)
	for _, c := range [...]child{heavy, light} {
		if vtree.IsLeaf(c.node) {
			leaf(c.node, both[c.side])
		} else {
			*stack = append(*stack, both[c.side])
		}
	}
}
