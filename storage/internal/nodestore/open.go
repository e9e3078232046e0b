package nodestore

import (
	"slices"
	"sync"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/page"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// trace finds the nodes below a place, and the pages that they are in. Visit, if not nil, sees each.
func (r Store) trace(j *column.Job, root uint64, visit func(column.Row)) Body {
	roots := new(sweep.Set)
	roots.Add(root)
	trace, pages := r.traceAll(j, roots, root, visit)
	return Body{Trace: trace, Pages: pages}
}

// traceAll is trace for a set of places, which it takes over. None is above top.
func (r Store) traceAll(j *column.Job, roots *sweep.Set, top uint64, visit func(column.Row)) (_ sweep.Trace, pages pageList) {
	nodes := r.pager(keyNodes)
	trace := sweep.From(j, roots, top, func(place uint64) column.Row {
		node, err := nodes.node(place)
		j.Fail(err)
		if pages.Len() == 0 || pages.At(pages.Len()-1).last != nodes.last {
			pages.Append(pageUse{last: nodes.last, nodes: nodes.nodes.Len()})
		}
		use := &pages.Items[pages.Len()-1]
		use.live, use.words = use.live+1, use.words+len(node)
		if visit != nil {
			visit(node)
		}
		return node
	})
	slices.Reverse(pages.Items)
	return trace, pages
}

// Graph returns a stored diagram as a graph whose blocks are its pages, read when they are needed.
// It works for as long as the store is open; release gives back the memory of its set of places.
func (r Store) Graph(j *column.Job, record *Record) (g *graph.Graph, release func()) {
	return pagedGraph(j, record, func(_ int, use pageUse, read func([]byte) error) (bool, error) {
		return r.Get(numberKey(keyNodes, use.last), read)
	})
}

// A pageSource shows read a diagram's page i, if it finds that.
type pageSource func(i int, use pageUse, read func([]byte) error) (found bool, err error)

func pagedGraph(j *column.Job, record *Record, source pageSource) (g *graph.Graph, release func()) {
	pages, live := record.Pages, record.Trace.Live
	blocks := func(yield func(rows, words int) bool) {
		more := yield(2, 2)
		for i := 0; more && i < pages.Len(); i++ {
			more = yield(pages.At(i).live, pages.At(i).words)
		}
	}
	buffers := sync.Pool{New: func() any { return new(column.Rows) }}
	nodes := j.ExternalOf(blocks, func(block int, into *column.Rows) error {
		if block == 0 {
			into.Add(graph.Label(diagram.False, 0))
			into.Add(graph.Label(diagram.True, 0))
			return nil
		}
		use, whole := pages.At(block-1), into
		if use.live < use.nodes {
			whole = buffers.Get().(*column.Rows)
			defer buffers.Put(whole)
			whole.Reset()
		}
		found, err := source(block-1, use, func(value []byte) error { return page.Decode(whole, value, use.last) })
		if err == nil && (!found || whole.Len() != use.nodes) {
			err = use.missing()
		}
		if err != nil {
			return err
		}
		return keepLive(into, whole, use, live)
	})
	if nodes.Len() != live.Len() {
		j.Fail(fault.Damaged("the record of %s contradicts itself", record.Hash))
	}
	if g = graph.Traced(nodes, record.Trace, record.Frame, record.Traits); g.Projection != nil {
		g.Scope = g.Projection.Shown
	}
	return g, j.Reserve(live.Bytes()+pages.Resident(), "the diagram's set of nodes")
}

// keepLive leaves in `into` the live nodes of a whole page, which may be the same rows, with ranks for places.
func keepLive(into, whole *column.Rows, use pageUse, live *sweep.Set) error {
	for i := 0; whole != into && i < use.nodes; i++ {
		if live.Has(use.last + 1 - uint64(use.nodes-i)) {
			into.Add(whole.Row(i)...)
		}
	}
	// Children mostly lie in the stretch of live places that ends with this page, where a rank is a
	// subtraction.
	from, shift := live.Stretch(use.last)
	rank := func(child uint64) uint64 {
		if child >= from {
			return child - shift
		} else if child > 1 {
			return live.Rank(child)
		}
		return child
	}
	if pairs := into.Flat(3); pairs != nil && (from > 0 || shift > 0) {
		for ; len(pairs) >= 3; pairs = pairs[3:] {
			pairs[1], pairs[2] = rank(pairs[1]), rank(pairs[2])
		}
	} else if from > 0 || shift > 0 {
		for i := range into.Len() {
			for k, child := range into.Row(i)[1:] {
				into.Row(i)[1+k] = rank(child)
			}
		}
	}
	if into.Len() != use.live {
		return fault.Damaged("the page that ends at place %d does not match its diagram", use.last)
	}
	return nil
}

// Below returns the record of the diagram below a place, and the variables that occur in it. Its
// frame and traits are those of a stored diagram that has the node; found says whether any does.
func (r Store) Below(j *column.Job, place uint64) (record *Record, scope []int32, found bool) {
	hashes, err := r.Hashes("")
	j.Fail(err)
	for _, hash := range hashes {
		owner, err := r.Record(hash)
		j.Fail(err)
		if j.Poll(); owner.Trace.Live.Has(place) {
			if record = owner; owner.Countable() {
				break
			}
		}
	}
	if record == nil {
		return nil, nil, false
	}
	occurs := make([]bool, record.Variables+1)
	record.Body = r.trace(j, place, func(node column.Row) {
		if op := graph.Node(node).Op(); op == diagram.Literal || op == diagram.Decision {
			occurs[graph.Node(node).Var()] = true
		}
	})
	scope = []int32{}
	for v, yes := range occurs {
		if yes {
			scope = append(scope, int32(v))
		}
	}
	node, err := r.Node(place)
	j.Fail(err)
	record.Root, record.Census, record.Projection = node.Address, record.Trace.Census, nil
	record.Digest = nil
	record.Hash = record.Frame.Hash(node.Address)
	return record, scope, true
}
