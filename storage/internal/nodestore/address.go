package nodestore

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/storage/internal/merkle"
	"github.com/strata-dd/strata/storage/internal/page"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// An Addressed is a graph with the address of every node. Making one needs no store.
type Addressed struct {
	*graph.Graph                // with children in their canonical order
	Hash         diagram.Hash   // of the diagram
	root         merkle.Digest  // of its root
	digests      *column.Column // a row for each node: its digest and its number
	sorted       *column.Column // an [entry] for each node, in order, once Sort has run
}

// An entry is the prefix of a node's address, then its number or, in a run of the index, its place.
type entry column.Row

func (e entry) prefix() uint64 { return e[0] }
func (e entry) node() uint64   { return e[1] }

// Address hashes the nodes of a graph.
func Address(j *column.Job, g *graph.Graph) *Addressed {
	fold := graph.Fold{Phase: "hashing", Keep: true}
	reorder := g.Ors+g.Ands+g.Partitions > 0
	if reorder {
		fold.More = []*column.Column{j.New()}
	}
	hashers := make([]hasher, j.Threads())
	for i := range hashers { // whole cache lines, which no other thread writes
		hashers[i].children, hashers[i].order = make([]merkle.Digest, 16), make([]int32, 64)
	}
	fold.Kernel = func(t *column.Task) { hashers[t.Worker()].hash(t, reorder) }
	a := &Addressed{Graph: g, digests: g.Fold(j, fold)}
	if reorder {
		a.Graph = g.With(fold.More[0])
	}
	a.root = merkle.Digest(j.Row(a.digests, g.Root))
	a.Hash = g.Hash(a.root.Address())
	return a
}

type hasher struct {
	batch    merkle.Batch
	first    int // the row of the batch's first node
	children []merkle.Digest
	order    []int32
	_        [64]byte
}

func (h *hasher) hash(t *column.Task, reorder bool) {
	flush := func() {
		sums := h.batch.Flush()
		rows := t.Out.Block(len(sums), 3)
		for i, sum := range sums {
			rows[3*i], rows[3*i+1], rows[3*i+2] = sum[0], sum[1], uint64(h.first+i)
		}
	}
	add := func(row int, node column.Row) {
		if h.batch.Len() == 0 {
			h.first = row
		}
		if h.batch.Add(graph.Node(node).Op(), graph.Node(node).Lit(), h.children); h.batch.Len() == merkle.Lanes || t.Serial() {
			flush()
		}
	}
	for t.Next() {
		row, node := t.Index(), t.Row(0)
		if !reorder && graph.Node(node).Op() == diagram.Decision {
			if found := t.Alike(); len(found) > 0 {
				flush()
				rows := t.Out.Block(len(found)/2, 3)
				h.batch.Pairs(diagram.Decision, graph.Node(node).Lit(), found, rows, 3)
				for i := range len(found) / 2 {
					rows[3*i+2] = uint64(row + i)
				}
				continue
			}
		}
		if h.children = h.children[:0]; graph.Node(node).Op() >= diagram.Or {
			h.arrange(&t.More[0], node, t.Found())
		} else {
			for _, child := range t.Found() {
				h.children = append(h.children, merkle.Digest(child))
			}
			if reorder {
				t.More[0].Add(node...)
			}
		}
		add(row, node)
	}
	flush()
}

// arrange puts the children of a ∨- or ∧-node, or the elements of a partition, in the order of their
// addresses, and writes the node so.
func (h *hasher) arrange(out *column.Rows, node column.Row, found []column.Row) {
	step := int32(1)
	if graph.Node(node).Op() == diagram.Partition {
		step = 2
	}
	h.order, h.children = slices.Grow(h.order[:0], len(found)), slices.Grow(h.children, len(found))
	for i := int32(0); int(i) < len(found); i += step {
		h.order = append(h.order, i)
	}
	if len(h.order) == 2 && found[0][0] != found[step][0] {
		if found[0][0] > found[step][0] {
			h.order[0], h.order[1] = step, 0
		}
	} else {
		slices.SortFunc(h.order, func(a, b int32) int {
			if c := slices.Compare(found[a][:2], found[b][:2]); c != 0 {
				return c
			}
			return slices.Compare(found[a+step-1][:2], found[b+step-1][:2])
		})
	}
	out.Put(node[0])
	for _, first := range h.order {
		for i := first; i < first+step; i++ {
			h.children = append(h.children, merkle.Digest(found[i]))
			out.Put(node[1+i])
		}
	}
	out.End()
}

