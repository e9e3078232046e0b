package nodestore

import (
	"bytes"
	"maps"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
)

// A Label is what comes with a diagram beside its nodes and its frame. Any part may be empty.
//
// A label is kept under its name for as long as the diagram has that. It is also kept for good, so that a hash
// never passes from one model to another: the first under the name "", and each that differs under a name
// made of rivalMark and its digest.
type Label struct {
	Name      string
	Variables map[int]string
	Legend    *diagram.Legend
}

// rivalMark begins no name that a user can give.
const rivalMark = "\x00"

func labelKey(kind byte, hash diagram.Hash, name string) []byte {
	return append(hashKey(kind, hash), name...)
}

// VariableNames returns the names of the variables in one label of a diagram.
func (r Store) VariableNames(hash diagram.Hash, name string) (names map[int]string, err error) {
	_, err = r.load(labelKey(keyVariables, hash, name), (*variableNames)(&names))
	return names, err
}

// Legend is VariableNames for the legend that came with them, or nil.
func (r Store) Legend(hash diagram.Hash, name string) (*diagram.Legend, error) {
	legend := new(diagram.Legend)
	if found, err := r.load(labelKey(keyLegend, hash, name), legend); !found || err != nil {
		return nil, err
	}
	return legend, nil
}

// LabelOf returns both the names of the variables and the legend.
func (r Store) LabelOf(hash diagram.Hash, name string) (l Label, err error) {
	if l.Variables, err = r.VariableNames(hash, name); err == nil {
		l.Legend, err = r.Legend(hash, name)
	}
	return l, err
}

// Labels returns the names of the labels that count for a diagram that is asked for by a name, or by its hash
// if the name is empty.
func (r Store) Labels(hash diagram.Hash, name string) (names []string, err error) {
	var head Head
	if _, err := r.load(hashKey(keyHead, hash), &head); err != nil {
		return nil, err
	} else if head.Digest != nil {
		return []string{""}, r.needLegend(hash)
	} else if name != "" {
		return []string{name}, nil
	}
	for _, kind := range []byte{keyVariables, keyLegend} {
		prefix := hashKey(kind, hash)
		err := r.Keys(prefix, nil, func(key []byte, _ *kv.Cursor) error {
			names = append(names, string(key[len(prefix):]))
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

// needLegend fails if the legend that a hash covers is gone, without which queries would answer wrongly.
func (r Store) needLegend(hash diagram.Hash) error {
	found, err := r.Get(labelKey(keyLegend, hash, ""), func([]byte) error { return nil })
	if err == nil && !found {
		return lostLabel(hash)
	}
	return err
}

func lostLabel(hash diagram.Hash) error {
	return fault.Damaged("the names or weights that the hash %s covers are lost", hash)
}

func sameDigest(a, b *diagram.Hash) bool { return a != nil && b != nil && *a == *b }

// HasLabel reports whether [Store.Label] would change nothing.
func (r Store) HasLabel(hash diagram.Hash, l Label) (bool, error) {
	if changes, err := r.keeping(hash, l); changes != nil || l.Name == "" || err != nil {
		return changes == nil, err
	} else if named, _, err := r.Named(l.Name); named != hash || err != nil {
		return false, err
	}
	stored, err := r.LabelOf(hash, l.Name)
	return l.agrees(stored), err
}

// silent reports whether the label says nothing of the variables.
func (l Label) silent() bool { return len(l.Variables) == 0 && l.Legend == nil }

// agrees reports whether two labels say the same of the variables.
func (l Label) agrees(other Label) bool {
	return maps.Equal(l.Variables, other.Variables) && bytes.Equal(change(nil, l.Legend).Value, change(nil, other.Legend).Value)
}

// rivalName returns a name that only equal labels have.
func (l Label) rivalName() string {
	var legend diagram.Legend
	if l.Legend != nil {
		legend = *l.Legend
	}
	legend.Hashed = true
	return rivalMark + legend.Digest(l.Variables).String()
}

// changes puts what the label says of the variables under a name. The names and the legend are of one
// model, so they are replaced together.
func (l Label) changes(hash diagram.Hash, name string) []kv.Change {
	names, legend := kv.Change{Key: labelKey(keyVariables, hash, name)}, kv.Change{Key: labelKey(keyLegend, hash, name)}
	if len(l.Variables) > 0 {
		names = change(names.Key, l.Variables)
	}
	if l.Legend != nil {
		legend = change(legend.Key, l.Legend)
	}
	return []kv.Change{names, legend}
}

// keeping returns the changes that keep a label for good; nil if it is kept.
func (r Store) keeping(hash diagram.Hash, l Label) ([]kv.Change, error) {
	if l.silent() {
		return nil, nil
	}
	first, err := r.LabelOf(hash, "")
	if err != nil || l.agrees(first) {
		return nil, err
	} else if first.silent() || l.Legend != nil && l.Legend.Hashed { // from which only a damaged label differs
		return l.changes(hash, ""), nil
	}
	name := l.rivalName()
	if rival, err := r.LabelOf(hash, name); err != nil || !rival.silent() {
		return nil, err
	}
	return l.changes(hash, name), nil
}

// dropping returns the changes that take a label from its name. Formats before 3 may have kept it nowhere else.
func (r Store) dropping(hash diagram.Hash, name string) ([]kv.Change, error) {
	l, err := r.LabelOf(hash, name)
	if err != nil {
		return nil, err
	}
	changes, err := r.keeping(hash, l)
	return append(changes, Label{}.changes(hash, name)...), err
}

// labelling returns the changes that give a diagram the label. The name leaves the diagram that had it.
func (r Store) labelling(hash diagram.Hash, l Label) ([]kv.Change, error) {
	changes, err := r.keeping(hash, l)
	if l.Name == "" || err != nil {
		return changes, err
	}
	before, found, err := r.Named(l.Name)
	if found && err == nil {
		var dropped []kv.Change
		dropped, err = r.dropping(before, l.Name)
		changes = append(dropped, changes...) // of two changes to a key, the later counts
	}
	if err != nil {
		return nil, err
	} else if found && before != hash {
		r.Replacing(textKey(keyName, l.Name))
	}
	changes = append(changes, kv.Change{Key: textKey(keyName, l.Name), Value: hash[:]})
	return append(changes, l.changes(hash, l.Name)...), nil
}

// Label gives a stored diagram a label.
func (r Store) Label(hash diagram.Hash, l Label) error {
	changes, err := r.labelling(hash, l)
	if err != nil {
		return err
	}
	return r.Apply(changes...)
}
