package planner

import (
	"slices"

	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// halves finds a network's marginals for half of the asked variables at a time, each half by a schedule of its own.
// Pruning then removes the barren nodes of the other half. Without evidence, a node of a Bayesian network depends on
// its ancestors alone, and those may be few however wide the whole is.
type halves struct {
	*solver
	sampled bool
	ticks   float64
}

const (
	// leastHalved is what contracting the whole must take, for halves to be worth a forecast.
	leastHalved = 1 << 30
	// halvesSample is the number of variables that the forecast goes by.
	halvesSample = 8
	// halvesPatience is more than the usual, since the forecast is some times too high.
	halvesPatience = 16
)

func (*halves) name() string { return "halves" }

func (h *halves) applies() bool {
	return h.goal == dense.Marginals && h.network != nil && len(h.asked()) > 1
}

func (h *halves) asked() (variables []int32) {
	for x, variable := range h.network.Variables {
		if variable.Asked {
			variables = append(variables, int32(x))
		}
	}
	return variables
}

// asking returns the network in which only some variables are asked for.
func (h *halves) asking(variables []int32) *tables.Network {
	n := h.network.Copy()
	for x := range n.Variables {
		_, n.Variables[x].Asked = slices.BinarySearch(variables, int32(x))
	}
	return n
}

// cost is that of halving down to single variables, if each is like the worst of a sample. Fewer halvings mostly do.
func (h *halves) cost(_, _ float64) forecast {
	h.contraction.cost(0, 0)
	whole, asked := h.contraction.plan.Ticks, h.asked()
	if whole < leastHalved {
		return unforeseeable
	}
	for i := 0; i < halvesSample && h.ticks < whole && !h.sampled; i++ {
		x := asked[len(asked)-1-i*len(asked)/halvesSample]
		h.ticks = max(h.ticks, float64(len(asked))*h.contractionTicks(h.asking([]int32{x})))
	}
	h.sampled = true
	if h.ticks >= whole {
		return unforeseeable
	}
	return forecast{h.ticks, halvesPatience}
}

func (h *halves) contractionTicks(n *tables.Network) float64 {
	if n.Prune(h.Poll).IsZero() {
		return 0
	}
	return dense.New(n, h.goal, h.Limits).Improve(h.Job, dense.Plan{}).Ticks
}

// run always ends.
func (h *halves) run(float64) *outcome {
	h.search.close()
	h.looking.close()
	const entryBytes, variableBytes = 4, 256
	defer h.Reserve(int64(entryBytes*h.network.Entries()+variableBytes*len(h.network.Variables)), "a half of the network")()
	all, asked := &outcome{masses: h.network.NoMasses()}, h.asked()
	for i, half := range [...][]int32{asked[:len(asked)/2], asked[len(asked)/2:]} {
		n := h.asking(half)
		end := h.within(i, 2, describeNetwork(n))
		o := h.answerNetwork(n)
		end()
		if all.total = o.total; o.total.IsZero() {
			break
		}
		for _, x := range half {
			all.masses[x] = o.masses[x]
		}
	}
	return all
}
