package nodestore

import (
	"encoding/binary"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/page"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// placement gives each node of a graph its place: where the store holds it, or the next new one.
type placement struct {
	held   *sweep.Set     // by node number, the constants apart
	end    uint64         // no node from here on is held; what diagrams share is mostly near the sinks
	places *column.Column // of the held nodes, as rows of number and place
	first  uint64         // new place
	added  int
}

// place looks a graph's nodes up in the index.
func (r Store) place(j *column.Job, runs []Run, a *Addressed) (_ *placement, release func()) {
	j.Report("looking up nodes", 0, 0, a.Nodes.Len())
	p := &placement{places: r.held(j, runs, a)}
	if p.held = numbersIn(j, p.places); p.held.Len() > 0 {
		p.end = j.Row(p.places, uint64(p.held.Len()-1))[0] + 1
	}
	p.added = a.Nodes.Len() - 2 - p.held.Len()
	unreserve := j.Reserve(p.held.Bytes(), "the set of stored nodes")
	return p, func() {
		unreserve()
		j.Free(p.places)
	}
}

func (p *placement) isHeld(node uint64) bool { return node < p.end && p.held.Has(node) }

func (p *placement) isNew(node uint64) bool { return node > 1 && !p.isHeld(node) }

// allNew reports whether some rows of a label and two children, from a node on, lie beyond all that is
// held, and so do their children but for the constants.
func (p *placement) allNew(first uint64, rows []uint64) bool {
	for ; p.end > 0 && len(rows) >= 3; rows = rows[3:] {
		if min(rows[1]-2, rows[2]-2) < p.end-2 {
			return false
		}
	}
	return first >= max(2, p.end)
}

// newPlace returns the place of the first new node from this one on.
func (p *placement) newPlace(node uint64) uint64 {
	if node < p.end {
		return p.first + node - 2 - p.held.Rank(node)
	}
	return p.first + node - 2 - uint64(p.held.Len())
}

// layOut returns the body of a diagram whose new nodes have been written.
func (r Store) layOut(j *column.Job, a *Addressed, p *placement) Body {
	if p.added > 8*p.held.Len() {
		return r.inherit(j, a, p)
	}
	root := a.Root
	if p.isHeld(root) {
		root = j.Row(p.places, p.held.Rank(root))[1]
	} else if root > 1 {
		root = p.newPlace(root)
	}
	body := r.trace(j, root, nil)
	if body.Trace.Census != a.Census {
		j.Fail(fault.Damaged("the nodes read back from the store are not those written"))
	}
	return body
}

// inherit lays out a diagram that is mostly new without reading it back: new nodes keep their order,
// and so the graph's layout. The few held ones come first, and a scan keeps their values to its end.
func (r Store) inherit(j *column.Job, a *Addressed, p *placement) Body {
	held, top := new(sweep.Set), uint64(0)
	j.Drain(column.Pass{In: []*column.Column{p.places}, Serial: true, Kernel: func(t *column.Task) {
		for t.Next() {
			held.Add(t.Row(0)[1])
			top = max(top, t.Row(0)[1])
		}
	}}, func(*column.Task) {})
	trace, pages := r.traceAll(j, held, top, nil)
	trace.Live.AddRange(p.first, p.first+uint64(p.added))
	trace.Root, trace.Census = a.Root, a.Census
	for i := range trace.Chunks {
		trace.Chunks[i].LastUse = int(a.Root)
	}
	rank := func(node int) int { return 2 + p.held.Len() + int(p.newPlace(uint64(node))-p.first) }
	for _, wide := range a.Layout().Wide {
		if span := (sweep.Span{From: rank(wide.From), To: rank(wide.To)}); span.From < span.To {
			trace.Wide = append(trace.Wide, span)
		}
	}
	for _, c := range a.Layout().Chunks {
		if span := (sweep.Span{From: rank(c.From), To: rank(c.To)}); span.From < span.To {
			trace.Chunks = append(trace.Chunks, sweep.Chunk{Span: span, LastUse: rank(c.LastUse)})
		}
	}
	next := p.first
	j.Fail(r.Keys(numberKey(keyNodes, p.first), numberKey(keyNodes, p.first+uint64(p.added)), func(key []byte, c *kv.Cursor) error {
		last := binary.BigEndian.Uint64(key[1:])
		return c.Value(func(value []byte) error {
			if nodes, edges := page.Counts(value); uint64(nodes) == last+1-next {
				pages.Append(pageUse{last, nodes, nodes, nodes + edges})
				next = last + 1
			}
			return nil
		})
	}))
	if next != p.first+uint64(p.added) || trace.Live.Seal().Len() != a.Nodes.Len() {
		j.Fail(fault.Damaged("the pages read back from the store are not those written"))
	}
	return Body{Trace: trace, Pages: pages}
}
