package main

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/verify"
)

// haveOutputs reports whether both sides are the files of circuits, of which one has several outputs.
func (c *sides) haveOutputs() bool {
	left, right := c.left.file, c.right.file
	return left != nil && right != nil && min(left.outputs, right.outputs) > 0 && max(left.outputs, right.outputs) > 1
}

// compareOutputs compares two circuits output by output. If the answer is no, it names an output for which it is.
func (c *sides) compareOutputs(compare comparer) (all verify.Answer, output string, err error) {
	left, right := c.left.file, c.right.file
	partners, lone := c.pairOutputs()
	if partners == nil {
		return all, lone, nil
	}
	lefts, rights, err := c.compileOutputs()
	if err != nil {
		return all, "", err
	}
	var exponents []int
	for i, partner := range partners {
		answer, err := c.compareRefs(compare, lefts[i].Ref(), rights[partner].Ref())
		if err != nil {
			return all, "", err
		} else if !answer.True {
			output = left.model.Outputs[i].Name
			c.note(fmt.Sprintf("the output %s of %s differs from the output %s of %s", output, left.name, right.model.Outputs[partner].Name, right.name))
			return all, output, nil
		} else if answer.ErrorExponent > 0 {
			exponents = append(exponents, answer.ErrorExponent)
		}
	}
	all.True = true
	if exponents != nil { // the chances of error add up
		all.ErrorExponent = slices.Min(exponents) - bits.Len(uint(len(exponents)-1))
	}
	return all, "", nil
}

// pairOutputs returns the place of each left output's partner on the right: that of the same name if all have
// one, and else that of the same place. Circuits with different numbers of outputs have a lone one instead.
func (c *sides) pairOutputs() (partners []int, lone string) {
	left, right := c.left.file, c.right.file
	if left.outputs != right.outputs {
		if left.outputs < right.outputs {
			left, right = right, left
		}
		places := placesByName(left.model.Outputs, right.model.Outputs)
		i := slices.Index(places, -1)
		if i < 0 || slices.Max(places) < 0 { // the names do not tell
			i = right.outputs
		}
		lone = left.model.Outputs[i].Name
		c.note(fmt.Sprintf("%s has %d outputs and %s has %d, so nothing matches the output %s", left.name, left.outputs, right.name, right.outputs, lone))
		return nil, lone
	}
	if partners = placesByName(left.model.Outputs, right.model.Outputs); slices.Contains(partners, -1) {
		c.note("note: the outputs have different names, so they are compared in their order")
		for i := range partners {
			partners[i] = i
		}
	}
	return partners, ""
}

// placesByName returns, for each of some outputs, the place of one with its name among others, or -1.
// No place is given twice.
func placesByName(outputs, others []model.Output) []int {
	unused := map[string]int{} // from 1
	for i, o := range others {
		unused[o.Name] = i + 1
	}
	places := make([]int, len(outputs))
	for i, o := range outputs {
		places[i] = unused[o.Name] - 1
		delete(unused, o.Name)
	}
	return places
}

// compileOutputs compiles both circuits. Where it can, it gives the right the vtree of the left, which spares a
// search and makes each answer certain.
func (c *sides) compileOutputs() (lefts, rights []storage.Result, err error) {
	if lefts, err = c.left.file.compile(c.app, c.s, compile.Options{}); err != nil {
		return nil, nil, err
	}
	var options compile.Options
	if c.matching == nil && c.left.file.variables() == c.right.file.variables() {
		info, err := c.s.Info(c.ctx, lefts[0].Ref())
		if err != nil {
			return nil, nil, err
		}
		options.Vtree = info.Vtree
	}
	rights, err = c.right.file.compile(c.app, c.s, options)
	return lefts, rights, err
}
