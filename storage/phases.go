package storage

import (
	"fmt"
	"maps"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// Phase returns what compute does, and keeps that for other versions of the job. If one of those has got
// so far, it takes the value from there. The name stands for the value's form and meaning, and must
// change with them. It serves the packages under transform.
func Phase[T any](w *Work, name string, compute func() T) T {
	value := inherit[T](w, name, w.New())
	if value == nil {
		value = new(compute())
	}
	w.Mark(name, nil, func() any { return value })
	return *value
}

// inherit returns the value of a phase that another version has finished, and copies its column; or nil.
func inherit[T any](w *Work, name string, into *column.Column) *T {
	return column.Memo(w.Job, func() (value *T) {
		for _, id := range w.others {
			w.store.withJob(w.Context(), id, func(other *jobFiles) {
				saved, err := readRecipe(other.path)
				if err != nil || saved.Files == 0 || saved.Files != versions[saved.Recipe.Op].Files {
					return
				}
				w.Report("taking over the "+name, 0, 0, 0)
				if found := new(T); w.Inherit(other.path, name, found, into) {
					w.Note(fmt.Sprintf("note: the %s is taken over from job %.12s", name, id))
					value = found
				}
			})
			if value != nil || into.Len() > 0 {
				break
			}
		}
		return value
	}, into)
}

// A finishedGraph is all that publishing needs beside the nodes.
type finishedGraph struct {
	Frame    diagram.Frame // without its vtree, which is Postfix
	Postfix  []int32
	Traits   diagram.Traits
	Root     uint64
	Unmerged bool
	Facts    map[string]string
	// Names and Legend are nil where they are the recipe's.
	Names  map[int]string
	Legend *diagram.Legend
}

// result is the phase that makes the job's graph. Its mark also ends a replay that has gone astray before
// anything is stored.
func (w *Work) result(build func(*Work) *graph.Graph) (g *graph.Graph) {
	const name = "finished diagram"
	names, legend, nodes := w.VariableNames, w.Legend, w.New()
	if f := inherit[finishedGraph](w, name, nodes); f != nil {
		g = f.restore(w, nodes)
	} else {
		w.Free(nodes)
		if g = build(w); g != nil {
			g = w.finish(g)
		}
	}
	if g == nil || w.Accept != nil { // which another version would have to ask
		w.Mark("end", nil, func() any { return nil })
		return g
	}
	w.Mark(name, g.Nodes, func() any {
		f := finishedGraph{Frame: g.Frame, Traits: g.Traits, Root: g.Root, Unmerged: g.Unmerged, Facts: w.Facts}
		if g.Vtree != nil {
			f.Frame.Vtree, f.Postfix = nil, g.Vtree.Postfix()
		}
		if !maps.Equal(w.VariableNames, names) {
			f.Names = w.VariableNames
		}
		if w.Legend != legend {
			f.Legend = w.Legend
		}
		return f
	})
	return g
}

func (f *finishedGraph) restore(w *Work, nodes *column.Column) *graph.Graph {
	if f.Postfix != nil {
		var err error
		f.Frame.Vtree, err = diagram.NewVtree(f.Postfix)
		w.Fail(err)
	}
	if maps.Copy(w.Facts, f.Facts); f.Names != nil {
		w.VariableNames = f.Names
	}
	if f.Legend != nil {
		w.Legend = f.Legend
	}
	w.Reserve(frameBytes(f.Frame), "the vtree or order")
	g := graph.New(w.Job, nodes, f.Root, f.Frame, f.Traits)
	g.Unmerged = f.Unmerged
	return g
}
