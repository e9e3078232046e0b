package lookahead

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// Cubes splits a CNF as its search would, the largest cube first, until there are about n. Their counts add up to the
// formula's. They are sorted by size, so that dealing them out in turn gives even shares.
func Cubes(cnf *diagram.Formula, hidden []bool, n int) (cubes [][]diagram.Lit) {
	w := newScout(cnf, hidden, patience)
	byOpen, s, made := make([][][]lit, len(w.outer)/2+1), slices.Clone(w.root), 1
	byOpen[len(byOpen)-1] = [][]lit{w.units}
	for i := len(byOpen) - 1; i >= 0; i-- {
		for _, cube := range byOpen[i] {
			if made < n && !w.stuck {
				if count := w.countCube(cube, w.work-1); count.IsZero() && !w.stuck { // all its models are in what it has left
					for _, half := range w.left {
						if w.enter(s, half) {
							open := w.openVariables(s)
							byOpen[open], made = append(byOpen[open], half), made+1
						}
					}
					made--
					continue
				}
			}
			outer := []diagram.Lit{}
			for _, l := range cube {
				outer = append(outer, w.outer[l])
			}
			cubes = append(cubes, outer)
		}
	}
	return cubes
}

// Take has a new team count only some cubes.
func (t *Team) Take(cubes [][]diagram.Lit) {
	f := t.walkers[0].formula
	t.cubes = nil
	for _, outer := range cubes {
		cube := slices.Clone(f.units)
		for _, l := range outer {
			cube = append(cube, f.literal(l))
		}
		t.cubes = append(t.cubes, cube)
	}
}
