package construct

import (
	"math/bits"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// A press makes the copies of a template for a batch of continuations, node by node, so that levels stay
// together. It copies a node only for those continuations whose requests reach it.
type press struct {
	*template
	batch  int // the most continuations
	ks     []uint64
	words  int   // in a node's set of continuations
	copies []run // by node, then by word
}

// A run is 64 continuations, as bits that are set for those with a copy, and the row of the first.
type run struct{ bits, first uint64 }

// set readies the press for a batch, whose copies start at a row. It returns the number of each request
// with its answer.
func (p *press) set(batch []column.Row, row uint64) (answers []column.Row) {
	p.ks, p.words = p.ks[:0], (min(len(batch), p.batch)+63)/64
	p.copies = append(p.copies[:0], make([]run, len(p.nodes)*p.words)...)
	places := make([]int, len(batch))
	for i, wanted := range batch {
		if i == 0 || wanted[0] != batch[i-1][0] {
			p.ks = append(p.ks, wanted[0])
		}
		places[i] = len(p.ks) - 1
		p.runs(p.roots[wanted[2]])[places[i]/64].bits |= 1 << (places[i] % 64)
	}
	for node := len(p.nodes) - 1; node > graph.True; node-- {
		for _, child := range p.nodes[node][1:] {
			below := p.runs(child)
			for w, r := range p.runs(uint64(node)) {
				below[w].bits |= r.bits
			}
		}
	}
	for i := 2 * p.words; i < len(p.copies); i++ {
		p.copies[i].first = row
		row += uint64(bits.OnesCount64(p.copies[i].bits))
	}
	for i, wanted := range batch {
		answers = append(answers, column.Row{wanted[1], p.row(p.roots[wanted[2]], places[i])})
	}
	return answers
}

func (p *press) runs(node uint64) []run { return p.copies[int(node)*p.words:][:p.words] }

// row returns that of a node's copy for the continuation at a place.
func (p *press) row(node uint64, place int) uint64 {
	switch node {
	case graph.False:
		return graph.False
	case graph.True:
		return p.ks[place]
	}
	r := p.copies[int(node)*p.words+place/64]
	return r.first + uint64(bits.OnesCount64(r.bits&(1<<(place%64)-1)))
}

func (p *press) print(t *column.Task) {
	for t.Next() {
		node := p.nodes[t.Index()]
		for w, r := range p.runs(uint64(t.Index())) {
			out := t.Out.Block(bits.OnesCount64(r.bits), len(node))
			for ; r.bits != 0; r.bits, out = r.bits&(r.bits-1), out[len(node):] {
				out[0] = node[0]
				for i := 1; i < len(node); i++ {
					out[i] = p.row(node[i], 64*w+bits.TrailingZeros64(r.bits))
				}
			}
		}
	}
}
