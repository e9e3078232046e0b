// Package ancestry finds lowest common ancestors in a vtree.
package ancestry

import "github.com/strata-dd/strata/diagram"

const fan = 8

// An Index finds common ancestors in logarithmic time and under a byte a variable. Nodes are numbered
// in order, so the lowest ancestor of two is the node between them that has the widest span.
type Index struct {
	vtree *diagram.Vtree
	// tiers[k][i] is the widest of the entries from i*fan on in the tier below, which for the first
	// tier are the inner nodes.
	tiers [][]int32
}

// Bytes returns the memory that New takes.
func Bytes(vtree *diagram.Vtree) int64 { return 4 * int64(vtree.Variables()) / (fan - 1) }

// New indexes a vtree.
func New(vtree *diagram.Vtree) Index {
	x := Index{vtree: vtree}
	for size := (vtree.Variables() - 1) / fan; size > 0; size /= fan {
		tier, below := make([]int32, size), len(x.tiers)-1
		for i := range tier {
			tier[i] = int32(x.widest(0, below, i*fan, (i+1)*fan))
		}
		x.tiers = append(x.tiers, tier)
	}
	return x
}

// Join returns the lowest common ancestor of two nodes.
func (x Index) Join(a, b int) int {
	best, from, to := a, min(a, b)/2, (max(a, b)+1)/2
	for tier := -1; ; tier++ {
		inner, outer := (from+fan-1)/fan, to/fan
		if inner >= outer {
			return x.widest(best, tier, from, to)
		}
		best = x.widest(x.widest(best, tier, from, inner*fan), tier, outer*fan, to)
		from, to = inner, outer
	}
}

// widest returns the widest of a node and the entries from..to of a tier; -1 is the inner nodes.
func (x Index) widest(best, tier, from, to int) int {
	first, last := x.vtree.Span(best)
	for i, width := from, last-first; i < to; i++ {
		node := 2*i + 1
		if tier >= 0 {
			node = int(x.tiers[tier][i])
		}
		if first, last = x.vtree.Span(node); last-first > width {
			best, width = node, last-first
		}
	}
	return best
}
