package narrow

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// The automaton evaluates the diagram from the bottom. It reads the variables in turn, and evaluates each
// node as soon as it can. Its state is the values of the nodes that a later one still needs.

// turns returns for each variable when it is read, from 1 on.
func turns(j *column.Job, g *graph.Graph) []int32 {
	var order diagram.Order
	switch {
	case g.Order != nil:
		order = slices.Clone(g.Order)
		slices.Reverse(order)
	case g.Vtree != nil && g.Vtree.Variables() > 1:
		for _, v := range heavyFirst(g.Vtree) {
			heavy, light := children(g.Vtree, int(v))
			for _, c := range [...]child{heavy, light} {
				if g.Vtree.IsLeaf(c.node) {
					order = append(order, int32(g.Vtree.Var(c.node)))
				}
			}
		}
	default:
		order = byLastMention(j, g)
	}
	turns := order.Positions()
	for v := 1; v < len(turns); v++ {
		turns[v]++
	}
	return turns
}

// byLastMention orders the variables by the last node that tests them or has them as a literal.
func byLastMention(j *column.Job, g *graph.Graph) diagram.Order {
	defer j.Scope()()
	mentions := j.Map(each.Lookup(g.Nodes, graph.Node.Children, g.Nodes, func(t *column.Task, node graph.Node, children []graph.Node) {
		if node.Op() == diagram.Decision {
			t.Out.Add(uint64(node.Var()))
		}
		for _, child := range children {
			if child.Op() == diagram.Literal {
				t.Out.Add(uint64(child.Var()))
			}
		}
	}))
	return diagram.Order(column.Memo(j, func() resumable.Ints[int32] {
		last, order := make([]int, g.Variables+1), diagram.NaturalOrder(g.Variables)
		for i, variable := range each.From(mentions, 0) {
			last[variable[0]] = i
		}
		slices.SortStableFunc(order, func(a, b int32) int { return last[a] - last[b] })
		return resumable.Ints[int32](order)
	}))
}

// A timed node is its turn and its row in one word, the variable if that is read at this turn, and the node.
type timed column.Row

func (t timed) turn() uint64     { return t[0] >> column.RowBits }
func (t timed) row() uint64      { return t[0] & column.RowMask }
func (t timed) variable() uint64 { return t[1] }
func (t timed) node() graph.Node { return graph.Node(t[2:]) }

// schedule returns the timed nodes, without the constants, in the order of their evaluation.
func schedule(j *column.Job, g *graph.Graph) *column.Column {
	defer j.Scope()()
	turns, nodes := turns(j, g), j.New()
	g.Value(j, graph.Fold{Phase: "levelling", More: []*column.Column{nodes}, Kernel: each.Found(func(t *column.Task, node graph.Node, children []each.Word) {
		var turn, variable uint64
		for _, child := range children {
			turn = max(turn, child.Word())
		}
		if op := node.Op(); (op == diagram.Literal || op == diagram.Decision) && uint64(turns[node.Var()]) >= turn {
			turn, variable = uint64(turns[node.Var()]), uint64(node.Var())
		}
		if t.Out.Add(turn); t.Index() > graph.True {
			t.More[0].PutAll(column.Row{turn<<column.RowBits | uint64(t.Index()), variable})
			t.More[0].Add(node...)
		}
	})})
	return j.Sort(nodes).Keep()
}

// An instruction is the register that it sets, and a node whose children are registers. Registers 0 and 1
// have the constants. An instruction for register 0 ends a turn, and lists the registers of the state.
type instruction column.Row

func (i instruction) register() uint64 { return i[0] }
func (i instruction) node() graph.Node { return graph.Node(i[1:]) }
func (i instruction) state() []uint64  { return i[1:] }

