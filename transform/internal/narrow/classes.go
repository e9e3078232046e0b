package narrow

import (
	"slices"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/each"
)

// A part is a subtree of the new vtree. Its variables are read in some stretches of consecutive layers, and
// an assignment to them takes each state before a stretch to one after it. Those states, a byte for each,
// are its class. A leaf has the classes of false and of true, even if they are equal.
type part struct {
	stretches []stretch
	classes   []string
}

// A stretch is the layers from..to, without to. It starts from so many states, at an offset in the classes
// of the child on one side.
type stretch struct{ from, to, states, offset, side int }

// A product is the table of an inner vtree node: how many classes its right child has, and then its own class
// for each of the left child and each of the right.
type product column.Row

func (p product) columns() int      { return int(p[0]) }
func (p product) classes() []uint64 { return p[1:] }

// classify writes the products, going up the vtree, and then the diagram's value for each class of the root.
func (t tree) classify(layers *column.Column, out *writer) bool {
	ends := make([]int32, t.Variables()+1) // by variable: the layer after its own, or 0
	var sign uint64
	for i, l := range each.From(layers, 0) {
		if i == layers.Len()-1 {
			sign = l[1]
		} else {
			ends[layer(l).variable()] = int32(i + 1)
		}
	}
	reader := layers.Reader()
	defer reader.Close()
	leaf := func(node int) part {
		end := int(ends[t.Var(node)])
		if end == 0 {
			return part{classes: []string{"", ""}}
		}
		reader.Trim()
		l := layer(reader.Row(uint64(end - 1)))
		return part{[]stretch{{from: end - 1, to: end, states: l.states()}}, []string{l.next(0), l.next(1)}}
	}
	var (
		stack   []part
		classes set
		class   []byte
		row     []uint64
	)
	for _, v := range t.joins {
		sides := operands(t.Vtree, int(v), &stack, leaf)
		if len(sides[0].classes)*len(sides[1].classes) > maxRow {
			return false
		}
		pieces := interleave(sides)
		row = append(row[:0], uint64(len(sides[1].classes)))
		for _, left := range sides[0].classes {
			for _, right := range sides[1].classes {
				class = compose(class[:0], pieces, [2]string{left, right})
				if row = append(row, classes.number(class)); classes.full() {
					return false
				}
			}
		}
		out.write(row...)
		stack = append(stack, part{fuse(pieces), classes.take()})
	}
	writeValues(out, stack[0].classes, sign)
	return true
}

// writeValues takes the classes of a root, each of which is the diagram's value but for a sign, or is
// empty if the diagram is constant.
func writeValues(out *writer, classes []string, sign uint64) {
	for _, class := range classes {
		out.Put(uint64((class + "\x00")[0]) ^ sign)
	}
	out.write()
}

// compound appends what a function of classes gives for some.
func compound(values []byte, function string, classes []uint64) []byte {
	for _, class := range classes {
		values = append(values, function[class])
	}
	return values
}

func narrowed(words []uint64) string {
	bytes := make([]byte, len(words))
	for i, w := range words {
		bytes[i] = byte(w)
	}
	return string(bytes)
}

// interleave returns the stretches of two parts, in order.
func interleave(sides [2]part) []stretch {
	pieces := make([]stretch, 0, len(sides[0].stretches)+len(sides[1].stretches))
	for side, p := range sides {
		offset := 0
		for _, s := range p.stretches {
			s.side, s.offset, offset = side, offset, offset+s.states
			pieces = append(pieces, s)
		}
	}
	slices.SortFunc(pieces, func(a, b stretch) int { return a.from - b.from })
	return pieces
}

// compose appends the class of an assignment, given its classes on both sides.
func compose(class []byte, pieces []stretch, sides [2]string) []byte {
	start := 0
	for i, p := range pieces {
		next := sides[p.side][p.offset:][:p.states]
		if i == 0 || pieces[i-1].to != p.from {
			start, class = len(class), append(class, next...)
			continue
		}
		for k := start; k < len(class); k++ {
			class[k] = next[class[k]]
		}
	}
	return class
}

// fuse joins the stretches that meet, in place.
func fuse(pieces []stretch) []stretch {
	fused := pieces[:0]
	for _, p := range pieces {
		if last := len(fused) - 1; last >= 0 && fused[last].to == p.from {
			fused[last].to = p.to
		} else {
			fused = append(fused, p)
		}
	}
	return fused
}
