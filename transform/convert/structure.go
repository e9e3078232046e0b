package convert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/paper"
	"github.com/strata-dd/strata/transform/internal/property"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// A structure is a vtree in postfix form, or an order, for a result of so many variables.
type structure struct {
	Variables int
	Form      resumable.Ints[int32]
}

// frame returns the vtree or order that the options give for a diagram of so many variables.
func (o Options) frame(ctx context.Context, s *storage.Store, variables int) (diagram.Frame, error) {
	frame := diagram.Frame{Variables: variables, Vtree: o.Vtree, Order: o.Order}
	switch {
	case o.Vtree != nil && o.Order != nil, o.Like != "" && (o.Vtree != nil || o.Order != nil):
		return frame, errors.New("give one of a vtree, an order and a diagram to be like")
	case o.Complement != "":
		return frame, errors.New("the canonical form on a vtree or an order takes no complement; leave out one or the other")
	case o.Vtree != nil && o.Vtree.Variables() != variables:
		return frame, fmt.Errorf("the vtree has %d variables, and the diagram %d", o.Vtree.Variables(), variables)
	case o.Order != nil:
		if err := o.Order.Validate(variables); err != nil {
			return frame, fmt.Errorf("the order does not fit the diagram: %w", err)
		}
	case o.Like != "":
		like, err := s.Info(ctx, o.Like)
		if err == nil && like.Vtree == nil && like.Order == nil {
			err = fmt.Errorf("Options.Like = %s: that is of the kind %s, which has neither vtree nor order", o.Like, like.Kind())
		} else if err == nil && like.Variables < variables {
			err = fmt.Errorf("Options.Like = %s: that has %d variables, and the diagram %d; convert the one with fewer", o.Like, like.Variables, variables)
		}
		return like.Frame, err
	}
	return frame, nil
}

// onto returns the kind to make on a frame, if none is given, and the structure that the kind takes.
func onto(frame diagram.Frame, to Kind) (_ Kind, _ *structure, err error) {
	if frame.Vtree != nil {
		to = cmp.Or(to, SDD)
		frame.Order = slices.DeleteFunc(frame.Vtree.Order(), func(help int32) bool { return int(help) > frame.Variables })
	}
	if to = cmp.Or(to, OBDD); !to.structured() {
		return to, &structure{frame.Variables, resumable.Ints[int32](frame.Order)}, nil
	} else if frame.Vtree == nil {
		frame.Vtree, err = diagram.RightLinearVtree(frame.Order)
	}
	return to, &structure{frame.Variables, resumable.Postfix(frame.Vtree)}, err
}

// canonical replaces the diagram by the canonical SDD or the reduced OBDD on a structure.
func (c *conversion) canonical(s *structure, to Kind) {
	c.g.Variables = s.Variables
	read := diagram.NewVtree
	if !to.structured() {
		read = func(order []int32) (*diagram.Vtree, error) { return diagram.RightLinearVtree(order) }
	}
	vtree, err := read(s.Form)
	c.Fail(err)
	c.advance("canonical form", canonicalForm(c.Job, c.g, vtree, !to.structured()))
}

// canonicalForm returns the canonical SDD on a vtree, or the reduced OBDD on the order of a right-linear one.
func canonicalForm(j *column.Job, g *graph.Graph, vtree *diagram.Vtree, obdd bool) *graph.Graph {
	defer j.Scope()()
	if g.Family == diagram.NNF {
		if sdd := property.AsSDD(j, g, vtree); sdd != nil && obdd {
			return paper.SDDToOBDD(j, sdd).Keep()
		} else if sdd != nil {
			g = sdd
		}
	}
	if obdd {
		return batchapply.ToOrder(j, g, append(diagram.Order{}, vtree.Order()...)).Keep()
	}
	return batchapply.ToVtree(j, g, vtree).Keep()
}
