package exchange

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// complemented marks a child that is negated.
const complemented = 1 << column.RowBits

// reduce merges the equal nodes of an OBDD that lies level by level, and drops those that decide
// nothing. For each old node, edges has the row of the new one and whether that is negated.
//
// With complement edges, as in CUDD, a function and its negation are one node: false is not true,
// and only low children are complemented.
func reduce(j *column.Job, levelled *column.Column, complement bool) (nodes, edges *column.Column) {
	nodes, edges = graph.NewNodes(j), j.New()
	ends := levelEnds(j, levelled)
	j.Append(column.Pass{In: []*column.Column{levelled}, To: int(ends[0]), Kernel: func(t *column.Task) {
		for t.Next() {
			if op := graph.Op(t.Row(0)); op == diagram.False && complement {
				t.Out.Add(graph.True, complemented)
			} else {
				t.Out.Add(uint64(op), 0)
			}
		}
	}}, edges)
	kernel := func(t *column.Task) {
		for t.Next() {
			children := t.Found()
			low, high := children[0], children[1]
			if sign := low[1] ^ high[1]; low[0] == high[0] && sign == 0 {
				t.Out.Put(high[0])
			} else {
				t.Out.Key(t.Row(0)[0]&labelMask, low[0]|sign, high[0])
			}
			t.Out.Add(high[1])
		}
	}
	for i, end := range ends[1:] {
		j.Report("reducing", i+1, len(ends)-1, nodes.Len())
		j.Intern(column.Pass{In: []*column.Column{levelled}, From: int(ends[i]), To: int(end), Via: edges, Skip: 1, Kernel: kernel},
			edges, nodes, nodes.Len())
	}
	return nodes, edges
}

// levelEnds returns the row after the constants, and that after each run of one variable.
func levelEnds(j *column.Job, levelled *column.Column) []uint64 {
	return j.Remember(func() (ends []uint64) {
		variable := 0
		j.Drain(column.Pass{In: []*column.Column{levelled}, Serial: true, Kernel: func(t *column.Task) {
			for t.Next() {
				if next := variableOf(t.Row(0)); next != variable {
					ends, variable = append(ends, uint64(t.Index())), next
				}
			}
		}}, func(*column.Task) {})
		return append(ends, uint64(levelled.Len()))
	})
}
