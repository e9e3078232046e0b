package decompose

import "github.com/strata-dd/strata/diagram"

// Bound returns a bound on the requests at the variables of a decision vtree for the CNF f.
func Bound(f *diagram.Formula, vtree *diagram.Vtree) float64 {
	s := search{Goal: Goal{Linear: true}, h: newHypergraph(f)}
	for node := vtree.Root(); node >= 0 && !vtree.IsLeaf(node); node = vtree.Right(node) {
		s.Linear = s.Linear && vtree.IsLeaf(vtree.Left(node))
	}
	var vertices []int32
	for _, variable := range vtree.Order() {
		if v := s.h.vertex(int(variable)); v >= 0 {
			vertices = append(vertices, v)
		}
	}
	if vertices == nil {
		return float64(f.Variables)
	}
	return s.forest(vertices).estimate(s.h) + float64(f.Variables)
}
