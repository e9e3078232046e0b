package dtree

import (
	"context"
	"math"
	"math/rand/v2"
)

// A Cooling says how to anneal. A rotation that multiplies the cost of its two nodes by g is taken with the
// chance g^-coldness, and the coldness rises from First to Last.
type Cooling struct {
	First, Last float64
	// It ends when the tree's work has reached Work, or after so many Sweeps.
	Work   int64
	Sweeps int
}

// Anneal improves a tree, if it is lucky, by simulated annealing (Kalachev, Panteleev and Yung, "Multi-tensor
// contraction for XEB verification of quantum circuits", 2021). It ends early with the context.
func (t *Tree) Anneal(ctx context.Context, c Cooling, rng *rand.Rand) {
	for sweeps, progress := 0, 0.0; progress < 1 && ctx.Err() == nil; sweeps++ {
		t.sweep(rng, c.First*math.Pow(c.Last/c.First, progress))
		progress = max(float64(sweeps)/float64(c.Sweeps), float64(t.Work)/float64(c.Work))
	}
}

// sweep offers each inner node a rotation, which trades one of its children for a grandchild.
func (t *Tree) sweep(rng *rand.Rand, coldness float64) {
	for at := len(t.Scopes); at < len(t.nodes); at++ {
		upper, dice := &t.nodes[at], rng.Uint32()
		side, kept := dice&1, dice>>1&1
		if t.IsLeaf(upper.children[side]) {
			side ^= 1
		}
		lower := &t.nodes[upper.children[side]]
		if t.IsLeaf(upper.children[side]) || lower.group != upper.group {
			continue
		}
		sinking, rising := &upper.children[side^1], &lower.children[kept^1]
		newLower, newUpper := &t.spare[0], &t.spare[1]
		t.merge(newLower, &t.nodes[lower.children[kept]], &t.nodes[*sinking], nil)
		t.merge(newUpper, newLower, &t.nodes[*rising], nil)
		growth := (newLower.cost + newUpper.cost) / (lower.cost + upper.cost)
		if growth <= 1 || coldness*math.Log(growth) < rng.ExpFloat64() {
			*sinking, *rising = *rising, *sinking
			lower.context, newLower.context = newLower.context, lower.context
			lower.size, lower.cost, upper.cost = newLower.size, newLower.cost, newUpper.cost
		}
	}
}
