// Package query answers questions about stored diagrams, in scans that keep the memory budget.
package query

import (
	"context"
	"math/big"
	"math/bits"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// Count returns the number of models, over all the diagram's variables, that satisfy the given literals.
func Count(ctx context.Context, s *storage.Store, ref string, given ...diagram.Lit) (count *big.Int, err error) {
	err = s.View(ctx, func(v *storage.View) {
		g, _ := v.Graph(ref)
		if !g.Countable() {
			v.Failf("%s is not known to be deterministic and decomposable, so a scan would miscount it", ref)
		}
		values, free := make([]int8, g.Variables+1), g.Variables
		if g.Scope != nil {
			free = len(g.Scope)
		}
		count = new(big.Int)
		for _, l := range given {
			if l == 0 || l.Var() > g.Variables {
				v.Failf("the literal %d is outside the diagram's %d variables", l, g.Variables)
			}
			sign := int8(l / diagram.Lit(l.Var()))
			if values[l.Var()] == -sign {
				return
			}
			if _, inScope := slices.BinarySearch(g.Scope, int32(l.Var())); values[l.Var()] == 0 && (inScope || g.Scope == nil) {
				free--
			}
			values[l.Var()] = sign
		}
		counters := make([]counter, v.Threads())
		root := g.Value(v.Job, graph.Fold{Phase: "counting", Kernel: func(t *column.Task) { counters[t.Worker()].count(t, values) }})
		count.Lsh(setLimbs(count, root[1:]), uint(free)-uint(root[0]))
	})
	return count, err
}

// A counter computes the share of assignments that satisfy each node, so that skipped variables need
// no care. A share is a row: e, then the limbs of m, for m/2^e.
type counter struct {
	sum, product []uint64
	a, b, c      big.Int
}

func (c *counter) count(t *column.Task, given []int8) {
	for t.Next() {
		node, shares := t.Row(0), t.Found()
		c.sum = append(c.sum[:0], 0)
		switch value := given[min(graph.Var(node), len(given)-1)]; graph.Op(node) {
		case diagram.True:
			c.sum = append(c.sum, 1)
		case diagram.Literal:
			if value == 0 {
				c.sum = append(c.sum[:0], 1, 1)
			} else if (value > 0) == (graph.Lit(node) > 0) {
				c.sum = append(c.sum, 1)
			}
		case diagram.Decision:
			if value != 0 {
				c.sum = append(c.sum[:0], shares[(value+1)/2]...)
				break
			}
			c.addAll(shares)
			c.sum[0]++
		case diagram.Or:
			c.addAll(shares)
		case diagram.And:
			c.sum = append(c.sum, 1)
			for _, share := range shares {
				c.sum = append(c.sum[:0], c.multiply(c.sum, share)...)
			}
		case diagram.Partition:
			for i := 0; i < len(shares); i += 2 {
				c.sum[0] = max(c.sum[0], shares[i][0]+shares[i+1][0])
			}
			for i := 0; i < len(shares); i += 2 {
				c.add(c.multiply(shares[i], shares[i+1]))
			}
		}
		t.Out.Add(c.sum...)
	}
}

func (c *counter) addAll(shares []column.Row) {
	for _, share := range shares {
		c.sum[0] = max(c.sum[0], share[0])
	}
	for _, share := range shares {
		c.add(share)
	}
}

// add adds a share whose exponent is not above that of the sum.
func (c *counter) add(share column.Row) {
	at, shift := 1+int(c.sum[0]-share[0])/64, (c.sum[0]-share[0])%64
	var carry, spill uint64
	for limbs := share[1:]; len(limbs) > 0 || carry|spill != 0; at++ {
		var limb uint64
		if len(limbs) > 0 {
			limb, limbs = limbs[0], limbs[1:]
		}
		for len(c.sum) <= at {
			c.sum = append(c.sum, 0)
		}
		c.sum[at], carry = bits.Add64(c.sum[at], limb<<shift|spill, carry)
		spill = limb >> (64 - shift)
	}
}

func (c *counter) multiply(x, y column.Row) column.Row {
	c.product = append(c.product[:0], x[0]+y[0])
	switch {
	case len(x) == 1 || len(y) == 1:
	case len(x) == 2 && x[1] == 1:
		c.product = append(c.product, y[1:]...)
	default:
		for i, word := range c.c.Mul(setLimbs(&c.a, x[1:]), setLimbs(&c.b, y[1:])).Bits() {
			if i*bits.UintSize%64 == 0 {
				c.product = append(c.product, 0)
			}
			c.product[len(c.product)-1] |= uint64(word) << (i * bits.UintSize % 64)
		}
	}
	return c.product
}

func setLimbs(z *big.Int, limbs []uint64) *big.Int {
	words := z.Bits()[:0]
	for _, limb := range limbs {
		for shift := 0; shift < 64; shift += bits.UintSize {
			words = append(words, big.Word(limb>>shift))
		}
	}
	return z.SetBits(words)
}
