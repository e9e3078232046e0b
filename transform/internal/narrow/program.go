package narrow

import (
	"maps"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// A diagram is evaluated along a source vtree, a turn for each inner node. An SDD can take its own, and any
// diagram a left-linear one, on which each node is evaluated as soon as its variables have been read.

// bottomUp returns the variables in an order that lets a diagram forget its nodes early.
func bottomUp(j *column.Job, g *graph.Graph) (order diagram.Order) {
	if g.Order != nil {
		order = slices.Clone(g.Order)
		slices.Reverse(order)
		return order
	} else if g.Vtree == nil {
		return byLastMention(j, g)
	}
	for _, v := range heavyFirst(g.Vtree) {
		heavy, light := children(g.Vtree, int(v))
		for _, c := range [...]child{heavy, light} {
			if g.Vtree.IsLeaf(c.node) {
				order = append(order, int32(g.Vtree.Var(c.node)))
			}
		}
	}
	return order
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

// A timed node is its turn and its row in one word, whether the variable that it tests has gone by, and the node.
type timed column.Row

func (t timed) turn() int        { return int(t[0] >> column.RowBits) }
func (t timed) row() uint64      { return t[0] & column.RowMask }
func (t timed) late() bool       { return t[1] != 0 }
func (t timed) node() graph.Node { return graph.Node(t[2:]) }

// schedule returns the timed nodes, without the constants, in the order of their evaluation.
func (source tree) schedule(j *column.Job, g *graph.Graph) *column.Column {
	defer j.Scope()()
	turns, nodes := make([]uint32, 2*source.Variables()), j.New() // a leaf has its parent's
	for i, v := range source.joins {
		for _, node := range [...]int{int(v), source.Left(int(v)), source.Right(int(v))} {
			if node == int(v) || source.IsLeaf(node) {
				turns[node] = uint32(i)
			}
		}
	}
	g.Value(j, graph.Fold{Phase: "levelling", More: []*column.Column{nodes}, Kernel: each.Found(func(t *column.Task, node graph.Node, children []each.Word) {
		var turn, late uint64
		for _, child := range children {
			turn = max(turn, child.Word())
		}
		switch op := node.Op(); {
		case op == diagram.Partition && source.Vtree == g.Vtree:
			turn = uint64(turns[source.SplitAt(node.Var())])
		case op == diagram.Literal || op == diagram.Decision:
			own := uint64(turns[source.Leaf(node.Var())])
			turn, late = max(turn, own), max(turn, own)-own
		}
		if t.Out.Add(turn); t.Index() > graph.True {
			t.More[0].PutAll(column.Row{turn<<column.RowBits | uint64(t.Index()), late})
			t.More[0].Add(node...)
		}
	})})
	return j.Sort(nodes).Keep()
}

// The first registers have the constants, and the variables at the children of the turn's vtree node.
const leafRegisters, firstRegister = 2, 4

// An instruction is the register that it sets, and a node whose children are registers. One for register 0
// ends a turn, and lists the registers that later turns need.
type instruction column.Row

func (i instruction) register() uint64 { return i[0] }
func (i instruction) node() graph.Node { return graph.Node(i[1:]) }
func (i instruction) live() []uint64   { return i[1:] }

// allocate turns the timed nodes into instructions, the last first, and ends with the number of registers.
// Going backwards, a node gets a register at its last use, and gives it up where it is evaluated.
func (source tree) allocate(nodes *column.Column, out *writer) bool {
	registers, count := map[uint64]uint64{}, uint64(firstRegister)
	var free, row []uint64
	register := func(node uint64) uint64 {
		if _, live := registers[node]; node <= graph.True {
			return node
		} else if !live && len(free) > 0 {
			registers[node] = pop(&free)
		} else if !live {
			registers[node], count = count, count+1
		}
		return registers[node]
	}
	turn := len(source.joins)
	rewind := func(to int) {
		for ; turn > to; turn-- {
			row = slices.AppendSeq(append(row[:0], 0), maps.Values(registers))
			slices.Sort(instruction(row).live())
			out.write(row...)
		}
	}
	for i, words := range backward(nodes) {
		t := timed(words)
		if i == nodes.Len()-1 {
			register(t.row())
		}
		rewind(t.turn())
		row = append(row[:0], registers[t.row()], t.node().Label())
		free = append(free, row[0])
		delete(registers, t.row())
		for _, child := range t.node().Children() {
			if row = append(row, register(child)); count > maxLive || t.late() {
				return false
			}
		}
		out.write(row...)
	}
	rewind(0)
	out.write(count)
	return true
}

// evaluate returns the value of an instruction's node, given that of any variable in its label.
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
