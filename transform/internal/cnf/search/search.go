// Package search counts the models of a CNF depth-first: it decides a variable, splits what remains
// into components, and remembers the count of each (after Sang, Beame and Kautz, and Korhonen and
// Järvisalo for the use of a decomposition).
//
// A solver that learns finds a model of each branch before it is entered. So no time goes into parts
// without models, every remembered count is true whatever was learned, and a component whose variables
// are all hidden counts 1.
package search

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/recall"
	"github.com/strata-dd/strata/transform/internal/sat"
)

// A counter is one thread's search. Its variable v is the formula's v+1.
type counter struct {
	progress
	*number.Weights
	calculator number.Calculator
	solver     *sat.Solver
	assumed    []sat.Lit // the literals of the frames
	cache      *recall.Cache
	residual
	brancher
	gains recall.Gains
	free  []number.Number // by variable: what it weighs where no clause has it
	work  int64           // in the solver's ticks
}

func newCounter(f *diagram.Formula, w *number.Weights, rank []int32, width int, shared *recall.Cache) *counter {
	c := &counter{Weights: w, calculator: w.Calculator(), solver: sat.New(f.Variables), cache: shared}
	c.load(f)
	c.free = make([]number.Number, f.Variables)
	for _, l := range f.Literals {
		if v := l.Var(); v > 0 && c.free[v-1] == nil {
			c.variables, c.free[v-1] = append(c.variables, int32(v-1)), w.Both(&c.calculator, v)
		}
	}
	c.brancher = newBrancher(rank, len(c.variables), width, w.Hidden != nil)
	c.solver.Conflict = c.bump
	return c
}

// start takes up the whole formula.
func (c *counter) start() {
	whole := component{variables: span{0, int32(len(c.variables))}, clauses: span{0, int32(len(c.clauses))}}
	c.stack = []frame{{component: whole, second: true, sum: number.Number{0}}}
}

// adopt takes up another's progress.
func (c *counter) adopt(p progress) {
	for _, l := range c.trail {
		c.set(l, 0)
	}
	c.progress, c.assumed = p, c.assumed[:0]
	for _, l := range c.trail {
		c.set(l, 1)
	}
	for i := range c.stack[1:] {
		f := &c.stack[1+i]
		f.began, c.assumed = c.work, append(c.assumed, f.literal)
	}
}

// done reports whether the first frame has its count.
func (c *counter) done() bool {
	return len(c.stack) == 1 && c.stack[0].open && (len(c.pending) == 0 || c.stack[0].product.IsZero())
}

// run searches until it is done, or its work reaches a limit. One call of the solver may take so many ticks.
func (c *counter) run(limit, ticks int64) {
	for c.work < limit && !c.done() {
		switch f := &c.stack[len(c.stack)-1]; {
		case !f.open:
			c.branch(f, ticks)
		case len(c.pending) > f.pending && !f.product.IsZero():
			c.enter(f)
		default:
			c.close(f)
		}
	}
}

// branch splits the branch in hand, if it has a model.
func (c *counter) branch(f *frame, ticks int64) {
	const least, most = 1 << 16, 1 << 21 // so that a new solver gets anywhere, and no thread waits long
	before, ticks := c.solver.Ticks, min(max(ticks, least), most)
	answer := c.solver.Solve(sat.Budget{Conflicts: ticks, Ticks: ticks}, c.assumed...)
	c.work += c.solver.Ticks - before
	f.open, f.pending, f.trail, f.product = answer != sat.Unknown, len(c.pending), len(c.trail), append(f.product[:0], 0)
	if answer == sat.Satisfiable {
		f.product = append(f.product[:0], c.One()...)
		c.split(f)
	}
}

// enter takes up the next component of a branch. It starts with the value that the last model has.
func (c *counter) enter(f *frame) {
	part := c.pending[len(c.pending)-1]
	c.pending = c.pending[:len(c.pending)-1]
	if part.key != (recall.Key{}) {
		if count := c.cache.Get(part.key); count != nil {
			c.gains.Of(int(part.shown)).Win()
			f.product = c.calculator.Product(f.product, f.product, count)
			return
		}
	}
	l := 2 * c.choose(part.variables.of(c.variables), c.Weights)
	if !c.solver.Holds(l) {
		l ^= 1
	}
	c.stack = slices.Grow(c.stack, 1)[:len(c.stack)+1]
	next := &c.stack[len(c.stack)-1]
	*next, c.assumed = frame{component: part, literal: l, began: c.work, sum: append(next.sum[:0], 0), product: next.product}, append(c.assumed, l)
}

// close adds a finished branch to its frame, and turns to the other branch or back to the parent.
func (c *counter) close(f *frame) {
	for _, l := range c.trail[f.trail:] {
		c.set(l, 0)
	}
	c.trail, c.pending, c.assumed = c.trail[:f.trail], c.pending[:f.pending], c.assumed[:len(c.assumed)-1]
	if f.sum = c.calculator.Sum(f.sum, f.sum, f.product); !f.second {
		f.literal, f.second, f.open = f.literal^1, true, false
		c.assumed = append(c.assumed, f.literal)
		return
	}
	if f.key != (recall.Key{}) {
		c.cache.Put(f.key, f.sum)
	}
	c.gains.Of(int(f.shown)).Counted(c.work - f.began)
	c.stack = c.stack[:len(c.stack)-1]
	parent := &c.stack[len(c.stack)-1]
	parent.product = c.calculator.Product(parent.product, parent.product, f.sum)
}
