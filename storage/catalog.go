package storage

import (
	"cmp"
	"context"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/internal/nodestore"
)

// Info describes a diagram, or the one below a node address.
func (s *Store) Info(ctx context.Context, ref string) (info diagram.Info, err error) {
	err = s.View(ctx, func(v *View) {
		record, _ := v.find(ref)
		names, err := v.nodes.Names()
		v.Fail(err)
		info = record.Info
		info.Names = names[info.Hash]
	})
	return info, err
}

// List describes all diagrams, oldest first. If some records are damaged, it returns the others
// with the error.
func (s *Store) List(ctx context.Context) (infos []diagram.Info, err error) {
	err = s.Each(ctx, func(info diagram.Info) { infos = append(infos, info) })
	slices.SortStableFunc(infos, func(a, b diagram.Info) int { return a.Created.Compare(b.Created) })
	return infos, err
}

// Each is [Store.List] in the order of the hashes, which holds only one vtree or order at a time.
func (s *Store) Each(ctx context.Context, visit func(diagram.Info)) error {
	return s.read(ctx, func(r nodestore.Store) error {
		names, err := r.Names()
		if err != nil {
			return err
		}
		hashes, err := r.Hashes("")
		if err != nil {
			return err
		}
		for _, hash := range hashes {
			record, recordErr := r.Record(hash)
			if err = cmp.Or(err, recordErr); recordErr != nil {
				continue
			}
			record.Names = names[hash]
			visit(record.Info)
		}
		return err
	})
}

// Node fetches a node by its address.
func (s *Store) Node(ctx context.Context, address diagram.Address) (node diagram.Node, err error) {
	err = s.read(ctx, func(r nodestore.Store) error {
		place, found, err := r.Locate(address)
		if err != nil {
			return err
		} else if !found {
			return notFoundf("unknown node address %s in the store %s; `strata info` shows a diagram's root", address, s.dir)
		}
		node, err = r.Node(place)
		return err
	})
	return node, err
}

// VariableNames returns the names that the variables had in the file that a diagram came from. It may be empty.
// It refuses a hash that stands for several models whose names differ.
func (s *Store) VariableNames(ctx context.Context, ref string) (names map[int]string, err error) {
	err = s.View(ctx, func(v *View) { names = v.ClearNames(ref) })
	return names, err
}

// Legend returns what else the model that a diagram came from says of its variables, or nil. It refuses a hash
// that stands for several models whose weights differ.
func (s *Store) Legend(ctx context.Context, ref string) (legend *diagram.Legend, err error) {
	err = s.View(ctx, func(v *View) { legend = v.Legend(ref) })
	return legend, err
}
