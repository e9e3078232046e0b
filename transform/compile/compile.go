// Package compile turns a CNF or a DNF into the canonical SDD on a vtree, or the reduced OBDD on an
// order.
package compile

import (
	"context"
	"errors"
	"fmt"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/internal/planner"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// Hasty is the [Options.Effort] that takes the first vtree or order that comes to hand.
const Hasty = -1

// MaxEffort is the highest [Options.Effort].
const MaxEffort = 1000

// Options say what to compile to. The zero value gives an SDD on an automatic vtree.
type Options struct {
	// OBDD asks for the reduced OBDD.
	OBDD bool
	// Vtree, for an SDD, and Order are kept exactly. An order gives an SDD its right-linear vtree.
	Vtree *diagram.Vtree
	Order diagram.Order
	// Effort trades time for size where the vtree or order is automatic: Hasty, or from 1 up.
	// The default is 1.
	Effort int
	// Project, if not nil, lists the variables that the diagram ranges over. The others are quantified away,
	// so that its count is the projected count.
	Project []int
	// Eliminate leaves out of the diagram variables that the others define, which can make it exponentially
	// smaller. The CNF is stored with it, and queries answer for that. One about an eliminated variable may cost
	// a further count or compilation; the variables in Keep are not eliminated.
	Eliminate bool
	Keep      []int
	// Name, if set, is given to the result.
	Name string
	// Legend, if set, is kept with the result, as the formula's names are.
	Legend *diagram.Legend
}

type params struct {
	Variables          int
	DNF, OBDD          bool
	Literals           resumable.Ints[diagram.Lit]
	Given              bool
	Structure          resumable.Ints[int32] // if given: the vtree in postfix form, or the order
	Effort             int                   // if not
	Project, Eliminate bool                  `msgpack:",omitempty"`
	Kept               resumable.Ints[int32] `msgpack:",omitempty"` // by either
}

var op = resumable.Define("compile", build)

// Formula compiles a formula into the store, as a resumable job.
func Formula(ctx context.Context, s *storage.Store, f *diagram.Formula, o Options) (storage.Result, error) {
	p, err := o.params(f)
	if err != nil {
		return storage.Result{}, err
	}
	kind := "an SDD"
	if o.OBDD {
		kind = "an OBDD"
	}
	return op.Run(ctx, s, p, storage.Recipe{
		Summary: fmt.Sprintf("compile a formula of %d variables to %s", f.Variables, kind),
		Name:    o.Name, VariableNames: f.Names, Legend: o.Legend,
	})
}

func (o Options) params(f *diagram.Formula) (p *params, err error) {
	if f == nil {
		return nil, errors.New("there is no formula to compile")
	} else if err := f.Validate(); err != nil {
		return nil, err
	}
	p = &params{Variables: f.Variables, DNF: f.DNF, OBDD: o.OBDD, Literals: f.Literals, Given: true, Project: o.Project != nil, Eliminate: o.Eliminate}
	if p.Project {
		p.Kept, err = planner.Variables(o.Project, f.Variables, "project on")
	} else {
		p.Kept, err = planner.Variables(o.Keep, f.Variables, "keep")
	}
	switch {
	case err != nil:
		return nil, err
	case p.Project && o.Eliminate:
		return nil, errors.New("give Options.Project or Options.Eliminate, not both: a projection eliminates what it can anyway")
	case len(o.Keep) > 0 && !o.Eliminate:
		return nil, errors.New("Options.Keep goes with Options.Eliminate")
	case o.Eliminate && f.DNF:
		return nil, errors.New("variables can be eliminated from a CNF, and this is a DNF")
	case o.Effort < Hasty || o.Effort > MaxEffort:
		return nil, fmt.Errorf("the effort is %d; give from 1 to %d", o.Effort, MaxEffort)
	case o.Vtree != nil && o.Order != nil:
		return nil, errors.New("give a vtree or an order, not both")
	case o.Vtree != nil && o.OBDD:
		return nil, errors.New("an OBDD takes an order, not a vtree")
	case o.Vtree != nil && o.Vtree.Variables() != f.Variables:
		return nil, fmt.Errorf("the vtree has %d variables, and the formula %d", o.Vtree.Variables(), f.Variables)
	case o.Vtree != nil:
		p.Structure = resumable.Postfix(o.Vtree)
	case o.Order != nil:
		if err := o.Order.Validate(f.Variables); err != nil {
			return nil, fmt.Errorf("the order does not fit the formula: %w", err)
		}
		if p.Structure = resumable.Ints[int32](o.Order); !o.OBDD {
			o.Vtree, err = diagram.RightLinearVtree(o.Order)
			p.Structure = resumable.Postfix(o.Vtree)
		}
	case o.Effort == Hasty:
		p.Given = false
	default:
		p.Given, p.Effort = false, max(o.Effort, 1)
	}
	return p, err
}
