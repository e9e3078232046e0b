// Package symmetry finds choices in a CNF whose alternatives are all alike, such as the colour of a graph's first vertex.
// A count then needs only one of them.
package symmetry

import (
	"cmp"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/splitmix"
)

// Bytes is the memory for each literal of a formula, and for each of its variables twice.
const Bytes = 64

// workEach is the work that may go into finding a choice, for each literal.
const workEach = 512

// Hidden is the kind of the literals that must not be chosen, since models are not told apart by them.
const Hidden = 0

// A Choice is a literal in one of so many equal shares of the models.
type Choice struct {
	Literal diagram.Lit
	Shares  int
}

// A finder has what remains of the formula. A literal is twice its variable, plus one if negative.
type finder struct {
	clauses ragged.Lists // each ascending, and all in order
	kinds   []uint64
	work    int // that may still be done, in literals
}

// Choices returns some that can be made one after another. A symmetry maps a literal only to one of its kind.
func Choices(f *diagram.Formula, kind func(diagram.Lit) uint64) (choices []Choice) {
	s := finder{kinds: make([]uint64, 2*f.Variables+2), work: min(workEach*len(f.Literals), 1<<23)}
	outer := func(l int32) diagram.Lit { return diagram.Lit(l >> 1 * (1 - 2*(l&1))) }
	for l := 2; l < len(s.kinds); l++ {
		s.kinds[l] = kind(outer(int32(l)))
	}
	for clause := range f.Clauses() {
		for _, l := range clause {
			s.clauses.Items = append(s.clauses.Items, ragged.Code(l))
		}
		s.clauses.Add()
	}
	for s.propagate(); s.work > 0; s.propagate() {
		clause := s.alternatives()
		if clause == nil {
			break
		}
		choices = append(choices, Choice{outer(clause[0]), len(clause)})
		s.clauses.Add(clause[0])
		s.work = max(s.work, min(workEach*len(s.clauses.Items), 1<<23/len(choices)))
	}
	return choices
}

// propagate follows the unit clauses as far as the work allows, and sorts what remains.
func (s *finder) propagate() {
	holds := make([]bool, len(s.kinds))
	for more := true; more && s.work > 0; {
		more, s.work = false, s.work-len(s.clauses.Items)
		for clause := range s.clauses.All() {
			if len(clause) == 1 && !holds[clause[0]^1] {
				holds[clause[0]], more = true, true
			}
		}
		s.clauses = rewrite(&s.clauses, func(clause []int32) []int32 {
			if slices.ContainsFunc(clause, func(l int32) bool { return holds[l] }) {
				return nil
			}
			return slices.DeleteFunc(clause, func(l int32) bool { return holds[l^1] })
		})
	}
	s.clauses = s.clauses.Distinct(slices.Compare)
}

// rewrite changes a copy of each clause, and drops those that become nil.
func rewrite(clauses *ragged.Lists, change func([]int32) []int32) (changed ragged.Lists) {
	buffer := []int32{}
	for clause := range clauses.All() {
		buffer = append(buffer[:0], clause...)
		if clause = change(buffer); clause != nil {
			slices.Sort(clause)
			changed.Add(slices.Compact(clause)...)
		}
	}
	return changed
}

