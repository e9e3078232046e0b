package storage

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
)

// A name means one model. So does a hash that covers its legend. Any other hash stands for every model that has
// been stored with its function, and answers only what those agree on.

// labels returns the diagram that a reference means, and the names of its labels. A label holds the variables' names
// and the legend of one model. A node's address has none.
func (v *View) labels(ref string) (diagram.Hash, []string) {
	hash, name, err := v.store.resolve(v.nodes, ref)
	_, addressErr := diagram.ParseAddress(ref)
	if addressErr == nil && errors.Is(err, ErrNotFound) {
		return hash, nil
	}
	v.Fail(err)
	labels, err := v.nodes.Labels(hash, name)
	v.Fail(err)
	return hash, labels
}

func (v *View) namesIn(hash diagram.Hash, label string) map[int]string {
	names, err := v.nodes.VariableNames(hash, label)
	v.Fail(err)
	return names
}

// legendIn returns a label's legend. That of a network from format 2 is returned as it is written today.
func (v *View) legendIn(hash diagram.Hash, label string) *diagram.Legend {
	legend, err := v.nodes.Legend(hash, label)
	v.Fail(err)
	if legend == nil || legend.Hashed || legend.Weights == nil {
		return legend
	}
	if states := statesOf(v.namesIn(hash, label), legend, v.Variables(hash.String())); states != nil {
		return legend.ForNetwork(states)
	}
	return legend
}

// statesOf tells a network by its indicators VARIABLE=STATE, which have no weights, and counts the states of each
// variable. It returns nil for any other model.
func statesOf(names map[int]string, legend *diagram.Legend, variables int) (states []int) {
	previous, weights := "", legend.Weights
	for indicator := 1; indicator <= variables-legend.Helpers; indicator++ {
		variable, _, found := strings.Cut(names[indicator], "=")
		l := diagram.Lit(indicator)
		weighted := weights.Default != nil || weights.Literals[l] != nil || weights.Literals[-l] != nil
		if !found || weighted {
			return nil
		}
		if indicator == 1 || variable != previous {
			states = append(states, 0)
			previous = variable
		}
		states[len(states)-1]++
	}
	return states
}

// doubt returns the error for a hash whose models differ in something.
func (v *View) doubt(hash diagram.Hash, what string) error {
	all, err := v.nodes.Names()
	v.Fail(err)
	advice := "store the one that you mean with Options.Name, and ask by that name"
	if names := all[hash]; names != nil {
		advice = fmt.Sprintf("ask by one of its names (%s), or %s", strings.Join(names, ", "), advice)
	}
	return fmt.Errorf("the hash %.12s stands for several models, whose %s differ; %s", hash, what, advice)
}

// agreedNames returns the names of the variables, or the doubt if the reference's models have different ones.
func (v *View) agreedNames(hash diagram.Hash, labels []string) (names map[int]string, doubt error) {
	for _, label := range labels {
		if own := v.namesIn(hash, label); len(names) == 0 {
			names = own
		} else if len(own) > 0 && !maps.Equal(own, names) {
			return nil, v.doubt(hash, "variables' names")
		}
	}
	return names, nil
}

// ClearNames is [Store.VariableNames].
func (v *View) ClearNames(ref string) map[int]string {
	names, doubt := v.agreedNames(v.labels(ref))
	v.Fail(doubt)
	return names
}

// VariableNames is [View.ClearNames] for a result that can do without names: it returns none where that fails.
func (v *View) VariableNames(ref string) map[int]string {
	names, _ := v.agreedNames(v.labels(ref))
	return names
}

// AgreedLegend returns a diagram's legend, which may be nil. If the reference stands for several models whose weights
// differ, the legend has no weights, and doubt is the error for whatever needs those.
func (v *View) AgreedLegend(ref string) (legend *diagram.Legend, doubt error) {
	hash, labels := v.labels(ref)
	var first diagram.Legend
	for i, label := range labels {
		var own diagram.Legend
		if stored := v.legendIn(hash, label); stored != nil {
			own = *stored
		}
		if i == 0 {
			first = own
		} else if own.Helpers != first.Helpers {
			v.Fail(v.doubt(hash, "hidden variables"))
		} else if !sameWeights(own.Weights, first.Weights) {
			doubt = v.doubt(hash, "weights")
		} else if first.Aliases == nil {
			first.Aliases = own.Aliases
		}
	}
	if doubt != nil {
		first.Weights = nil
	}
	if reflect.ValueOf(first).IsZero() {
		return nil, doubt
	}
	return &first, doubt
}

func sameWeights(a, b *diagram.Weights) bool {
	digest := func(w *diagram.Weights) diagram.Hash {
		legend := diagram.Legend{Hashed: true, Weights: w}
		return *legend.Digest(nil)
	}
	return digest(a) == digest(b)
}

// Legend is [Store.Legend].
func (v *View) Legend(ref string) *diagram.Legend {
	legend, doubt := v.AgreedLegend(ref)
	v.Fail(doubt)
	if hash, labels := v.labels(ref); len(labels) > 1 && legend.IsNetwork() { // whose names are part of it
		_, doubt = v.agreedNames(hash, labels)
		v.Fail(doubt)
	}
	return legend
}

// Vocabulary is [Store.Vocabulary].
func (v *View) Vocabulary(ref string) *diagram.Vocabulary {
	hash, labels := v.labels(ref)
	names, doubt := v.agreedNames(hash, labels)
	legend, _ := v.AgreedLegend(ref)
	if len(labels) > 1 {
		if legend == nil {
			legend = new(diagram.Legend)
		}
		legend.Aliases = v.otherNames(hash, labels, names)
	}
	words := diagram.NewVocabulary(v.Variables(ref), names, legend)
	words.Doubt = doubt
	return words
}

// otherNames returns all the names that some labels give each variable, but for its first name.
func (v *View) otherNames(hash diagram.Hash, labels []string, first map[int]string) map[int][]string {
	others := map[int][]string{}
	add := func(variable int, name string) {
		if name != first[variable] && !slices.Contains(others[variable], name) {
			others[variable] = append(others[variable], name)
		}
	}
	for _, label := range labels {
		for variable, name := range v.namesIn(hash, label) {
			add(variable, name)
		}
		if legend := v.legendIn(hash, label); legend != nil {
			for variable, aliases := range legend.Aliases {
				for _, alias := range aliases {
					add(variable, alias)
				}
			}
		}
	}
	return others
}
