package narrow

import (
	"slices"

	"github.com/strata-dd/strata/storage/column"
)

// An outcome is what a subtree of the source leaves to later turns: some registers, and as its classes the
// values that they can have together.
type outcome struct {
	registers []uint64
	classes   []string
}

// simulate runs each turn on all the classes of its children. It writes the products, going up the source,
// and then the diagram's value for each class of the root.
func (source tree) simulate(instructions *column.Column, out *writer) bool {
	var (
		stack   []outcome
		held    [maxLive]bool // by an outcome on the stack
		width   int
		files   []byte // the registers, for each pair of classes
		turn    int
		classes set
		class   []byte
		row     []uint64
	)
	begin := func() bool {
		v := int(source.joins[turn])
		sides := operands(source.Vtree, v, &stack, func(leaf int) outcome {
			return outcome{[]uint64{leafRegister(leaf, v)}, []string{"\x00", "\x01"}}
		})
		columns := len(sides[1].classes)
		pairs := len(sides[0].classes) * columns
		if pairs > maxRow || pairs*width > maxWork {
			return false
		}
		files, row = slices.Grow(files[:0], pairs*width)[:pairs*width], append(row[:0], uint64(columns))
		for pair := range pairs {
			file := files[pair*width:]
			file[0], file[1] = 0, 1
			for side, c := range [...]int{pair / columns, pair % columns} {
				for k, r := range sides[side].registers {
					file[r], held[r] = sides[side].classes[c][k], false
				}
			}
		}
		return true
	}
	for at, words := range backward(instructions) {
		switch i := instruction(words); {
		case at == instructions.Len()-1:
			width = int(words[0])
		case i.register() != 0:
			variable := uint64(0)
			if x := i.node().Var(); x != 0 {
				variable = leafRegister(source.Leaf(x), int(source.joins[turn]))
			}
			for file := range slices.Chunk(files, width) {
				file[i.register()] = evaluate(i.node(), file, file[variable] == 1)
			}
			continue
		default:
			registers := slices.DeleteFunc(slices.Clone(i.live()), func(r uint64) bool { return held[r] })
			for file := range slices.Chunk(files, width) {
				class = class[:0]
				for _, r := range registers {
					class, held[r] = append(class, file[r]), true
				}
				row = append(row, classes.number(class))
			}
			if out.write(row...); classes.full() {
				return false
			}
			stack, turn = append(stack, outcome{registers, classes.take()}), turn+1
		}
		if turn < len(source.joins) && !begin() {
			return false
		}
	}
	writeValues(out, stack[0].classes, 0)
	return true
}

// leafRegister returns the register of a leaf whose parent is v.
func leafRegister(leaf, v int) uint64 {
	if leaf < v {
		return leafRegisters
	}
	return leafRegisters + 1
}

// A layer is a step of the automaton: its leaf in the source, its variable, and for each state the next
// where that is false and where it is true.
type layer column.Row

func (l layer) variable() uint64 { return l[1] }
func (l layer) states() int      { return len(l)/2 - 1 }
func (l layer) next(bit int) string {
	next := make([]byte, l.states())
	for state := range next {
		next[state] = byte(l[2+2*state+bit])
	}
	return string(next)
}

// flatten goes down the source, and writes the layers of the least automaton that reads its leaves from left
// to right. Each subtree is handed its moves: for each state before it and each of its classes, the state
// after it. The states between its children are then the distinct moves that the left one leaves to the right.
//
// States are numbered by the least assignment that reaches them, so a variable that does not matter moves
// each to itself. It gets no layer. After the layers comes the diagram's value in the final state 0.
func (source tree) flatten(products *column.Column, out *writer) bool {
	var (
		stack  [][]string
		states set
		moves  []byte
		row    []uint64
	)
	leaf := func(leaf int, moves []string) {
		idle := true
		row = append(row[:0], uint64(leaf), uint64(source.Var(leaf)))
		for state, next := range moves {
			row, idle = append(row, uint64(next[0]), uint64(next[1])), idle && int(next[0]) == state && next[1] == next[0]
		}
		if !idle {
			out.write(row...)
		}
	}
	for i, words := range backward(products) {
		if i == len(source.joins) {
			out.write(uint64(2*source.Variables()), words[0])
			for _, value := range words {
				moves = append(moves, byte(value^words[0]))
			}
			stack = append(stack, []string{string(moves)})
			continue
		}
		p, left := product(words), pop(&stack)
		if len(left)*len(p) > maxWork {
			return false
		}
		for state, after := range left {
			row = row[:0]
			for classes := range slices.Chunk(p.classes(), p.columns()) {
				moves = compound(moves[:0], after, classes)
				row = append(row, states.number(moves))
			}
			if left[state] = narrowed(row); len(states.members) > maxStates {
				return false
			}
		}
		hand(source.Vtree, int(source.joins[i]), &stack, [2][]string{left, states.take()}, leaf)
	}
	return true
}