// allocate turns the timed nodes into instructions, the last first, and ends with the number of registers.
// Going backwards, a node gets a register at its last use, and gives it up where it is evaluated.
func allocate(nodes *column.Column, out *writer) bool {
	registers, count := map[uint64]uint64{graph.False: 0, graph.True: 1}, uint64(2)
	var free, row []uint64
	register := func(node uint64) uint64 {
		r, live := registers[node]
		if !live {
			if len(free) == 0 {
				free, count = append(free, count), count+1
			}
			r = pop(&free)
			registers[node] = r
		}
		return r
	}
	turn := ^uint64(0)
	for i, words := range backward(nodes) {
		t := timed(words)
		if i == nodes.Len()-1 {
			register(t.row())
		}
		if t.turn() != turn {
			turn, row = t.turn(), append(row[:0], 0)
			for _, r := range registers {
				if r > 1 {
					row = append(row, r)
				}
			}
			slices.Sort(instruction(row).state())
			out.write(row...)
		}
		row = append(row[:0], registers[t.row()], t.node().Label())
		free = append(free, row[0])
		delete(registers, t.row())
		for _, child := range t.node().Children() {
			if row = append(row, register(child)); count > maxLive {
				return false
			}
		}
		if t.node().Op() == diagram.Decision && t.variable() == 0 { // its variable has gone by
			return false
		}
		out.write(row...)
	}
	out.write(count)
	return true
}

// A layer is a turn of the automaton: its variable, the next state for each state where that is false, and
// the same where it is true. The states after the last layer are the diagram's values, 0 and 1.
type layer column.Row

func (l layer) variable() uint64      { return l[0] }
func (l layer) states() int           { return len(l) / 2 }
func (l layer) next(bit int) []uint64 { return l[1+bit*l.states():][:l.states()] }

// simulate runs the instructions on all states that can be reached, and writes the layers. A turn that reads
// no variable has only constants below its nodes, and can only be the first.
func simulate(instructions *column.Column, out *writer) bool {
	var (
		width    int
		files    []byte // the registers for each state, with the variable false; and then with it true
		variable uint64
		states   set
		key      []byte
		row      []uint64
	)
	for at, words := range backward(instructions) {
		switch i := instruction(words); {
		case at == instructions.Len()-1:
			width = int(words[0])
			files = make([]byte, 2*width)
			files[1], files[width+1] = 1, 1
		case i.register() != 0:
			if op := i.node().Op(); op == diagram.Literal || op == diagram.Decision {
				variable = uint64(i.node().Var())
			}
			for f := 0; f < len(files); f += width {
				files[f+int(i.register())] = evaluate(i.node(), files[f:], 2*f >= len(files))
			}
		case variable != 0:
			if at == 0 {
				states.number([]byte{0})
				states.number([]byte{1})
			}
			row = append(row[:0], variable)
			for file := range slices.Chunk(files, width) {
				key = key[:0]
				for _, r := range i.state() {
					key = append(key, file[r])
				}
				row = append(row, states.number(key))
			}
			out.write(row...)
			next := states.take()
			if len(next) > maxStates {
				return false
			}
			files = slices.Grow(files[:0], 2*len(next)*width)[:2*len(next)*width]
			for f := range 2 * len(next) {
				file := files[f*width:]
				file[0], file[1] = 0, 1
				for k, r := range i.state() {
					file[r] = next[f%len(next)][k]
				}
			}
		}
	}
	return variable != 0
}

// evaluate returns the value of an instruction's node, where the variable of the turn has a value.
func evaluate(node graph.Node, registers []byte, value bool) (result byte) {
	switch op := node.Op(); {
	case op == diagram.True, op == diagram.Literal && value == (node.Lit() > 0):
		return 1
	case op == diagram.Decision && value:
		return registers[node.High()]
	case op == diagram.Decision:
		return registers[node.Low()]
	case op == diagram.Partition:
		for e := node.Children(); len(e) > 0; e = e[2:] {
			result |= registers[e[0]] & registers[e[1]]
		}
	case op == diagram.And:
		result = 1
		for _, r := range node.Children() {
			result &= registers[r]
		}
	default:
		for _, r := range node.Children() {
			result |= registers[r]
		}
	}
	return result
}
