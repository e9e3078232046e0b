package resident

import (
	"cmp"
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// reach appends to found the literals and decision nodes that root reaches. A node and its
// negation are two nodes, as in an SDD without complemented edges.
func (m *Manager) reach(root Node, payer *budget, found *[]Node) {
	defer func() {
		for _, f := range *found {
			m.cells[f.index()].size &= sizeMask
		}
	}()
	visit := func(f Node) {
		if c, bit := &m.cells[f.index()], uint32(reached)<<(f&1); f > True && c.size&bit == 0 {
			*found = extend(payer, *found, f)
			c.size |= bit
		}
	}
	visit(root)
	for i := 0; i < len(*found); i++ {
		f := (*found)[i]
		for _, e := range m.elements(f.index()) {
			visit(e.prime())
			visit(e.sub() ^ f&1)
		}
	}
}

// sortByLevel sorts nodes by their vtree nodes, in post-order.
func (m *Manager) sortByLevel(nodes []Node) {
	slices.SortFunc(nodes, func(f, g Node) int {
		if v, w := m.level(f), m.level(g); v != w {
			return m.tree.postorder(v, w)
		}
		return cmp.Compare(f, g)
	})
}

// Size returns the number of elements and of decision nodes in an SDD, as libsdd counts them.
func (m *Manager) Size(root Node) (size, nodes int64, err error) {
	var found []Node
	defer release(&m.budget, &found)
	_, err = m.compute(func() Node { m.reach(root, &m.budget, &found); return root }, root)
	if err != nil {
		return 0, 0, err
	}
	for _, f := range found {
		if c := m.cells[f.index()]; c.size != 0 {
			size, nodes = size+int64(c.size), nodes+1
		}
	}
	return size, nodes, nil
}

// Export yields the literals and partitions that root reaches, grouped by vtree node in post-order,
// so children come first. Their ids count up from 2; the constants are not yielded, and have the ids
// 0 (false) and 1 (true). Export returns the id of the root, or the first error of yield.
//
// A record's children are valid only until yield returns, and yield must not use the manager.
// [ErrFull] comes before the first record or not at all.
func (m *Manager) Export(root Node, yield func(diagram.Record) error) (uint64, error) {
	var (
		found, ids []Node
		children   []uint64
	)
	defer release(&m.budget, &found)
	defer release(&m.budget, &ids)
	defer release(&m.budget, &children)
	id, err := m.compute(func() Node {
		m.reach(root, &m.budget, &found)
		m.sortByLevel(found)
		ids = allocate[Node](&m.budget, 2*len(m.cells))
		ids[True] = True
		widest := 0
		for i, f := range found {
			ids[f], widest = Node(i+2), max(widest, len(m.elements(f.index())))
		}
		children = allocate[uint64](&m.budget, 2*widest)
		for _, f := range found {
			m.spend(1)
			if err := yield(m.record(f, ids, children[:0])); err != nil {
				panic(abort{err})
			}
		}
		return ids[root]
	}, root)
	return uint64(id), err
}

func (m *Manager) record(f Node, ids []Node, children []uint64) diagram.Record {
	v := m.level(f)
	if isLeaf(v) {
		sign := 1 - 2*diagram.Lit(f&1)
		return diagram.Record{ID: uint64(ids[f]), Op: diagram.Literal, Label: sign * diagram.Lit(f.index())}
	}
	for _, e := range m.elements(f.index()) {
		children = append(children, uint64(ids[e.prime()]), uint64(ids[e.sub()^f&1]))
	}
	label := diagram.Lit(m.vtree.Split(int(v)))
	return diagram.Record{ID: uint64(ids[f]), Op: diagram.Partition, Label: label, Children: children}
}
