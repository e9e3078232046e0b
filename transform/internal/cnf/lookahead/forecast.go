package lookahead

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/recall"
)

// ScoutBytes is the cache of [Forecast] and of [Cubes].
const ScoutBytes = 4 << 20

// newScout returns a walker that has no weights.
func newScout(cnf *diagram.Formula, hidden []bool, patience int64) *walker {
	plain := &number.Weights{Pairs: make([]*[2]number.Number, cnf.Variables+1), Hidden: hidden}
	return newWalker(newFormula(cnf, plain), recall.NewCache(ScoutBytes), patience)
}

// Forecast estimates the ticks that counting takes on one thread, or returns infinity if that estimate would
// take more than so many. It is mostly within a factor of three.
//
// It samples the tree of cubes by strata (Chen, "Heuristic sampling", 1992): of the cubes with equally many open variables,
// one gets a short turn, and stands for them all.
func Forecast(ctx context.Context, cnf *diagram.Formula, hidden []bool, ticks int64) float64 {
	const turn, passes = 1 << 17, 3
	w, rng := newScout(cnf, hidden, ticks/8), rand.New(rand.NewPCG(1, 2))
	s := slices.Clone(w.root)
	type stratum struct {
		cube  []lit
		cubes float64
	}
	total := 0.0
	for pass := range passes {
		strata, estimate := make([]stratum, len(w.outer)/2+2), 0.0
		strata[len(strata)-1] = stratum{w.units, 1}
		for i := len(strata) - 1; i >= 0; i-- {
			if strata[i].cubes == 0 {
				continue
			}
			before := w.work
			if w.countCube(strata[i].cube, w.work+turn); w.stuck || w.work > ticks || ctx.Err() != nil {
				if pass == 0 {
					return math.Inf(1)
				}
				return total / float64(pass)
			}
			estimate += strata[i].cubes * float64(w.work-before)
			for _, cube := range w.left {
				if w.enter(s, cube) {
					below := &strata[w.openVariables(s)]
					if below.cubes += strata[i].cubes; rng.Float64()*below.cubes < strata[i].cubes {
						below.cube = cube
					}
				}
			}
		}
		total += estimate
	}
	return total / passes
}
