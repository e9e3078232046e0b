package search

import (
	"math/rand/v2"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/cnf/recall"
	"github.com/strata-dd/strata/transform/internal/sat"
)

// A component is a connected part of what remains of the formula.
type component struct {
	variables, clauses span
	key                recall.Key // that of its variables and of its longer clauses, as far as they remain; zero if the component is not cached, and may not even be connected
	shown              int32      // how many of its variables are not hidden
}

type span struct{ from, to int32 }

func (s span) of(list []int32) []int32 { return list[s.from:s.to] }

// residual is the formula under the counter's own assignment, and the working space for splitting it.
type residual struct {
	binaries
	literals []sat.Lit    // a longer clause is an offset here, and ends before a -1
	value    []int8       // by literal
	code     []recall.Key // by literal: a random number

	parent []int32      // by variable: a union-find of the components
	keys   []recall.Key // by variable: its own, plus those of some of its clauses
	part   []int32      // by representative: the index of its component in pending
	first  []int32      // for each open clause in turn: its first variable
	buffer []int32
}

func (c *counter) load(f *diagram.Formula) {
	c.binaries = newBinaries(f.Variables, c.Hidden != nil)
	for clause := range f.Clauses() {
		start := len(c.literals)
		for _, l := range clause {
			c.literals = append(c.literals, 2*int32(l.Var()-1)+int32(uint32(l)>>31))
		}
		c.solver.Add(c.literals[start:]...)
		if pair := c.literals[start:]; len(pair) == 2 {
			c.link(pair[0], pair[1])
			c.link(pair[1], pair[0])
			c.literals = c.literals[:start]
		} else {
			c.literals, c.clauses = append(c.literals, -1), append(c.clauses, int32(start))
		}
	}
	n, rng := f.Variables, rand.NewPCG(1, 2)
	c.value, c.parent, c.keys, c.part = make([]int8, 2*n), make([]int32, n), make([]recall.Key, n), make([]int32, n)
	for range 2 * n {
		c.code = append(c.code, recall.Key{rng.Uint64(), rng.Uint64()})
	}
}

// set makes a literal true if the value is 1, and open again if it is 0.
func (r *residual) set(l sat.Lit, value int8) {
	r.value[l], r.value[l^1] = value, -value
	r.open[l>>7] ^= 1 << (l >> 1 & 63)
}

func (r *residual) find(v int32) int32 { return ragged.Find(r.parent, v) }

// split sets the variables of a frame's component that its literal implies, and makes the rest
// pending, in components. The weights of the variables that are in none go into the frame's product.
func (c *counter) split(f *frame) {
	variables, clauses := f.variables.of(c.variables), f.clauses.of(c.clauses)
	c.work += int64(2*len(variables) + 64)
	variables, shown := c.settle(f, variables)
	if shown == 0 {
		return
	}
	gain := c.gains.Of(int(shown))
	if !gain.WorthTrying() {
		c.pending = append(c.pending, component{span{f.variables.from, f.variables.from + int32(len(variables))}, f.clauses, recall.Key{}, shown})
		return
	}
	before := c.work
	c.work += int64(4*len(variables) + 2*len(clauses))
	c.connectBinaries(variables)
	if clauses = c.connect(clauses); c.Hidden != nil {
		c.findNeeded(variables, clauses)
	}
	gain.Spend(c.work - before)
	kept := 0
	for i, v := range variables {
		if c.frequency[v] == 0 {
			f.product = c.calculator.Product(f.product, f.product, c.free[v])
			continue
		}
		variables[kept], variables[i] = v, variables[kept]
		kept++
		root := c.find(v)
		if c.part[root] < 0 {
			c.part[root], c.pending = int32(len(c.pending)), append(c.pending, component{})
		}
		part := &c.pending[c.part[root]]
		part.variables.to++
		if part.key.Add(c.keys[v]); !c.Hides(int(v + 1)) {
			part.shown++
		}
	}
	parts := c.pending[f.pending:]
	if len(parts) == 1 {
		from := span{f.variables.from, f.clauses.from}
		parts[0].variables, parts[0].clauses = span{from.from, from.from + int32(kept)}, span{from.to, from.to + int32(len(clauses))}
	} else if len(parts) > 1 {
		c.group(f, variables[:kept], clauses)
	}
	parts = slices.DeleteFunc(parts, func(part component) bool { return c.Hidden != nil && c.unconstrained(f, part) })
	if c.pending = c.pending[:f.pending+len(parts)]; len(parts) != 1 || parts[0].shown < shown {
		gain.Win()
	}
	// The largest is counted last, when nothing is pending any more and its branches can be shared out.
	slices.SortFunc(parts, func(a, b component) int { return int(b.shown - a.shown) })
}

// settle sets and weighs the implied variables, and returns the others, which it moves to the front.
func (c *counter) settle(f *frame, variables []int32) (open []int32, shown int32) {
	n := 0
	for i, v := range variables {
		l := 2 * v
		if !c.solver.Implied(l) {
			l ^= 1
		}
		if c.solver.Implied(l) {
			c.trail = append(c.trail, l)
			c.set(l, 1)
			f.product = c.Weigh(&c.calculator, &f.product, f.product, diagram.Lit((v+1)*(1-2*(l&1))))
			continue
		}
		variables[n], variables[i] = v, variables[n]
		if n++; !c.Hides(int(v + 1)) {
			shown++
		}
	}
	return variables[:n], shown
}

// connect unites the variables of each longer clause that is still open, and returns those clauses, which it
// moves to the front.
func (c *counter) connect(clauses []int32) (open []int32) {
	literals, value, first := c.literals, c.value, c.first[:0]
scan:
	for i, clause := range clauses {
		end := clause
		for ; literals[end] >= 0; end++ {
			if value[literals[end]] > 0 {
				continue scan
			}
		}
		var sum recall.Key
		root := int32(-1)
		for _, l := range literals[clause:end] {
			if value[l] != 0 {
				continue
			}
			sum.Add(c.code[l])
			c.frequency[l>>1]++
			if root < 0 {
				root = c.find(l >> 1)
			} else if c.parent[l>>1] != root {
				other := c.find(l >> 1)
				root, other = min(root, other), max(root, other)
				c.parent[other] = root
			}
		}
		c.work += int64(end - clause)
		c.keys[root].Add(sum.Scrambled())
		clauses[len(first)], clauses[i] = clause, clauses[len(first)]
		first = append(first, root)
	}
	c.first = first
	return clauses[:len(first)]
}

// group sorts the variables and the clauses by their components, and gives each its ranges. It knows
// the number of its variables.
func (c *counter) group(f *frame, variables, clauses []int32) {
	for i, v := range c.first {
		c.first[i] = c.part[c.find(v)]
		c.pending[c.first[i]].clauses.to++
	}
	v, clause := f.variables.from, f.clauses.from
	for i := f.pending; i < len(c.pending); i++ {
		part := &c.pending[i]
		part.variables, v = span{v, v}, v+part.variables.to
		part.clauses, clause = span{clause, clause}, clause+part.clauses.to
	}
	c.buffer = append(c.buffer[:0], variables...)
	for _, v := range c.buffer {
		s := &c.pending[c.part[c.find(v)]].variables
		c.variables[s.to] = v
		s.to++
	}
	c.buffer = append(c.buffer[:0], clauses...)
	for i, clause := range c.buffer {
		s := &c.pending[c.first[i]].clauses
		c.clauses[s.to] = clause
		s.to++
	}
}