// Sort readies the graph for publishing: it sorts the prefixes, and merges nodes that have one address.
// It leaves the columns that were there as they are.
func (a *Addressed) Sort(j *column.Job) {
	if a.sorted != nil {
		return
	}
	j.Report("sorting addresses", 0, 0, a.Nodes.Len())
	if a.sorted = j.SortHashes(a.digests, page.PrefixBits); a.Canonical && !a.Unmerged {
		return
	}
	twins := a.twins(j)
	if twins.Len() == 0 {
		return
	}
	j.Free(a.sorted)
	originals := j.Sort(twins)
	copies := numbersIn(j, originals)
	defer j.Reserve(copies.Bytes(), "the set of duplicate nodes")()
	nodes := j.Map(column.Pass{In: []*column.Column{a.Nodes}, Via: originals,
		Refs: func(t *column.Task, refs []uint64) []uint64 {
			for _, child := range t.Row(0)[1:] {
				if copies.Has(child) {
					refs = append(refs, copies.Rank(child))
				} else {
					refs = append(refs, column.Known|child)
				}
			}
			return refs
		},
		Kernel: func(t *column.Task) {
			for t.Next() {
				t.Out.Put(t.Row(0)[0])
				for _, child := range t.Found() {
					t.Out.Put(child[len(child)-1])
				}
				t.Out.End()
			}
		}})
	j.Free(twins, originals)
	*a = *Address(j, graph.New(j, nodes, a.Root, a.Frame, a.Traits))
	a.sorted = j.SortHashes(a.digests, page.PrefixBits)
}

// twins returns a row for each node that has the address of an earlier one: its number, and the first's.
func (a *Addressed) twins(j *column.Job) *column.Column {
	defer j.Scope()()
	last := []uint64{1 << page.PrefixBits, 0} // a prefix, and its first node while that is its only one
	suspects := j.Map(column.Over(func(t *column.Task) {
		for t.Next() {
			e := entry(t.Row(0))
			if e.prefix() != last[0] {
				copy(last, e)
				continue
			}
			if last[1] != column.Missing {
				t.Out.Add(last[1])
			}
			t.Out.Add(e.node())
			last[1] = column.Missing
		}
	}, a.sorted).Carrying(&last))
	first := make([]uint64, 3) // the row that opens the current group of equal digests
	return j.Map(column.Over(func(t *column.Task) {
		for t.Next() {
			if row := t.Row(0); row[0] == first[0] && row[1] == first[1] {
				t.Out.Add(row[2], first[2])
			} else {
				copy(first, row)
			}
		}
	}, j.Sort(j.Gather(a.digests, suspects))).Carrying(&first)).Keep()
}

// renew computes the digests again if an earlier attempt at publishing has used them up.
func (a *Addressed) renew(j *column.Job) {
	if !column.Memo(j, func() bool { return a.digests.Whole() }) {
		j.Free(a.digests, a.sorted)
		*a = *Address(j, a.Graph)
	}
}

// numbersIn returns the set of the first words of a sorted column.
func numbersIn(j *column.Job, c *column.Column) *sweep.Set {
	return column.Memo(j, func() *sweep.Set {
		set := new(sweep.Set)
		j.Drain(column.Pass{In: []*column.Column{c}, Serial: true, Kernel: func(t *column.Task) {
			for t.Next() {
				set.Add(t.Row(0)[0])
			}
		}}, func(*column.Task) {})
		return set.Seal()
	})
}

// Digests returns the column whose row for each node is its digest and its number.
func (a *Addressed) Digests() *column.Column { return a.digests }
