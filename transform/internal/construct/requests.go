package construct

import (
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// request appends the request (u, k) to a row. That for a literal is its variable and both children.
func request(row column.Row, u, k uint64) column.Row {
	switch {
	case tag(u)%2 == 1:
		return append(row, u, k)
	case u&column.RowMask == negative:
		return append(row, u, k, graph.False)
	}
	return append(row, tagged(tag(u), negative), graph.False, k)
}

// askHeavy writes, for each term of each request, its light part and the request (heavy, k).
func (s *simulation) askHeavy(node, heavy int, requests *column.Column) column.Pass {
	here := func(t *column.Task, refs []uint64) []uint64 {
		if u := t.Row(0)[0]; int(tag(u)) == node {
			return append(refs, u)
		}
		return refs
	}
	return column.Pass{In: []*column.Column{requests}, Via: s.sums, Refs: here, Kernel: func(t *column.Task) {
		var buffer [3]uint64
		for t.Next() {
			r := t.Row(0)
			switch u, k := r[0], r[1]; {
			case int(tag(u)) == node:
				for terms := sum(t.Found()[0]).terms(); len(terms) > 0; terms = terms[2:] {
					if t.Out.Put(terms[0]); terms[1] == graph.True {
						t.Out.Put(column.Known | k)
					} else {
						t.Out.Key(request(buffer[:0], terms[1], k)...)
					}
				}
			case covers(s.vtree.Vtree, heavy, int(tag(u))):
				t.Out.Put(graph.True)
				t.Out.Key(r...)
			case len(r) == 2:
				t.Out.PutAll(column.Row{u, column.Known | k})
			default:
				t.Out.PutAll(column.Row{u, column.Known | r[1], tagged(tag(u), positive), column.Known | r[2]})
			}
			t.Out.End()
		}
	}}
}

// askLight completes a pass over what askHeavy wrote, and its answers k. For each term it has ask write
// the request (light, k), and for "x, then k" and "not x, then k'" one request together. What needs no
// request is written with a mark.
func askLight(pass column.Pass, mark uint64, ask func(t *column.Task, request column.Row)) column.Pass {
	pass.Refs = func(t *column.Task, refs []uint64) []uint64 {
		for terms := t.Row(0); len(terms) > 0; terms = terms[2:] {
			refs = append(refs, terms[1])
		}
		return refs
	}
	pass.Kernel = func(t *column.Task) {
		var r column.Row
		for t.Next() {
			terms, ks := t.Row(0), t.Found()
			for i := 0; i < len(ks); i++ {
				if terms[2*i] == graph.True {
					t.Out.Put(mark | ks[i][0])
					continue
				}
				if r = request(r[:0], terms[2*i], ks[i][0]); len(r) == 3 && choice(terms, 2*i) {
					i++
					r[2] = ks[i][0]
				}
				if len(r) == 3 && r[1] == r[2] {
					t.Out.Put(mark | r[1])
				} else {
					ask(t, r)
				}
			}
			t.Out.End()
		}
	}
	return pass
}

// choice reports whether the terms at i and after it are the only ones on a literal and its negation.
func choice(terms column.Row, i int) bool {
	not := terms[i]
	is := not + positive - negative
	return not&column.RowMask == negative && i+2 < len(terms) && terms[i+2] == is &&
		(i == 0 || terms[i-2] != not) && (i+4 == len(terms) || terms[i+4] != is)
}

func gather(t *column.Task) {
	for t.Next() {
		for _, answer := range t.Found() {
			t.Out.Put(answer[0])
		}
		t.Out.End()
	}
}
