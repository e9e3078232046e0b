package lookahead

import (
	"slices"

	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/recall"
)

// A walker is one thread's search.
type walker struct {
	chooser
	calculator number.Calculator
	cache      *recall.Cache
	gains      recall.Gains
	wasted     int64        // the work in branches without a model
	waste      recall.Gains // how much of it is typical
	frames     []*frame     // those from depth on are spare
	depth      int

	limit    int64   // the work after which it enters no more branches
	left     [][]lit // those branches, as cubes
	bound    int     // above 0 where it must enter them all the same, since the count in hand is no term of the sum
	patience int64   // for how long
	stuck    bool    // that has run out, and all results are void
}

// A frame has the buffers of one call. A count that is returned in them holds until the next call.
type frame struct {
	own, child, unreached state
	total, term           number.Number
}

func newWalker(f *formula, cache *recall.Cache, patience int64) *walker {
	w := &walker{calculator: f.Calculator(), cache: cache, patience: patience}
	w.formula, w.pressure, w.trials = f, make([]float32, len(f.outer)), [2]state{slices.Clone(f.root), slices.Clone(f.root)}
	return w
}

// push returns a frame with a copy of a state.
func (w *walker) push(s state) *frame {
	if w.depth == len(w.frames) {
		w.frames = append(w.frames, &frame{own: slices.Clone(s), child: slices.Clone(s), unreached: slices.Clone(s)})
	}
	w.depth++
	copy(w.frames[w.depth-1].own, s)
	return w.frames[w.depth-1]
}

// countCube returns the weight of the models that have some literals, apart from those in the cubes that it
// leaves when its work passes a limit.
func (w *walker) countCube(cube []lit, limit int64) number.Number {
	w.depth, w.path, w.left = 0, append(w.path[:0], cube...), w.left[:0]
	f := w.push(w.root)
	if !w.enter(f.own, cube) {
		return number.Zero
	}
	w.limit = limit
	return w.gained(f, w.root, f.own)
}

// gained returns the count of a state, times the weights of the literals that an earlier one did not have.
func (w *walker) gained(f *frame, before, s state) number.Number {
	count := w.count(s)
	for word := int32(0); word < w.literalWords && !count.IsZero(); word++ {
		for left := s[word] &^ before[word] & w.weighted[word]; left != 0; left &= left - 1 {
			count = w.Weigh(&w.calculator, &f.term, count, w.outer[literalAt(word, left)])
			w.work += 3
		}
	}
	return count
}

// count returns the weighted count over a state's open variables, and notes what that took.
func (w *walker) count(s state) (count number.Number) {
	open := w.openVariables(s)
	if open == 0 {
		return w.One()
	}
	gain, began, wasted, left := w.gains.Of(open), w.work, w.wasted, len(w.left)
	if gain.WorthTrying() || w.Hidden != nil || !slices.ContainsFunc(s[w.literalWords:], func(closed uint64) bool { return ^closed != 0 }) {
		count = w.split(s, open)
	} else {
		count = w.branch(s, open)
	}
	work, whole := w.work-began, len(w.left) == left
	if whole && count.IsZero() {
		w.wasted = wasted + work
	}
	if whole || work > gain.Typical() { // a part of the work shows only that the whole is more
		gain.Counted(work)
		w.waste.Of(open).Counted(w.wasted - wasted)
	}
	return count
}

// branch counts a state by both values of a variable, or finds one model if all are hidden. Looking ahead
// may take a share of what such states waste without it.
func (w *walker) branch(s state, open int) number.Number {
	f, path, bound, shown := w.push(s), len(w.path), w.bound, w.shows(s)
	w.work += 16
	if !shown {
		w.bound++
	}
	l := w.choose(f.own, shown, w.waste.Of(open).Typical()/4+w.gains.Of(open).Typical()/256)
	if f.total = append(f.total[:0], 0); l == changed {
		f.total = append(f.total[:0], w.gained(f, s, f.own)...)
	}
	for side := 0; side < 2 && l >= 0 && !w.stuck && (shown || f.total.IsZero()); side, l = side+1, l^negation {
		w.path = append(w.path, l)
		if copy(f.child, f.own); w.work > w.limit && w.bound == 0 {
			w.left = append(w.left, slices.Clone(w.path))
		} else if w.set(f.child, l) >= 0 {
			f.total = w.calculator.Sum(f.total, f.total, w.gained(f, s, f.child))
		}
		w.path, w.stuck = w.path[:len(w.path)-1], w.work > w.limit+w.patience
	}
	w.depth, w.path, w.bound = w.depth-1, w.path[:path], bound
	return f.total
}

// recalled is branch with the cache.
func (w *walker) recalled(s state, open int, gain *recall.Gain) number.Number {
	const lookup = 24
	key, left := w.key(s), len(w.left)
	w.work += lookup
	gain.Spend(lookup)
	if count := w.cache.Get(key); count != nil {
		gain.Win()
		return count
	}
	count := w.branch(s, open)
	if len(w.left) == left {
		w.cache.Put(key, count)
	}
	return count
}

// split counts the small components of a state one by one, and then the rest as a whole.
func (w *walker) split(s state, open int) number.Number {
	const small = 48
	f, gain, rest := w.push(s), w.gains.Of(open), open
	f.total = append(f.total[:0], w.One()...)
	copy(f.unreached, s)
	for word := int32(0); word < w.literalWords; word += 2 {
		for f.unreached.open(word) != 0 && !f.total.IsZero() {
			l, before, part := literalAt(word, f.unreached.open(word)), w.work, f.child
			copy(part, f.unreached)
			size := w.flood(f.unreached, l, rest)
			if gain.Spend(w.work - before); size == 1 {
				f.own.add(l, l^negation)
				f.total, rest = w.calculator.Product(f.total, f.total, w.free[l]), rest-1
			} else if size <= small && 2*size <= rest {
				for i := range part {
					part[i] |= ^f.unreached[i]
					f.own[i] |= ^part[i]
				}
				gain.Win()
				w.bound++
				f.total, rest = w.calculator.Product(f.total, f.total, w.recalled(part, size, w.gains.Of(size))), rest-size
				w.bound--
			}
		}
	}
	if rest > 0 && !f.total.IsZero() {
		f.total = w.calculator.Product(f.total, f.total, w.recalled(f.own, rest, gain))
	}
	w.depth--
	return f.total
}