// alternatives returns a long clause whose literals exclude each other, and which symmetries map to each other. Those
// that exclude the most others come first, since they leave the most such clauses.
func (s *finder) alternatives() []int32 {
	binary, degree := map[[2]int32]bool{}, make([]int, len(s.kinds))
	var candidates [][]int32
	for clause := range s.clauses.All() {
		if len(clause) == 2 {
			degree[clause[0]^1]++
			degree[clause[1]^1]++
		}
	}
	for clause := range s.clauses.All() {
		if len(clause) > 2 && !slices.ContainsFunc(clause, func(l int32) bool {
			return degree[l] < len(clause)-1 || degree[l] != degree[clause[0]] || s.kinds[l] == Hidden
		}) {
			candidates = append(candidates, clause)
		}
	}
	colours := slices.Clone(s.kinds)
	for classes := 0; len(candidates) > 0 && s.refine(colours, &classes); {
		candidates = slices.DeleteFunc(candidates, func(clause []int32) bool {
			return slices.ContainsFunc(clause, func(l int32) bool { return colours[l] != colours[clause[0]] })
		})
	}
	for clause := range s.clauses.All() {
		if len(clause) == 2 && len(candidates) > 0 {
			binary[[2]int32(clause)] = true
		}
	}
	slices.SortStableFunc(candidates, func(a, b []int32) int { return cmp.Or(len(b)-len(a), degree[b[0]]-degree[a[0]]) })
trying:
	for _, clause := range candidates {
		for i, l := range clause {
			if s.work -= i; slices.ContainsFunc(clause[:i], func(k int32) bool { return !binary[[2]int32{k ^ 1, l ^ 1}] }) {
				continue trying
			}
		}
		if !slices.ContainsFunc(clause[1:], func(l int32) bool { return !s.maps(colours, clause[0], l) }) {
			return clause
		}
	}
	return nil
}

// refine has each literal's colour take in those of its clauses and its negation. It reports whether that has
// made more classes, and work remains.
func (s *finder) refine(colours []uint64, classes *int) bool {
	seen := make([]uint64, len(colours))
	for clause := range s.clauses.All() {
		var sum uint64
		for _, l := range clause {
			sum += splitmix.At(colours[l], 0)
		}
		for _, l := range clause {
			seen[l] += splitmix.At(sum, 0)
		}
	}
	for l := range colours {
		seen[l] = splitmix.At(seen[l]+colours[l], 0)
	}
	for l := range colours {
		colours[l] = seen[l] + 3*seen[l^1]
	}
	copy(seen, colours)
	slices.Sort(seen)
	before := *classes
	*classes, s.work = len(slices.Compact(seen)), s.work-len(s.clauses.Items)-8*len(colours)
	return *classes > before && s.work > 0
}

// maps looks for a symmetry that takes one literal to another. It singles out the two in two colourings, pairs
// the literals by colour, and checks that. If it fails, it singles out a pair that was a guess.
func (s *finder) maps(stable []uint64, from, to int32) bool {
	colours := [2][]uint64{slices.Clone(stable), slices.Clone(stable)}
	for pair, step := [2]int32{from, to}, uint64(1); s.work > 0; step++ {
		var sorted [2][]int32
		for side, c := range colours {
			c[pair[side]] += step
			for classes := 0; s.refine(c, &classes); {
			}
			sorted[side] = slices.Compact(slices.Sorted(slices.Values(s.clauses.Items)))
			slices.SortStableFunc(sorted[side], func(a, b int32) int { return cmp.Compare(c[a], c[b]) })
		}
		image, guessed := ragged.Identity(len(stable)), false
		for i, l := range sorted[0] {
			if image[l], image[l^1] = sorted[1][i], sorted[1][i]^1; colours[0][l] != colours[1][image[l]] {
				return false
			} else if i > 0 && !guessed && colours[0][l] == colours[0][sorted[0][i-1]] {
				pair, guessed = [2]int32{l, image[l]}, true
			}
		}
		if image[from] == to && s.preserves(image) {
			return true
		} else if !guessed {
			break
		}
	}
	return false
}

// preserves reports whether a map of the literals is a symmetry. This alone makes a choice right.
func (s *finder) preserves(image []int32) bool {
	s.work -= 8 * len(s.clauses.Items)
	reached := make([]bool, len(image))
	for l, other := range image {
		if reached[other] || s.kinds[l] != s.kinds[other] {
			return false
		}
		reached[other] = true
	}
	mapped := rewrite(&s.clauses, func(clause []int32) []int32 {
		for i, l := range clause {
			clause[i] = image[l]
		}
		return clause
	})
	mapped = mapped.Distinct(slices.Compare)
	return slices.Equal(mapped.Items, s.clauses.Items) && slices.Equal(mapped.Ends, s.clauses.Ends)
}
