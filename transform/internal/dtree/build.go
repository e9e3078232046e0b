package dtree

import (
	"cmp"
	"container/heap"
	"math"
	"slices"
)

// A builder joins the leaves as variable elimination would.
type builder struct {
	*Tree
	having [][]int32 // by variable: the subtrees that have it in their context; may still list joined ones
	joined []bool    // by node
}

func (g *Graph) builder() *builder {
	b := &builder{Tree: g.Tree(nil), having: make([][]int32, len(g.Sizes)), joined: make([]bool, 2*len(g.Scopes))}
	for leaf := range g.Scopes {
		b.note(int32(leaf))
	}
	return b
}

func (b *builder) note(n int32) {
	for _, s := range b.nodes[n].context {
		b.having[s.variable] = append(b.having[s.variable], n)
	}
}

// holders returns the subtrees that have a variable.
func (b *builder) holders(x int32) []int32 {
	b.having[x] = slices.DeleteFunc(b.having[x], func(n int32) bool { return b.joined[n] })
	return b.having[x]
}

// join makes a balanced tree, whose contexts are short in sum however many subtrees there are.
func (b *builder) join(subtrees []int32) {
	subtrees = slices.Clone(subtrees)
	slices.SortStableFunc(subtrees, func(p, q int32) int { return cmp.Compare(b.nodes[p].cost, b.nodes[q].cost) })
	for ; len(subtrees) > 1; subtrees = append(subtrees[2:], b.Root()) {
		n := node{children: [2]int32(subtrees)}
		b.merge(&n, &b.nodes[subtrees[0]], &b.nodes[subtrees[1]], nil)
		b.nodes = append(b.nodes, n)
		b.joined[subtrees[0]], b.joined[subtrees[1]] = true, true
	}
	b.note(b.Root())
}

// finish joins the subtrees that share no variable.
func (b *builder) finish() *Tree {
	var roots []int32
	for n := range b.Root() + 1 {
		if !b.joined[n] {
			roots = append(roots, n)
		}
	}
	b.join(roots)
	return b.Tree
}

// late returns, for each variable, whether a table of group 0 has it while there are other groups. Such a variable
// is eliminated after all others, by when each group is one subtree if its own variables connect it.
func (g *Graph) late() []bool {
	late := make([]bool, len(g.Sizes))
	for i, group := range g.Groups {
		for _, x := range g.Scopes[i] {
			late[x] = late[x] || group == 0
		}
	}
	return late
}

// Along returns the tree that eliminates all the variables in an order.
func (g *Graph) Along(order []int32) *Tree {
	b, late := g.builder(), g.late()
	for _, isLate := range [...]bool{false, true} {
		for _, x := range order {
			if late[x] == isLate && len(b.holders(x)) > 1 {
				b.join(b.holders(x))
			}
		}
	}
	return b.finish()
}

// Greedy returns the tree that always eliminates the variable with the smallest cluster. It knows no groups.
func (g *Graph) Greedy() *Tree {
	const hub = 32 // a variable with more subtrees is rated anew only when its turn seems to have come
	b := g.builder()
	seen, visit := make([]int, len(g.Sizes)), 0
	rate := func(x int32) candidate {
		c := candidate{variable: x}
		visit++
		for _, n := range b.holders(x) {
			for _, s := range b.nodes[n].context {
				if seen[s.variable] != visit {
					seen[s.variable], c.cost = visit, c.cost+math.Log(g.Sizes[s.variable])
				}
			}
		}
		return c
	}
	var queue candidates
	for x := range g.Sizes {
		heap.Push(&queue, rate(int32(x)))
	}
	for len(queue) > 0 {
		next := heap.Pop(&queue).(candidate)
		now := rate(next.variable) // which also drops its joined subtrees
		if len(b.having[next.variable]) < 2 {
			continue
		}
		if now.cost > next.cost {
			heap.Push(&queue, now)
			continue
		}
		b.join(b.having[next.variable])
		for _, s := range b.nodes[b.Root()].context {
			if len(b.having[s.variable]) <= hub {
				heap.Push(&queue, rate(s.variable))
			}
		}
	}
	return b.finish()
}

type candidate struct {
	variable int32
	cost     float64
}

type candidates []candidate

func (q candidates) Len() int           { return len(q) }
func (q candidates) Less(i, j int) bool { return q[i].cost < q[j].cost }
func (q candidates) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *candidates) Push(c any)        { *q = append(*q, c.(candidate)) }

func (q *candidates) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
