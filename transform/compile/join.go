package compile

import (
	"errors"
	"io"
	"os"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/memapply"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

type joinParams struct {
	Whole          plan // without literals
	Negated        bool
	Bundles, Names []string
}

var joinOp = resumable.Define("compile-join", join)

// join lays the parts side by side, and makes anew only the nodes on the paths that divide them. The store then
// merges the nodes that several have.
func join(w *storage.Work, p *joinParams) *graph.Graph {
	p.Whole.Target.reserve(w)
	s := seams{Job: w.Job, nodes: graph.NewNodes(w.Job), addresses: w.New(), vtree: p.Whole.Target.vtree(w), obdd: p.Whole.Target.OBDD}
	frame, traits := memapply.Form(s.vtree, s.obdd)
	var roots []uint64
	for i, path := range p.Bundles {
		w.Report("joining", i+1, len(p.Bundles), s.nodes.Len())
		end := w.Scope()
		nodes, bundle := readBundle(w.Job, path)
		g := graph.New(w.Job, nodes, bundle.Root, frame, traits)
		addresses := w.Addresses(g)
		if bundle.Name != p.Names[i] || bundle.Hash != frame.Hash(graph.Address(w.Row(addresses, g.Root))) {
			w.Fail(&diagram.InputError{File: path, Cause: "this is not the bundle of " + p.Names[i]})
		}
		roots = append(roots, s.adopt(g, addresses))
		end()
	}
	root := uint64(graph.False)
	for _, part := range roots {
		root = s.or(root, part)
	}
	w.Free(s.addresses)
	traits.Canonical = !p.Negated // which it is once merged, and Negate must not count on it
	g := graph.New(w.Job, s.nodes, root, frame, traits)
	if g.Unmerged = true; p.Negated {
		whole := g
		g = batchapply.Negate(w.Job, whole)
		w.Free(whole.Nodes)
	}
	g.Projection = p.Whole.Projection
	return g
}

// A manifest is what a bundle claims.
type manifest struct {
	Name string
	Hash diagram.Hash
	Root uint64
}

// readBundle returns the nodes in a file. The reader checks their form, and the file's checksum.
func readBundle(j *column.Job, path string) (*column.Column, manifest) {
	nodes := j.New()
	return nodes, column.Memo(j, func() manifest {
		file, err := os.Open(path)
		j.Fail(err)
		defer file.Close()
		r, err := format.Open(input.New(file, input.NewBudget(j.Context(), max(j.Spare(), 32<<20))), path, format.Options{})
		if j.Fail(err); r.Format != format.Bundle {
			j.Fail(&diagram.InputError{File: path, Cause: "this is no bundle"})
		}
		var record diagram.Record
		j.Produce(new([]uint64), func(out []column.Rows) bool {
			j.Poll()
			for range 1 << 10 {
				if err = r.Next(&record); err == io.EOF { //nolint:errorlint // an error that wraps io.EOF is a failure
					return false
				}
				j.Fail(err)
				out[0].Put(graph.Label(record.Op, record.Label))
				out[0].Add(record.Children...)
			}
			return true
		}, nodes)
		return manifest{r.Manifest.Name, r.Manifest.Hash, r.Roots()[0].ID}
	}, nodes)
}

// seams unite diagrams whose models lie in different ranges of a [topdown.Division]. Only one path, along the
// right spine of the vtree, leads to models of two neighbours.
type seams struct {
	*column.Job
	nodes     *column.Column
	addresses *column.Column // of the parts' nodes, which follow the constants and come before the seams' own
	vtree     *diagram.Vtree
	obdd      bool
}

// adopt appends a part, and returns its root.
func (s *seams) adopt(g *graph.Graph, addresses *column.Column) uint64 {
	offset := uint64(s.addresses.Len())
	moved := func(ref uint64) uint64 {
		if ref <= graph.True {
			return ref
		}
		return ref + offset
	}
	if g.Root > graph.True {
		s.Append(each.Child(g.Nodes, moved).Range(2, g.Nodes.Len()), s.nodes)
		s.Append(each.Row(addresses, func(t *column.Task, address column.Row) { t.Out.Add(address[:2]...) }).Range(2, g.Nodes.Len()), s.addresses)
	}
	return moved(g.Root)
}

// A fork is a node seen as a choice at a node of the spine, between a variable's values or, at a join, between
// a prime that leads to false and the other one.
type fork struct {
	at     int
	primes [2]uint64 // unless it is a literal or an OBDD's node
	subs   [2]uint64
}

// open returns the fork of a node that is no constant.
func (s *seams) open(ref uint64) fork {
	node := graph.Node(s.Row(s.nodes, ref))
	switch {
	case node.Op() == diagram.Decision:
		return fork{at: s.vtree.Leaf(node.Var()) + 1, subs: [2]uint64{node.Low(), node.High()}}
	case node.Op() == diagram.Literal && node.Lit() > 0:
		return fork{at: s.vtree.Leaf(node.Var()) + 1, subs: [2]uint64{graph.False, graph.True}}
	case node.Op() == diagram.Literal:
		return fork{at: s.vtree.Leaf(node.Var()) + 1, subs: [2]uint64{graph.True, graph.False}}
	}
	at := s.vtree.SplitAt(node.Var())
	p, low := node.Element(0)
	q, high := node.Element(1)
	if leaf := s.vtree.IsLeaf(s.vtree.Left(at)); leaf && graph.Node(s.Row(s.nodes, p)).Lit() > 0 || !leaf && low != graph.False {
		p, low, q, high = q, high, p, low
	}
	return fork{at, [2]uint64{p, q}, [2]uint64{low, high}}
}

// or returns the union of two nodes that have no model in common. At a join they have the same primes, since
// the path has set all the variables on which those depend.
func (s *seams) or(a, b uint64) uint64 {
	if a == graph.False || b == graph.False {
		return a + b
	} else if a == graph.True || b == graph.True {
		s.Fail(errors.New("the parts overlap"))
	}
	f, g := s.open(a), s.open(b)
	if g.at < f.at || g.at == f.at && f.primes[0] == 0 {
		f, g, b = g, f, a
	}
	if g.at > f.at {
		g.subs = [2]uint64{b, b}
	}
	low, high := s.or(f.subs[0], g.subs[0]), s.or(f.subs[1], g.subs[1])
	switch {
	case s.equal(low, high):
		return low
	case s.obdd:
		return s.Add(s.nodes, column.Row{graph.Label(diagram.Decision, diagram.Lit(s.vtree.Var(f.at-1))), low, high})
	case max(low, high) == graph.True:
		return f.primes[high]
	}
	return s.Add(s.nodes, column.Row{graph.Label(diagram.Partition, diagram.Lit(s.vtree.Split(f.at))), f.primes[0], low, f.primes[1], high})
}

// equal compares the parts' nodes by address, and a seam's by its children.
func (s *seams) equal(a, b uint64) bool {
	if a == b || min(a, b) <= graph.True {
		return a == b
	} else if int(max(a, b)) < 2+s.addresses.Len() {
		return graph.Address(s.Row(s.addresses, a-2)) == graph.Address(s.Row(s.addresses, b-2))
	}
	f, g := s.open(a), s.open(b)
	return f.at == g.at && s.equal(f.primes[1], g.primes[1]) && s.equal(f.subs[0], g.subs[0]) && s.equal(f.subs[1], g.subs[1])
}
