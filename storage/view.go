package storage

import (
	"context"
	"errors"
	"io/fs"
	"syscall"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/storage/internal/nodestore"
)

// A View is a query's access to the store. It serves the packages under transform.
type View struct {
	*column.Job
	store   *Store
	nodes   nodestore.Store
	learned map[diagram.Hash]diagram.Traits
}

// View runs a query: a job that is not resumable, on a snapshot of the store as last committed. It
// waits for no writer, and holds none up. Any number of views can run at once.
func (s *Store) View(ctx context.Context, query func(*View)) error {
	learned := map[diagram.Hash]diagram.Traits{}
	err := s.read(ctx, func(r nodestore.Store) error {
		return column.Run(ctx, s.engine(), func(j *column.Job) { query(&View{j, s, r, learned}) })
	})
	for hash, traits := range learned {
		if err == nil {
			err = s.write(ctx, "recording what it verified", func(r nodestore.Store) error { return r.Learn(hash, traits) })
		}
		if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
			s.notify("the store cannot be written, so it does not record what was verified")
			return nil
		}
	}
	return err
}

// find returns the record for a reference or a node address, and the scope if it is an address.
func (v *View) find(ref string) (record *nodestore.Record, scope []int32) {
	hash, _, err := v.store.resolve(v.nodes, ref)
	address, notAddress := diagram.ParseAddress(ref)
	if notAddress != nil || !errors.Is(err, ErrNotFound) {
		v.Fail(err)
		record, err = v.nodes.Record(hash)
		v.Fail(err)
		return record, nil
	}
	place, found, err := v.nodes.Locate(address)
	if v.Fail(err); found {
		record, scope, found = v.nodes.Below(v.Job, place)
	}
	if !found {
		v.Fail(notFoundf("unknown hash or node address %s: no diagram in the store %s has it", ref, v.store.dir))
	}
	return record, scope
}

// Graph returns the diagram that a reference or a node address means. Its pages are read on demand,
// and it must not be changed. The scope of a projected diagram is its shown variables.
func (v *View) Graph(ref string) (*graph.Graph, diagram.Info) {
	record, scope := v.find(ref)
	v.Reserve(frameBytes(record.Frame), "the vtree or order")
	g, _ := v.nodes.Graph(v.Job, record)
	if scope != nil {
		g.Scope = scope
	}
	return g, record.Info
}

// Variables returns the number of a diagram's variables, and reads less than [View.Graph].
func (v *View) Variables(ref string) int {
	if hash, _, err := v.store.resolve(v.nodes, ref); err == nil {
		if n, whole := v.nodes.Variables(hash); whole {
			return n
		}
	}
	record, _ := v.find(ref)
	return record.Variables
}

func frameBytes(f diagram.Frame) int64 {
	words := len(f.Order)
	if f.Vtree != nil {
		words = 6 * f.Vtree.Variables()
	}
	if p := f.Projection; p != nil {
		words += len(p.Shown) + len(p.Whole)
	}
	return 4 * int64(words)
}

// Addresses returns a column with a row for each node of a graph, whose first two words are the
// node's address, as big-endian numbers.
func (v *View) Addresses(g *graph.Graph) *column.Column { return nodestore.Address(v.Job, g).Digests() }

// Learn records, once the query has succeeded, further traits that it has proved of a diagram.
func (v *View) Learn(hash diagram.Hash, traits diagram.Traits) { v.learned[hash] = traits }

// Note tells the user of something that is no error, by [Options.Notify].
func (v *View) Note(message string) { v.store.notify(message) }
