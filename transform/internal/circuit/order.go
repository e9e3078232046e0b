package circuit

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

const (
	// trialBytes fits the least memory budget. A trial gets no more under any, so all give the same order.
	trialBytes = 32 << 20
	trialWork  = 1 << 27 // for each unit of effort
	startWork  = 1 << 19
)

// Order returns a variable order for all outputs of an and-inverter graph. Without effort it is the one in which a
// walk of the cones meets the variables. With any, it builds the outputs on trial, for as far as
// a fixed amount of memory and work lasts, and sifts whenever the live nodes have doubled. It reports whether
// that trial has stopped short.
func Order(j *column.Job, m *model.Model, effort int) (_ diagram.Order, stopped bool) {
	type outcome struct {
		Order   resumable.Ints[int32]
		Stopped bool
	}
	cone, order := walk(m, m.Outputs)
	if effort > 0 && len(order) > 2 {
		defer j.Reserve(min(trialBytes, j.Spare()), "choosing an order")()
		o := column.Memo(j, func() outcome {
			t := trial{job: j, Model: cone, bytes: trialBytes, work: int64(effort) * trialWork, ceiling: firstSift}
			sifted := t.run(bestStart(j, cone, order))
			return outcome{sifted, !t.finished()}
		})
		order, stopped = o.Order, o.Stopped
	}
	placed := make([]bool, m.Variables+1)
	for _, v := range order {
		placed[v] = true
	}
	return append(order, slices.DeleteFunc(diagram.NaturalOrder(m.Variables), func(v int32) bool { return placed[v] })...), stopped
}

// bestStart returns the order in which a short trial without sifting gets furthest, and then with the fewest
// nodes: that of the walk or that of the file, forwards or backwards.
func bestStart(j *column.Job, cone *model.Model, walked []int32) (best []int32) {
	var left, nodes int
	for _, forwards := range [...][]int32{walked, slices.Sorted(slices.Values(walked))} {
		backwards := slices.Clone(forwards)
		slices.Reverse(backwards)
		for _, order := range [...][]int32{forwards, backwards} {
			t := trial{job: j, Model: cone, bytes: trialBytes, work: startWork + 64*int64(len(cone.Gates))}
			t.run(order)
			if undone := len(cone.Gates) - t.built; best == nil || undone < left || undone == left && t.nodes < nodes {
				best, left, nodes = order, undone, t.nodes
			}
		}
	}
	return best
}
