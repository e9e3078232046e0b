package batchapply

import (
	"slices"

	"github.com/strata-dd/strata/storage/column"
)

// A ref is a function in a [forest]: from the top, its vtree node, a sign that negates it, and its row.
// A literal has a leaf and no row. So refs sort from left to right in the vtree, the constants last.
type ref = uint64

const (
	sign ref = 1 << column.RowBits

	nodeShift = column.RowBits + 1
	nowhere   = 1<<25 - 1 // the vtree node of the constants

	bottom ref = nowhere << nodeShift
	top        = bottom | sign
	// hole stands for a function that is not known yet.
	hole = bottom | 1
)

func at(vtreeNode int) ref  { return ref(vtreeNode) << nodeShift }
func home(f ref) int        { return int(f >> nodeShift) }
func isConstant(f ref) bool { return f >= bottom }

// A request is a row of refs. In ascending order they ask for their conjunction, so (f, ⊤) asks for a
// canonical copy of f. Two in descending order ask for their exclusive or.
type request column.Row

func (r request) isXor() bool { return r[0] > r[1] }

// leftmost returns the first vtree node among the operands.
func (r request) leftmost() int { return home(min(r[0], r[1])) }

// An answer is a ref in one word, or in two that have no bit in common.
type answer column.Row

func (a answer) ref() ref { return a[0] | a[len(a)-1] }

// ask writes the request for f ∧ g or f ⊕ g as a key, or its answer if that is a constant at sight.
func ask(out *column.Rows, xor bool, f, g ref) {
	if f > g {
		f, g = g, f
	}
	switch same := (f^g)&^sign == 0; {
	case xor && same:
		out.Put(column.Known | bottom | (f ^ g))
	case xor && isConstant(g):
		out.KeyPair(f^g&sign, top)
	case xor:
		odd := (f ^ g) & sign
		f, g = f&^sign, g&^sign
		out.KeyPair(max(f, g)|odd, min(f, g))
	case g == bottom || same && f != g:
		out.Put(column.Known | bottom)
	case isConstant(f):
		out.Put(column.Known | f)
	case same:
		out.KeyPair(f, top)
	default:
		out.KeyPair(f, g)
	}
}

// askAll is ask for the conjunction of any number of operands, which it overwrites.
func askAll(out *column.Rows, operands []ref) {
	switch operands = simplify(operands); len(operands) {
	case 0:
		ask(out, false, top, top)
	case 1:
		ask(out, false, operands[0], top)
	case 2:
		ask(out, false, operands[0], operands[1])
	default:
		out.Key(operands...)
	}
}

// simplify sorts the operands of a conjunction, in place, and drops those that do not matter.
func simplify(operands []ref) []ref {
	slices.Sort(operands)
	operands = slices.Compact(operands)
	if n := len(operands); n > 0 && operands[n-1] == top {
		operands = operands[:n-1]
	}
	if n := len(operands); n > 0 && operands[n-1] == bottom {
		return append(operands[:0], bottom)
	}
	return operands
}
