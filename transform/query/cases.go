package query

import (
	"fmt"
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// An assignment has, by variable, 1 for true, -1 for false and 0 for open.
type assignment []int8

func signOf(l diagram.Lit) int8 { return int8(l>>31) | 1 }

// allows reports whether a literal is not contradicted. The literal 0 of a term never is.
func (a assignment) allows(l diagram.Lit) bool { return a[l.Var()] != -signOf(l) }

// set makes some literals true, and returns the first that is contradicted, or 0.
func (a assignment) set(literals ...diagram.Lit) diagram.Lit {
	for _, l := range literals {
		if !a.allows(l) {
			return l
		}
		a[l.Var()] = signOf(l)
	}
	return 0
}

func (q *question) checkRange(literals []diagram.Lit) error {
	for _, l := range literals {
		if n := q.g.Variables; l == 0 || int(l) > n || int(l) < -n {
			return fmt.Errorf("the literal %d is outside the diagram's %d variables", l, n)
		}
	}
	return nil
}

// assign returns the assignment of the given literals and some more, and a literal that contradicts
// another, or 0.
func (q *question) assign(more []diagram.Lit) (a assignment, clash diagram.Lit) {
	a = make(assignment, q.g.Variables+1)
	if clash = a.set(q.Given...); clash == 0 {
		clash = a.set(more...)
	}
	return a, clash
}

func (q *question) checkCases(cases [][]diagram.Lit) {
	q.Fail(q.checkRange(q.Given))
	for i, literals := range cases {
		if err := q.checkRange(literals); err != nil {
			q.Fail(&CaseError{i, err})
		}
	}
}

// single readies a query of one case, and projects the graph. It fails if the literals contradict
// each other.
func (q *question) single() assignment {
	q.checkCases(nil)
	given, clash := q.assign(nil)
	if clash != 0 {
		q.refuse(ErrNoModel, "the given literals contradict each other: no model has both %d and %d", -clash, clash)
	}
	if p := q.projection(); p != nil {
		q.g = p.apply(p.hiddenAmong(q.Given))
	}
	return given
}

// maxLanes is the most cases in one scan. Beyond it, reading the nodes is no longer what takes the time.
const maxLanes = 64

// lanes returns how many cases may share a scan, if each needs so many bytes beside its assignment.
func (q *question) lanes(bytes int64) int {
	return int(min(maxLanes, 1+max(q.Spare()/4, 1<<16)/(bytes+int64(q.g.Variables)+1)))
}

// eachCase answers cases in shared scans, on the projected graph, and puts each answer in its place. A
// contradictory case keeps what is there.
func eachCase[T any](q *question, cases [][]diagram.Lit, answers []T, laneBytes int64, scan func(*question, []assignment) []T) {
	q.checkCases(cases)
	p := q.projection()
	for _, group := range p.groups(q.Given, cases) {
		inner, ready := *q, p == nil
		for indexes := range slices.Chunk(group.cases, q.lanes(laneBytes)) {
			release := q.Reserve(int64(len(indexes))*int64(q.g.Variables), "the given literals")
			var lanes []assignment
			var places []int
			for _, i := range indexes {
				if a, clash := q.assign(cases[i]); clash == 0 {
					lanes, places = append(lanes, a), append(places, i)
				}
			}
			if len(lanes) > 0 {
				if !ready {
					inner.g, ready = p.apply(group.hidden), true
				}
				for k, answer := range scan(&inner, lanes) {
					answers[places[k]] = answer
				}
			}
			release()
		}
		q.replace(inner.g, q.g)
	}
}
