package construct

import (
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// copying says when a small light subtree with many continuations is built once and copied, and for how
// many continuations at a time. The result is the same either way.
var copying = struct{ minHomes, minRequests, maxTemplate, batch int }{6, 256, 8192, 2048}

// copy answers the requests for a light subtree, and frees them, or else returns nil. Since build(u, k)
// is build(u, true) with k for its 1-sink, and different k share no node, copies need no unique table.
func (s *simulation) copy(node int, requests *column.Column) *column.Column {
	from, to := s.vtree.within(s.vtree.Span(node))
	if size := to - from + int(s.vtree.ands(node)); to-from < copying.minHomes || 4*size > copying.maxTemplate ||
		requests.Len() < max(copying.minRequests, size) {
		return nil
	}
	// A decision between two continuations is no copy of anything.
	pattern, parts := s.Split(column.Over(func(t *column.Task) {
		for t.Next() {
			if r := t.Row(0); len(r) == 3 && r[1] != graph.False && r[2] != graph.False {
				t.Out.Send(1, r...)
			} else {
				t.Out.Send(0, r...)
			}
			t.Out.End()
		}
	}, requests), 2)
	wanted, entries := s.Distinct(column.Over(abstract, parts[0]))
	defer s.Free(pattern, parts[0], parts[1], wanted)
	t := s.template(node, entries)
	if t == nil {
		return nil
	}
	s.Free(requests)
	copied, decided := t.fill(s, wanted), s.decide(parts[1])
	defer s.Free(copied, decided)
	return s.Merge(pattern, copied, decided)
}

// abstract writes, for each request (u, k), k, the request's number, and the request (u, true).
func abstract(t *column.Task) {
	for t.Next() {
		r := t.Row(0)
		t.Out.Put(max(r[1], r[len(r)-1]))
		if t.Out.Put(uint64(t.Index())); len(r) == 2 {
			t.Out.Key(r[0], graph.True)
		} else {
			t.Out.Key(r[0], min(r[1], graph.True), min(r[2], graph.True))
		}
		t.Out.End()
	}
}

// A template is the resident answer to requests (u, true).
type template struct {
	nodes []column.Row
	roots []uint64
}

// template answers requests, and frees them. It returns nil if that takes too many nodes.
func (s simulation) template(node int, requests *column.Column) *template {
	s.nodes = graph.NewNodes(s.Job)
	roots := s.build(node, requests)
	defer s.Free(s.nodes, roots)
	if s.nodes.Words()+roots.Len() > 4*copying.maxTemplate || s.nodes.Len() > copying.maxTemplate {
		return nil
	}
	t := &template{nodes: s.read(s.nodes, 0, s.nodes.Len())}
	for _, root := range s.read(roots, 0, roots.Len()) {
		t.roots = append(t.roots, root[0])
	}
	return t
}

// read returns the rows from..to of a column, and any further ones that begin like the last of them.
func (s *simulation) read(c *column.Column, from, to int) (rows []column.Row) {
	flat := s.Remember(func() (flat []uint64) {
		r := c.Reader()
		defer r.Close()
		for i, last := from, uint64(0); i < c.Len(); i++ {
			r.Trim()
			row := r.Row(uint64(i))
			if i >= to && row[0] != last {
				break
			}
			flat, last = append(append(flat, uint64(len(row))), row...), row[0]
		}
		return flat
	})
	for ; len(flat) > 0; flat = flat[1+flat[0]:] {
		rows = append(rows, flat[1:1+flat[0]])
	}
	return rows
}

// fill appends the copies that the rows of [abstract] ask for, and returns their answers.
func (t *template) fill(s *simulation, wanted *column.Column) *column.Column {
	sorted, numbered := s.Sort(wanted), s.New()
	p := &press{template: t, batch: copying.batch}
	for _, node := range t.nodes { // all copies of a node are in memory at once
		p.batch = min(p.batch, 1+32*copying.batch/len(node))
	}
	defer s.Reserve(min(int64(len(t.nodes)*(64+p.batch/4)), s.Spare()), "a template")()
	for at := 0; at < sorted.Len(); {
		batch := s.read(sorted, at, at+p.batch)
		answers := p.set(batch, uint64(s.nodes.Len()))
		s.Append(column.Pass{From: 2, To: len(t.nodes), Kernel: p.print}, s.nodes)
		s.Add(numbered, answers...)
		at += len(batch)
	}
	inOrder := s.Sort(numbered)
	defer s.Free(sorted, numbered, inOrder)
	return s.Map(column.Over(func(t *column.Task) {
		for t.Next() {
			t.Out.Add(t.Row(0)[1])
		}
	}, inOrder))
}
