package verify

import (
	"context"
	"maps"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/paper"
	"github.com/strata-dd/strata/transform/internal/property"
)

// An Answer is the outcome of a comparison. Diagrams are compared as functions of the variables that
// either has.
type Answer struct {
	True bool
	// ErrorExponent is 0 if the answer is certain. Otherwise it is wrong with probability below
	// 2^-ErrorExponent, which is at most 2^-102.
	ErrorExponent int
}

// Equivalent reports whether two diagrams of any kinds are the same function. That takes a scan of
// each, unless one is not known to be deterministic: it is then made canonical first, which can take
// exponential time.
//
// Two networks are the same if they have the same states, by name, and give each joint state the same weight,
// whatever their tables are. A network with parameters is not compared with a diagram without weights.
func Equivalent(ctx context.Context, s *storage.Store, a, b string) (answer Answer, err error) {
	err = s.View(ctx, func(v *storage.View) {
		f, fInfo := whole(v, a)
		g, gInfo := whole(v, b)
		if x, y := weighed(v, a), weighed(v, b); x.differsFrom(y) && x.digest != nil && y.digest != nil {
			answer = sameWeights(v.Job, x, countable(v.Job, f), y, countable(v.Job, g))
			return
		} else if x.differsFrom(y) {
			x.needNoWeights(v, y)
			y.needNoWeights(v, x)
		}
		if answer.True = fInfo.Root == gInfo.Root; answer.True || f.Canonical && g.Canonical && batchapply.Aligned(f.Frame, g.Frame) {
			return
		}
		// Equal numbers of accepting paths on every input prove it of ambiguous diagrams too.
		answer.True = f.Decomposable && g.Decomposable && property.Equivalent(v.Job, f, g)
		if !answer.True && (!f.Countable() || !g.Countable()) {
			answer.True = property.Equivalent(v.Job, countable(v.Job, f), countable(v.Job, g))
		}
		if answer.True {
			answer.ErrorExponent = property.ErrorExponent(max(f.Variables, g.Variables))
		}
	})
	return answer, err
}

// whole returns a diagram, and refuses one whose nodes are not all of its function.
func whole(v *storage.View, ref string) (*graph.Graph, diagram.Info) {
	g, info := v.Graph(ref)
	if g.Projection.Eliminated() {
		v.Failf("%s lacks the variables that were eliminated, so it cannot be compared; compile its formula without Options.Eliminate", ref)
	}
	return g, info
}

func countable(j *column.Job, g *graph.Graph) *graph.Graph {
	switch {
	case g.Countable():
		return g
	case paper.Layered(g.Traits, g.Census):
		return paper.Guess(j, g)
	}
	return canonical(j, g, g.Frame)
}

// Implies reports whether every model of a is one of b. Diagrams on different vtrees or orders are
// first brought to one, which can take exponential time.
//
// The models of a network are its possible joint states. If b is a network with parameters, a must be made from it.
func Implies(ctx context.Context, s *storage.Store, a, b string) (answer Answer, err error) {
	err = s.View(ctx, func(v *storage.View) {
		f, fInfo := whole(v, a)
		g, gInfo := whole(v, b)
		if x, y := weighed(v, a), weighed(v, b); x.differsFrom(y) && y.digest != nil && y.legend.Helpers > 0 {
			v.Failf("the models of %s include its parameters, which %s does not share, so neither answer would be about its states", b, a)
		} else if x.legend.IsNetwork() && y.legend.IsNetwork() && !maps.Equal(x.names, y.names) {
			v.Failf("the networks %s and %s have different states, or list them in another order", a, b)
		}
		if answer.True = fInfo.Root == gInfo.Root || f.Root == graph.False || g.Root == graph.True; answer.True {
			return
		}
		f, g = widen(v.Job, f, g.Variables), widen(v.Job, g, f.Variables)
		if !batchapply.Aligned(f.Frame, g.Frame) || !applicable(f) || !applicable(g) {
			if f.Decomposable && g.Decomposable && property.Equivalent(v.Job, f, g) {
				answer = Answer{true, property.ErrorExponent(f.Variables)}
				return
			}
			frame := f.Frame
			if !f.Canonical && (g.Canonical || f.Vtree == nil && f.Order == nil) || g.Canonical && g.Size() > f.Size() {
				frame = g.Frame
			}
			f, g = canonical(v.Job, f, frame), canonical(v.Job, g, frame)
		}
		answer.True = batchapply.Apply(v.Job, batchapply.Diff, f, g).Root == graph.False
	})
	return answer, err
}

func applicable(g *graph.Graph) bool { return g.Family == diagram.SDD || g.Kind() == "obdd" }

// canonical returns the SDD on a frame's vtree, or else the OBDD on its order or the natural one.
func canonical(j *column.Job, g *graph.Graph, frame diagram.Frame) *graph.Graph {
	switch {
	case frame.Vtree != nil:
		return batchapply.ToVtree(j, g, frame.Vtree)
	case frame.Order != nil:
		return batchapply.ToOrder(j, g, frame.Order)
	}
	return batchapply.ToOrder(j, g, diagram.NaturalOrder(frame.Variables))
}

// widen returns the same function over at least so many variables. New ones come last.
func widen(j *column.Job, g *graph.Graph, variables int) *graph.Graph {
	if g.Variables >= variables {
		return g
	}
	wide := g.With(g.Nodes)
	if wide.Variables = variables; g.Order != nil {
		wide.Order = slices.Concat(g.Order, diagram.NaturalOrder(variables)[len(g.Order):])
	}
	if g.Vtree != nil {
		postfix := g.Vtree.Postfix()
		for v := g.Vtree.Variables() + 1; v <= variables; v++ {
			if postfix = append(postfix, int32(v)); v > 1 {
				postfix = append(postfix, 0)
			}
		}
		var err error
		wide.Vtree, err = diagram.NewVtree(postfix)
		j.Fail(err)
	}
	return wide
}
