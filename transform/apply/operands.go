package apply

import (
	"fmt"
	"slices"

	"github.com/strata-dd/strata/diagram"
)

// hasCanonicalForm reports whether a kind is one of the two on which every operation works.
func hasCanonicalForm(kind string) bool { return kind == "sdd" || kind == "obdd" }

// isPattern reports whether another diagram can be converted to the vtree or order of this one.
func isPattern(info diagram.Info) bool {
	return info.Order != nil || info.Vtree != nil && info.Vtree.Variables() == info.Variables
}

// wrongKind returns the error for an operand whose kind an operation does not take.
func wrongKind(ref string, info diagram.Info, cause string) error {
	how := "--order natural"
	if isPattern(info) {
		how = "--like " + ref
	}
	return fmt.Errorf("%s is of the kind %s, %s; make it an SDD or an OBDD first: strata convert %s %s", ref, info.Kind(), cause, ref, how)
}

// checkOperands refuses diagrams that are not all SDDs on one vtree or OBDDs on one order.
func checkOperands(refs []string, infos []diagram.Info) error {
	// The others are measured against the operand that they are best converted to.
	merit := func(info diagram.Info) []int {
		bit := map[bool]int{true: 1}
		return []int{bit[hasCanonicalForm(info.Kind())], info.Variables, bit[isPattern(info)]}
	}
	best := 0
	for i, info := range infos {
		if slices.Compare(merit(info), merit(infos[best])) > 0 {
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
		if !isPattern(pattern) && pattern.Vtree != nil {
			return fmt.Errorf("%s, and the vtree of %s has help variables; drop those first: strata convert %s --vtree balanced", cause, like, like)
		}
		return fmt.Errorf("%s; align them first: strata convert %s --like %s", cause, refs[i], like)
	}
	return nil
}
