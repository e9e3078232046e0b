package dense

import (
	"math"
	"slices"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/dtree"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// An engine contracts the slices of a network, one at a time. The way up the tree gives each node its value: the
// product of its tables, summed over all but its context. The way down, in descend.go, needs those values again.
type engine struct {
	*column.Job
	*Network
	tree         *dtree.Tree
	sliced       []int32
	fineProducts int // a contraction with no more products is fine
	pool         pool
	workspaces   []workspace
	one          *array

	fixed    []int    // by variable: its state in the slice or the best model, or else -1
	values   []*array // by node, where they are held
	landmark []bool   // by node: its value is held from the way up to the way down
}

// fineCost is about how many products of doubles take as long as a fine one.
const fineCost = 64

func (n *Network) newEngine(j *column.Job, p Plan) *engine {
	e := &engine{Job: j, Network: n, tree: n.sliced(p.Sliced).Tree(p.Shape), sliced: p.Sliced, fineProducts: n.limits.FineProducts}
	if p.Slices*e.tree.Measure() <= n.limits.FineCost {
		e.fineProducts = math.MaxInt
	}
	e.pool, e.workspaces = pool{job: j, all: map[*uint64]func(){}}, make([]workspace, j.Threads())
	e.one = e.newArray(nil, true)
	e.one.set(0, n.Values[tables.One])
	e.values, e.landmark = make([]*array, e.tree.Root()+1), make([]bool, e.tree.Root()+1)
	return e
}

// enter takes up the slice with a number.
func (e *engine) enter(slice int) {
	e.fixed = slices.Repeat([]int{-1}, len(e.Variables))
	for _, x := range e.sliced {
		e.fixed[x], slice = slice%e.Size(x), slice/e.Size(x)
	}
}

// table returns a leaf's table within the slice, times the weights of the variables whose home it is.
func (e *engine) table(leaf int32) *array {
	t := e.leaves[leaf]
	a := e.newArray(slices.DeleteFunc(slices.Clone(t.Scope), func(x int32) bool { return slices.Contains(e.sliced, x) }), true)
	calculator, next := number.Calculator{Rounded: true}, 0
	var value number.Number
rows:
	for i, states := range e.Rows(t.Scope) {
		value = append(value[:0], e.Values[t.Entries[i]]...)
		for k, x := range t.Scope {
			if len(a.variables) < len(t.Scope) && slices.Contains(e.sliced, x) && states[k] != e.fixed[x] {
				continue rows
			} else if e.home[x] == leaf {
				value = calculator.Product(value, value, e.Variables[x].Weights[states[k]])
			}
		}
		a.set(next, value)
		next++
	}
	return a
}

// maximizes reports whether a node takes maxima in place of sums.
func (e *engine) maximizes(node int32) bool { return e.goal == Best && e.tree.Group(node) == 0 }

// operands returns the two arrays whose contraction is a node's value. With hold, the values below stay held, down
// to the landmarks.
func (e *engine) operands(node int32, hold bool) (light, heavy *array) {
	if e.tree.IsLeaf(node) {
		return e.table(node), e.one
	}
	lightChild, heavyChild := e.tree.Sides(node)
	heavy = e.value(heavyChild, hold && !e.landmark[heavyChild]) // first, so that less waits in memory
	return e.value(lightChild, hold && !e.landmark[lightChild]), heavy
}

// value returns that of a node, which stays held until it is dropped.
func (e *engine) value(node int32, hold bool) *array {
	if e.values[node] != nil {
		return e.values[node]
	}
	light, heavy := e.operands(node, hold)
	if e.tree.IsLeaf(node) && len(e.tree.Cutset(node)) == 0 {
		e.values[node] = light
		return light
	}
	e.values[node] = e.contract(light, heavy, e.tree.Context(node), e.maximizes(node))
	if e.tree.IsLeaf(node) {
		e.free(light)
	} else if !hold {
		lightChild, heavyChild := e.tree.Sides(node)
		for _, child := range [...]int32{lightChild, heavyChild} {
			if !e.landmark[child] {
				e.drop(child)
			}
		}
	}
	return e.values[node]
}

func (e *engine) drop(node int32) {
	if e.values[node] != nil {
		e.free(e.values[node])
		e.values[node] = nil
	}
}

// total returns the value of the root, which has no context.
func (e *engine) total(hold bool) number.Number {
	root := e.tree.Root()
	defer e.drop(root)
	return slices.Clone(e.value(root, hold).at(nil, 0))
}
