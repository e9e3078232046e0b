package dense

import (
	"math"
	"slices"

	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// markLandmarks cuts the tree into stretches whose values take about as much memory as all the landmarks between
// them. The way down then computes each stretch once more, where holding all values would take the square of that.
func (e *engine) markLandmarks() {
	all := 0.0
	for node := range e.tree.Root() {
		all += e.tree.Size(node)
	}
	most := max(e.limits.Stretch, math.Sqrt(all*e.tree.Largest()))
	var mark func(node int32) (unmarked float64)
	mark = func(node int32) float64 {
		if e.tree.IsLeaf(node) {
			return e.tree.Size(node)
		}
		light, heavy := e.tree.Sides(node)
		unmarked := mark(light) + mark(heavy) + e.tree.Size(node)
		e.landmark[node] = unmarked > most
		if e.landmark[node] {
			return 0
		}
		return unmarked
	}
	mark(e.tree.Root())
}

// weighStates adds to the masses of the variables below a node. Outside is the product of all other tables, summed
// over all but the node's context, and is freed here. With the node's value it thus sums to the total.
func (e *engine) weighStates(node int32, outside *array, masses tables.Masses) {
	light, heavy := e.operands(node, true)
	if e.tree.IsLeaf(node) {
		for _, x := range light.variables {
			if e.home[x] == node && e.Variables[x].Asked {
				own := e.contract(light, outside, []int32{x}, false)
				for state := range own.size {
					masses.Add(x, state, own.at(nil, state))
				}
				e.free(own)
			}
		}
		e.free(light, outside)
		return
	}
	lightChild, heavyChild := e.tree.Sides(node)
	outsideLight := e.contract(outside, heavy, light.variables, false)
	e.drop(heavyChild)
	outsideHeavy := e.contract(outside, light, e.tree.Context(heavyChild), false)
	e.drop(lightChild)
	e.free(outside)
	e.weighStates(lightChild, outsideLight, masses)
	e.weighStates(heavyChild, outsideHeavy, masses)
}

// chooseStates fixes the best states of the asked variables below a node, whose context is fixed.
func (e *engine) chooseStates(node int32) {
	if !e.maximizes(node) {
		return
	}
	light, heavy := e.operands(node, true)
	c := e.newContraction(light, heavy, e.tree.Context(node), true)
	var fixedA, fixedB, best int
	for _, x := range c.kept {
		fixedA, fixedB = fixedA+e.fixed[x.variable]*x.a, fixedB+e.fixed[x.variable]*x.b
	}
	calculator := number.Calculator{Rounded: true}
	var x, y [number.RoundedWords]uint64
	var product, most number.Number = nil, number.Zero
	for state := range c.summed.states() {
		a, b := c.summed.offsets(state)
		product = calculator.Product(product, light.at(x[:], fixedA+a), heavy.at(y[:], fixedB+b))
		if most.Less(product) {
			best, most = state, slices.Clone(product)
		}
	}
	for _, x := range slices.Backward(c.summed) {
		e.fixed[x.variable], best = best%x.size, best/x.size
	}
	if e.tree.IsLeaf(node) {
		e.free(light)
		return
	}
	lightChild, heavyChild := e.tree.Sides(node)
	e.drop(lightChild)
	e.drop(heavyChild)
	e.chooseStates(lightChild)
	e.chooseStates(heavyChild)
}
