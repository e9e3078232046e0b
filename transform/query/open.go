package query

import (
	"context"
	"errors"
	"iter"
	"sync/atomic"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/query/internal/flat"
)

// A Diagram is an open diagram, for asking many times. It is safe for concurrent use, and holds no
// lock on the store.
//
// If it fits in memory, counts, floating-point weighted counts and marginals recompute only what the given
// literals reach, and no query reads the store. If not, each query scans the store through the node
// cache, and fails with [storage.ErrNotFound] once the diagram has been removed.
type Diagram struct {
	subject
	key  string // the hash or address, which no tag can move
	info diagram.Info
	// held is nil once the diagram is closed.
	held atomic.Pointer[holding]
}

// A subject is what a question knows of its diagram beside the graph.
type subject struct {
	store    *storage.Store
	ref      string // for messages
	helpers  int
	states   []int // of a network
	own      *diagram.Weights
	doubt    error  // why there are no own weights to go by
	ownTable *table // nil unless the diagram is open
}

// A holding is what a diagram keeps in memory.
type holding struct {
	nodes   *packed
	circuit *flat.Circuit
	bytes   int64
	charged bool // to the budget of each query
}

var errClosed = errors.New("the diagram is closed")

// stored returns a diagram for one query, which resolves the reference itself.
func stored(s *storage.Store, ref string) *Diagram {
	d := &Diagram{subject: subject{store: s, ref: ref}}
	d.held.Store(new(holding))
	return d
}

// Open opens a diagram, which may hold half of the store's node cache until it is closed. It stays
// the same diagram if its name is given to another.
func Open(ctx context.Context, s *storage.Store, ref string) (*Diagram, error) {
	return open(ctx, s, ref, s.Options().Cache/2, true)
}

// OpenWithin is [Open] for a caller that shares memory out among many diagrams. This one may hold so many
// bytes, beside the store's budget.
func OpenWithin(ctx context.Context, s *storage.Store, ref string, bytes int64) (*Diagram, error) {
	return open(ctx, s, ref, bytes, false)
}

func open(ctx context.Context, s *storage.Store, ref string, limit int64, charged bool) (*Diagram, error) {
	d, h := stored(s, ref), &holding{charged: charged}
	err := s.View(ctx, func(v *storage.View) {
		var g *graph.Graph
		if g, d.info = d.find(v); g.BelowNode() {
			d.key = ref
		} else {
			d.key = d.info.Hash.String()
		}
		if charged {
			v.Reserve(min(limit, v.Spare()), "the diagram")
		}
		d.ownTable = (&question{Job: v.Job, subject: d.subject, g: g}).newTable(d.own)
		h.bytes = d.ownTable.bytes() + frameBytes(g.Frame)
		if d.own != nil {
			h.bytes += 160 * int64(len(d.own.Literals))
		}
		if h.nodes = pack(v.Job, g, limit-h.bytes); h.nodes == nil {
			return
		}
		if h.bytes += h.nodes.bytes; g.Countable() {
			h.circuit = flat.New(v.Job, g, flat.All, limit-h.bytes)
			h.bytes += h.circuit.Bytes()
		}
	})
	if err != nil {
		return nil, err
	}
	d.held.Store(h)
	return d, nil
}

func frameBytes(f diagram.Frame) int64 {
	bytes := 4 * len(f.Order)
	if f.Vtree != nil {
		bytes += 24 * f.Vtree.Variables()
	}
	if f.Projection != nil {
		bytes += 4 * (len(f.Projection.Shown) + len(f.Projection.Whole))
	}
	return int64(bytes)
}

// find resolves the subject's reference, and learns what is kept with it.
func (s *subject) find(v *storage.View) (*graph.Graph, diagram.Info) {
	g, info := v.Graph(s.ref)
	legend, doubt := v.AgreedLegend(s.ref)
	if s.doubt = doubt; legend != nil {
		s.helpers, s.states, s.own = legend.Helpers, legend.States, legend.Weights
	}
	return g, info
}

// Info describes the diagram as it was when it was opened, without its names.
func (d *Diagram) Info() diagram.Info { return d.info }

// Bytes returns the most memory that the diagram holds between queries.
func (d *Diagram) Bytes() int64 {
	if h := d.held.Load(); h != nil {
		return h.bytes
	}
	return 0
}

// Close lets go of the diagram's memory, once the queries in progress have ended. Later ones fail.
func (d *Diagram) Close() { d.held.Store(nil) }

// ask runs a query as a job, in memory or on a view of the store. Every query passes here.
func (d *Diagram) ask(ctx context.Context, o Options, answer func(*question)) error {
	h := d.held.Load()
	if h == nil {
		return errClosed
	}
	q := &question{Options: o, subject: d.subject, circuit: h.circuit}
	run := func(j *column.Job, g *graph.Graph) {
		if q.Job, q.g = j, g; h.charged {
			j.Reserve(h.bytes, "the open diagram")
		}
		q.Poll()
		answer(q)
	}
	if h.nodes != nil {
		means := d.store.Options()
		config := column.Config{Memory: means.Cache, Threads: means.Threads, Dir: d.store.Dir(), Progress: means.Progress}
		return column.Run(ctx, config, func(j *column.Job) { run(j, h.nodes.graph(j)) })
	}
	return d.store.View(ctx, func(v *storage.View) {
		var g *graph.Graph
		if d.key == "" {
			g, _ = q.find(v)
		} else {
			g, _ = v.Graph(d.key)
		}
		run(v.Job, g)
	})
}

// stream is ask for a query that yields its answers. An error comes last.
func stream[T any](ctx context.Context, d *Diagram, o Options, answer func(*question, func(T) bool)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		more := true
		err := d.ask(ctx, o, func(q *question) {
			answer(q, func(value T) bool { more = yield(value, nil); return more })
		})
		if err != nil && more {
			yield(*new(T), err)
		}
	}
}
