package apply

import (
	"context"
	"fmt"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
)

// helpers returns the number of hidden variables that a legend, which may be nil, has.
func helpers(l *diagram.Legend) int {
	if l == nil {
		return 0
	}
	return l.Helpers
}

// isBound reports whether a legend holds only while no model is added to its diagram: hidden variables must stay
// defined by the others, and each variable of a network must keep exactly one state.
func isBound(l *diagram.Legend) bool { return helpers(l) > 0 || l.IsNetwork() }

// ownsResult reports whether a result would mean something else without an operand's legend.
func ownsResult(l *diagram.Legend) bool { return isBound(l) || l != nil && l.Hashed }

// cutsLoose is the error for an operation that could add models to a diagram with such a legend.
func cutsLoose(operation, ref string, l *diagram.Legend) error {
	const advice = `the operations that it takes are "condition", "and", and "diff" as the first operand`
	if helpers(l) == 0 {
		return fmt.Errorf("%s would give the variables of the network %s several states at once, or none; %s", operation, ref, advice)
	}
	return fmt.Errorf("%s would cut the hidden variables of %s, such as a network's parameters, loose from its states; %s", operation, ref, advice)
}

// An owner is the operand whose names and legend a result must have.
type owner struct {
	ref    string
	names  map[int]string
	legend *diagram.Legend
}

// findOwner returns the operand that owns the result of an operator, or nil. It refuses operands of different
// models, and a result that need not imply any of those whose legend is bound.
func findOwner(ctx context.Context, s *storage.Store, op Op, refs []string) (found *owner, err error) {
	err = s.View(ctx, func(v *storage.View) {
		for i, ref := range refs {
			legend := v.Legend(ref)
			switch {
			case !ownsResult(legend):
			case found != nil:
				if !found.isLike(owner{ref, v.VariableNames(ref), legend}) {
					v.Failf("%s and %s differ in their weights, states or hidden variables, and the result of %s could keep only one's", found.ref, ref, op)
				}
			case isBound(legend) && op != And && (op != Diff || i > 0):
				v.Fail(cutsLoose(string(op), ref, legend))
			default:
				found = &owner{ref, v.VariableNames(ref), legend}
			}
		}
	})
	return found, err
}

func (o owner) isLike(other owner) bool {
	own, theirs := o.legend.Digest(o.names), other.legend.Digest(other.names)
	if own == nil || theirs == nil {
		return own == theirs && o.legend.Helpers == other.legend.Helpers
	}
	return *own == *theirs
}

// label gives a result the names and the legend of its owner, if it has one.
func (o *owner) label(recipe *storage.Recipe) {
	if o != nil {
		recipe.VariableNames, recipe.Legend = o.names, o.legend
	}
}
