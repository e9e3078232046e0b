package dense

import "slices"

// The shape of a tile, chosen so that its part of each operand stays in the processor's caches.
const (
	leastLanes = 32
	mostLanes  = 512
	mostRows   = 64
	mostTerms  = 64
)

// A tiling computes a contraction of fast arrays in tiles of rows and lanes, which lie together in the result.
//
// Where enough kept variables are in a alone, those are the lanes, and those in b alone are the rows. A tile is then
// a product of matrices. Otherwise a tile has one row, whose lanes go through both arrays.
type tiling struct {
	*contraction
	matrix bool
	// The kept axes are outer, rows and lanes, and the summed ones are later and terms.
	outer, later axes
	lanes        int
	rows         []int // the offsets in b
	sides        [2]side
}

// A side says where a tile finds the entries of one operand.
type side struct {
	doubles      []float64
	terms, lanes []int // their offsets
	run          int   // so many lanes at a time lie together
	packed       []int // the offsets of the terms in a packed copy, if the kernel needs one
}

// A workspace is what one thread packs the two operands into.
type workspace [2]packing

// A packing is a copy of an operand's entries for a tile.
type packing struct {
	doubles []float64
	of      *side
	offset  int
	_       [64]byte // keeps the threads' cache lines apart
}

// take makes room for so many entries, and reports whether they must be copied. The last tile often had the same.
func (p *packing) take(of *side, offset, entries int) bool {
	if p.of == of && p.offset == offset {
		return false
	}
	p.doubles, p.of, p.offset = slices.Grow(p.doubles[:0], entries)[:entries], of, offset
	return true
}

func (s axes) where(wanted func(axis) bool) axes {
	return slices.DeleteFunc(slices.Clone(s), func(x axis) bool { return !wanted(x) })
}

func (s axes) without(others axes) axes {
	return s.where(func(x axis) bool { return !slices.Contains(others, x) })
}

func onlyA(x axis) bool { return x.b == 0 }
func onlyB(x axis) bool { return x.a == 0 }

// contractFast contracts two fast arrays into a third, whose variables are in the order that suits the tiles.
func (e *engine) contractFast(a, b *array, kept []int32, maximize bool) *array {
	c := e.newContraction(a, b, kept, maximize)
	if own := c.kept.where(onlyA).states(); own < leastLanes && c.kept.where(onlyB).states() > own {
		c = e.newContraction(b, a, kept, maximize)
	}
	t, layout := newTiling(c)
	out := e.newArray(layout.variables(), false)
	out.scale, out.span = a.scale+b.scale, productSpan(a, b, c.summed.states())
	size := len(t.rows) * t.lanes
	e.parallel(t.outer.states(), size*c.summed.states(), func(worker, from, to int) {
		for tile := from; tile < to; tile++ {
			t.compute(&e.workspaces[worker], out.fast[tile*size:][:size], tile)
		}
	})
	return out
}

// newTiling also returns the axes of the result.
func newTiling(c *contraction) (t *tiling, layout axes) {
	own, others := c.kept.where(onlyA), c.kept.where(onlyB)
	reuse := others.states() * c.summed.states()
	t = &tiling{contraction: c, matrix: own.states() >= leastLanes || own.states() >= vectorLanes && reuse >= leastLanes}
	var rows, lanes, terms axes
	if t.matrix {
		_, rows = others.split(mostRows)
		_, lanes = own.split(mostLanes)
	} else {
		_, lanes = c.kept.split(mostLanes)
	}
	if together := lanes.together(); together.states() >= 2*leastLanes {
		lanes = together
	}
	t.later, terms = c.summed.split(mostTerms)
	t.outer, t.lanes = c.kept.without(slices.Concat(rows, lanes)), lanes.states()
	_, t.rows = rows.tables()
	a, b := &t.sides[0], &t.sides[1]
	a.doubles, b.doubles = c.a.fast, c.b.fast
	a.terms, b.terms = terms.tables()
	a.lanes, b.lanes = lanes.tables()
	a.prepare(len(t.rows) > kernelRows && len(a.terms) > vectorLanes)
	b.prepare(false)
	return t, slices.Concat(t.outer, rows, lanes)
}

// together returns the last axes, as far as their entries lie together in a.
func (s axes) together() axes {
	at := len(s)
	for at > 0 && s[at-1].a == s[at:].states() {
		at--
	}
	return s[at:]
}

// prepare decides whether the kernel reads an operand in place. If it would read many terms many times, those
// would push each other out of the cache.
func (s *side) prepare(reused bool) {
	for s.run < len(s.lanes) && s.lanes[s.run] == s.run {
		s.run++
	}
	if s.run == len(s.lanes) && !reused {
		return
	}
	const padding = vectorLanes // keeps the terms from lying a power of two apart
	for k := range s.terms {
		s.packed = append(s.packed, k*(len(s.lanes)+padding))
	}
}

// read returns an operand's entries for a tile that begins at an offset, and where each term's lanes are in them.
func (s *side) read(p *packing, offset int) (doubles []float64, terms []int) {
	if s.packed == nil {
		return s.doubles[offset:], s.terms
	}
	if p.take(s, offset, s.packed[len(s.packed)-1]+len(s.lanes)) {
		for k, term := range s.terms {
			gather(p.doubles[s.packed[k]:][:len(s.lanes)], s.doubles[offset+term:], s.lanes, s.run)
		}
	}
	return p.doubles, s.packed
}

// gather copies the entries at some offsets, of which so many at a time are consecutive.
func gather(to, from []float64, offsets []int, run int) {
	switch {
	case run >= 4*vectorLanes:
		for i := 0; i < len(to); i += run {
			copy(to[i:i+run], from[offsets[i]:])
		}
	case run%4 == 0:
		for i := 0; i < len(to); i += 4 {
			*(*[4]float64)(to[i:]) = [4]float64(from[offsets[i]:])
		}
	default:
		for i, offset := range offsets[:len(to)] {
			to[i] = from[offset]
		}
	}
}

// readRows returns b's entries for a tile that begins at an offset, as the kernel takes them for each kernelRows rows.
func (t *tiling) readRows(p *packing, offset int) []float64 {
	b := &t.sides[1]
	terms := len(b.terms)
	if p.take(b, offset, terms*(len(t.rows)+kernelRows)) {
		for r, row := range t.rows {
			to, from := p.doubles[(r-r%kernelRows)*terms+r%kernelRows:], b.doubles[offset+row:]
			for k, term := range b.terms {
				to[kernelRows*k] = from[term]
			}
		}
	}
	return p.doubles
}

// compute fills in the tile with a number.
func (t *tiling) compute(w *workspace, out []float64, tile int) {
	tileA, tileB := t.outer.offsets(tile)
	k := block{lanes: t.lanes, matrix: t.matrix, maximize: t.maximize}
	for i := range t.later.states() {
		laterA, laterB := t.later.offsets(i)
		var b []float64
		k.a, k.termsA = t.sides[0].read(&w[0], tileA+laterA)
		if t.matrix {
			b = t.readRows(&w[1], tileB+laterB)
		} else {
			b, k.termsB = t.sides[1].read(&w[1], tileB+laterB)
		}
		for first := 0; first < len(t.rows); first += kernelRows {
			k.rows = min(kernelRows, len(t.rows)-first)
			k.b = b[first*len(k.termsA):]
			k.out = out[first*t.lanes:][:k.rows*t.lanes]
			if i == 0 {
				clear(k.out)
			}
			k.compute()
		}
	}
}
