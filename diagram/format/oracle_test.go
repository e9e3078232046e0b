package format_test

import (
	"errors"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
)

// A graph is a whole file in memory.
type graph struct {
	*format.Reader
	records []diagram.Record
	nodes   map[uint64]diagram.Record
}

func load(file string, options format.Options) (*graph, error) {
	r, err := format.Open(strings.NewReader(file), "f", options)
	if err != nil {
		return nil, err
	}
	g := &graph{Reader: r, nodes: map[uint64]diagram.Record{}}
	var record diagram.Record
	for err = r.Next(&record); err == nil; err = r.Next(&record) {
		kept := record
		kept.Children = slices.Clone(record.Children)
		g.records = append(g.records, kept)
		node := g.nodes[record.ID]
		if record.Op != format.Arc {
			node.Op, node.Label = record.Op, record.Label
		}
		node.Children = append(node.Children, record.Children...)
		g.nodes[record.ID] = node
	}
	if errors.Is(err, io.EOF) {
		return g, nil
	}
	return nil, err
}

// chance returns the probability that a deterministic and decomposable root is true, when each
// variable is true with the probability p.
func (g *graph) chance(root int, p func(variable int) *big.Rat) *big.Rat {
	known, one := map[uint64]*big.Rat{}, big.NewRat(1, 1)
	literal := func(l diagram.Lit) *big.Rat {
		if l < 0 {
			return new(big.Rat).Sub(one, p(l.Var()))
		}
		return p(l.Var())
	}
	times := func(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }
	var of func(uint64) *big.Rat
	of = func(id uint64) *big.Rat {
		if known[id] != nil {
			return known[id]
		}
		node, found := g.nodes[id]
		if !found {
			panic("dangling id")
		}
		x, children := new(big.Rat), node.Children
		switch node.Op {
		case diagram.Literal:
			x = literal(node.Label)
		case diagram.True, diagram.And:
			x = one
			for _, child := range children {
				x = times(x, of(child))
			}
		case diagram.Or:
			for _, child := range children {
				x.Add(x, of(child))
			}
		case diagram.Decision:
			x.Add(times(literal(-node.Label), of(children[0])), times(literal(node.Label), of(children[1])))
		case diagram.Partition:
			for element := range slices.Chunk(children, 2) {
				x.Add(x, times(of(element[0]), of(element[1])))
			}
		}
		known[id] = x
		return x
	}
	return of(g.Roots()[root].ID)
}

func (g *graph) count(root int) string {
	half := big.NewRat(1, 2)
	all := new(big.Rat).SetInt(new(big.Int).Lsh(big.NewInt(1), uint(g.Frame.Variables)))
	return all.Mul(all, g.chance(root, func(int) *big.Rat { return half })).RatString()
}

// table returns a root's truth table. Variable 1 changes fastest.
func (g *graph) table(root int) string {
	var table string
	for bits := range int64(1) << g.Frame.Variables {
		table += g.chance(root, func(v int) *big.Rat { return big.NewRat(bits>>(v-1)&1, 1) }).RatString()
	}
	return table
}

func write(f format.Format, header format.Header, records []diagram.Record) (string, error) {
	var file strings.Builder
	w, err := format.NewWriter(&file, f, header)
	if err != nil {
		return "", err
	}
	for i := range records {
		if err := w.Write(&records[i]); err != nil {
			return "", err
		}
	}
	err = w.Close()
	return file.String(), err
}

// rewrite writes a graph in its own format.
func (g *graph) rewrite() (string, error) {
	header := format.Header{Frame: g.Frame, Nodes: uint64(len(g.records)), Names: g.Names}
	if g.Format != format.DDDMP {
		for _, record := range g.records {
			header.Edges += uint64(len(record.Children))
		}
		return write(g.Format, header, g.records)
	}
	ids := map[uint64]uint64{}
	var decisions []diagram.Record
	for _, record := range g.records {
		if record.Op != diagram.Decision {
			ids[record.ID] = uint64(record.Op)
			continue
		}
		ids[record.ID] = uint64(len(decisions) + 2)
		record.ID, record.Children = ids[record.ID], []uint64{ids[record.Children[0]], ids[record.Children[1]]}
		decisions = append(decisions, record)
	}
	for i, root := range g.Roots() {
		root.ID = ids[root.ID]
		allTrue := g.chance(i, func(int) *big.Rat { return big.NewRat(1, 1) }).Sign() > 0
		header.Roots = append(header.Roots, format.DDDMPRoot{Root: root, AllTrue: allTrue})
	}
	header.Nodes = uint64(len(decisions))
	return write(g.Format, header, decisions)
}
