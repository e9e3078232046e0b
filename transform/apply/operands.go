package apply

import (
	"fmt"
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// hasCanonicalForm reports whether a kind is one of the two on which every operation works.
func hasCanonicalForm(kind string) bool { return kind == "sdd" || kind == "obdd" }

// wrongKind returns the error for an operand whose kind an operation does not take.
func wrongKind(ref string, info diagram.Info, cause string) error {
	how := "Options.Order = natural"
	if info.Order != nil || info.Vtree != nil {
		how = "Options.Like = " + ref
	}
	return fmt.Errorf("%s is of the kind %s, %s; make it an SDD or an OBDD first: convert.Diagram of %s with %s", ref, info.Kind(), cause, ref, how)
}

// checkOperands refuses diagrams that are not all SDDs on one vtree or OBDDs on one order.
func checkOperands(refs []string, infos []diagram.Info) error {
	// The others can be converted to the first SDD or OBDD with the most variables.
	best := max(0, slices.IndexFunc(infos, func(info diagram.Info) bool { return hasCanonicalForm(info.Kind()) }))
	for i, info := range infos {
		if hasCanonicalForm(info.Kind()) && info.Variables > infos[best].Variables {
			best = i
		}
	}
	pattern, like := infos[best], refs[best]
	if !hasCanonicalForm(pattern.Kind()) {
		return wrongKind(like, pattern, "which apply does not take")
	}
	for i, info := range infos {
		var cause string
		switch ref := refs[i]; {
		case info.Variables > pattern.Variables:
			return wrongKind(ref, info, "which apply does not take")
		case info.Variables < pattern.Variables:
			cause = fmt.Sprintf("%s has %d variables, and %s has %d", ref, info.Variables, like, pattern.Variables)
		case info.Kind() != pattern.Kind():
			cause = fmt.Sprintf("%s is of the kind %s, and %s of the kind %s", ref, info.Kind(), like, pattern.Kind())
		case !info.Vtree.Equal(pattern.Vtree):
			cause = fmt.Sprintf("%s and %s have different vtrees", ref, like)
		case !slices.Equal(info.Order, pattern.Order):
			cause = fmt.Sprintf("%s and %s have different orders", ref, like)
		default:
			continue
		}
		return fmt.Errorf("%s; align them first: convert.Diagram of %s with Options.Like = %s", cause, refs[i], like)
	}
	return nil
}
