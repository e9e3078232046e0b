// Package lookahead counts the models of a small, dense CNF depth-first, without learning. All that is known of a
// branch is one bit set, so a step costs some nanoseconds. Where branches die it tries both values of many
// variables before it chooses one (after Li and Anbulagan), and where they fall apart it counts components.
//
// It is for formulas that have no narrow decomposition and from which a solver learns little: random ones,
// colourings, puzzles and other problems over finite domains.
package lookahead

import (
	"slices"
	"sync"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/recall"
)

// A Team counts a formula on several threads. What remains to do is a stack of cubes, which are disjoint: a walker
// takes one, and when its turn ends it leaves the branches that it has not entered as new ones.
type Team struct {
	work    int64
	total   number.Number
	mu      sync.Mutex
	cubes   [][]lit
	walkers []*walker
}

// patience is how long a walker may overstay its turn. If that does not do, the formula is one for a solver that learns.
const patience = 1 << 27

// Suits reports whether a CNF is so small that it can be prepared in a moment, and its states are short.
func Suits(cnf *diagram.Formula) bool {
	variables, _ := measure(cnf)
	return variables <= 1<<11 && variables*int64(len(cnf.Literals)) <= 1<<28
}

// Bytes returns the memory that a formula takes, and each thread no more, beside the caches.
func Bytes(cnf *diagram.Formula) int64 {
	variables, long := measure(cnf)
	words := variables/32 + long/64 + 3
	return 32*int64(len(cnf.Literals)) + 4*int64(cnf.Variables) + 2*(variables+64)*(192+48*words)
}

// measure counts the variables that occur in a CNF, and its long clauses.
func measure(cnf *diagram.Formula) (variables, long int64) {
	seen := make([]bool, cnf.Variables+1)
	for clause := range cnf.Clauses() {
		if len(clause) > 2 {
			long++
		}
		for _, l := range clause {
			if !seen[l.Var()] {
				seen[l.Var()], variables = true, variables+1
			}
		}
	}
	return variables, long
}

// New returns a team that counts over the variables that occur in a CNF, none twice in a clause. Its caches may
// take so many bytes.
func New(cnf *diagram.Formula, w *number.Weights, threads int, cacheBytes int64) *Team {
	f := newFormula(cnf, w)
	t := &Team{total: number.Number{0}, cubes: [][]lit{f.units}}
	for range threads {
		t.walkers = append(t.walkers, newWalker(f, recall.NewCache(cacheBytes/int64(threads)), patience))
	}
	return t
}

// Work returns the ticks of all turns so far.
func (t *Team) Work() int64 { return t.work }

// Run searches for about so many ticks, or until the weights' trace is full. It returns the count, or nil if there is more to do.
func (t *Team) Run(ticks int64) number.Number {
	for limit := t.work + ticks; t.work < limit && len(t.cubes) > 0 && !t.walkers[0].Trace.Full(); {
		turn := limit - t.work
		if len(t.cubes) < 4*len(t.walkers) || t.walkers[0].Trace != nil {
			turn = min(turn, 1<<18)
		}
		var all sync.WaitGroup
		for _, w := range t.walkers {
			all.Go(func() { t.takeTurn(w, w.work+turn) })
		}
		all.Wait()
		if t.work += turn; slices.ContainsFunc(t.walkers, func(w *walker) bool { return w.stuck }) {
			t.work = 1 << 62 // so that no limit is ever above it
		}
	}
	if len(t.cubes) > 0 {
		return nil
	}
	return t.total
}

// takeTurn has a walker count cubes until its work reaches a limit.
func (t *Team) takeTurn(w *walker, limit int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for w.work < limit && len(t.cubes) > 0 {
		cube := t.cubes[len(t.cubes)-1]
		t.cubes = t.cubes[:len(t.cubes)-1]
		t.mu.Unlock()
		count := w.countCube(cube, limit)
		if t.mu.Lock(); w.stuck {
			t.cubes = append(t.cubes, cube)
			return
		}
		slices.Reverse(w.left) // the deepest is taken next, which keeps the stack low
		t.total, t.cubes = w.calculator.Sum(t.total, t.total, count), append(t.cubes, w.left...)
	}
}

// Save appends the team's progress to some words.
func (t *Team) Save(words []uint64) []uint64 {
	words = append(append(words, uint64(t.work), uint64(len(t.total))), t.total...)
	for _, cube := range t.cubes {
		words = append(words, uint64(len(cube)))
		for _, l := range cube {
			words = append(words, uint64(l))
		}
	}
	return words
}

// Restore has a new team go on from the saved progress of one for the same formula.
func (t *Team) Restore(words []uint64) {
	t.work, t.total, t.cubes = int64(words[0]), slices.Clone(words[2:2+words[1]]), nil
	for words = words[2+words[1]:]; len(words) > 0; words = words[1+words[0]:] {
		cube := make([]lit, words[0])
		for i := range cube {
			cube[i] = lit(words[1+i])
		}
		t.cubes = append(t.cubes, cube)
	}
}
