package nodestore

import (
	"bytes"
	"encoding/hex"
	"maps"
	"strings"
	"time"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// A Record is a diagram's head and body, decoded.
type Record struct {
	diagram.Info // without names
	Body
	lost bool
}

func (h *Head) info(hash diagram.Hash) (diagram.Info, error) {
	if len(h.Root) != len(diagram.Address{}) {
		return diagram.Info{}, fault.Damaged("the record of %s has no root", hash)
	}
	return diagram.Info{
		Hash: hash, Root: diagram.Address(h.Root), Frame: diagram.Frame{Family: h.Family, Variables: h.Variables},
		Traits: h.traits(), Census: sweep.CensusOf(h.Census), Created: time.UnixMicro(h.Created),
	}, nil
}

// Record reads the record of a diagram that exists, and checks it against its hash.
func (r Store) Record(hash diagram.Hash) (*Record, error) {
	record, err := r.anyRecord(hash)
	if record != nil && record.lost {
		return nil, fault.Damaged("the diagram %s was lost to damage; make it again, or remove it", hash)
	}
	return record, err
}

// anyRecord is Record for a diagram that may be marked as lost, and may be whole again.
func (r Store) anyRecord(hash diagram.Hash) (*Record, error) {
	var head Head
	record := new(Record)
	found, err := r.load(hashKey(keyHead, hash), &head)
	if found && err == nil && head.Root != nil {
		found, err = r.load(hashKey(keyBody, hash), &record.Body)
	}
	if record.lost = head.Lost; err != nil {
		return record, err
	} else if !found || head.Root == nil {
		return record, fault.Damaged("the record of %s is missing", hash)
	}
	if record.Info, err = head.info(hash); err == nil {
		record.Frame, err = decodeFrame(&head, &record.Body)
	}
	if err == nil && record.Frame.Hash(record.Root) != hash {
		err = fault.Damaged("the record of %s does not have that hash", hash)
	}
	return record, err
}

// Hashes returns the stored hashes that start with some hex digits, in lower case, in order.
func (r Store) Hashes(digits string) (hashes []diagram.Hash, err error) {
	whole, err := hex.DecodeString(digits[:len(digits)&^1])
	if err != nil {
		return nil, err
	}
	err = r.Keys(append([]byte{keyHead}, whole...), nil, func(key []byte, _ *kv.Cursor) error {
		if len(key) != 1+len(diagram.Hash{}) {
			return fault.Damaged("the store has the malformed key %x", key)
		}
		if hash := diagram.Hash(key[1:]); strings.HasPrefix(hash.String(), digits) {
			hashes = append(hashes, hash)
		}
		return nil
	})
	return hashes, err
}

// Named returns the diagram that has a name.
func (r Store) Named(name string) (hash diagram.Hash, found bool, err error) {
	found, err = r.Get(textKey(keyName, name), func(value []byte) error { copy(hash[:], value); return nil })
	return hash, found, err
}

// Names returns the names of each diagram that has any, in alphabetical order.
func (r Store) Names() (map[diagram.Hash][]string, error) {
	names := map[diagram.Hash][]string{}
	return names, r.Keys([]byte{keyName}, nil, func(key []byte, at *kv.Cursor) error {
		return at.Value(func(value []byte) error {
			var hash diagram.Hash
			copy(hash[:], value)
			names[hash] = append(names[hash], string(key[1:]))
			return nil
		})
	})
}

func labelKey(kind byte, hash diagram.Hash, name string) []byte {
	return append(hashKey(kind, hash), name...)
}

// VariableNames returns the names of the variables as given with one name of a diagram. For name ""
// they are those last given with the diagram at all.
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

// A Label is what comes with a diagram and is not hashed. Any part may be empty.
type Label struct {
	Name      string
	Variables map[int]string
	Legend    *diagram.Legend
}

// LabelOf returns both the names of the variables and the legend.
func (r Store) LabelOf(hash diagram.Hash, name string) (l Label, err error) {
	if l.Variables, err = r.VariableNames(hash, name); err == nil {
		l.Legend, err = r.Legend(hash, name)
	}
	return l, err
}

// HasLabel reports whether a diagram has the label's name, with all that the label says.
func (r Store) HasLabel(hash diagram.Hash, l Label) (bool, error) {
	if named, _, err := r.Named(l.Name); named != hash || err != nil {
		return false, err
	}
	stored, err := r.LabelOf(hash, l.Name)
	return l.Agrees(stored), err
}

// Silent reports whether the label says nothing of the variables.
func (l Label) Silent() bool { return len(l.Variables) == 0 && l.Legend == nil }

// Agrees reports whether two labels say the same of the variables.
func (l Label) Agrees(other Label) bool {
	return maps.Equal(l.Variables, other.Variables) && bytes.Equal(change(nil, l.Legend).Value, change(nil, other.Legend).Value)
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

// labelling returns the changes that give a diagram the label. The name leaves the diagram that had it.
func (r Store) labelling(hash diagram.Hash, l Label) (changes []kv.Change, err error) {
	if l.Name != "" {
		before, found, err := r.Named(l.Name)
		if err != nil {
			return nil, err
		}
		if found && before != hash {
			r.Replacing(textKey(keyName, l.Name))
			changes = Label{}.changes(before, l.Name)
		}
		changes = append(append(changes, kv.Change{Key: textKey(keyName, l.Name), Value: hash[:]}), l.changes(hash, l.Name)...)
	}
	if !l.Silent() {
		changes = append(changes, l.changes(hash, "")...)
	}
	return changes, nil
}

// Label gives a stored diagram a label.
func (r Store) Label(hash diagram.Hash, l Label) error {
	changes, err := r.labelling(hash, l)
	if err != nil {
		return err
	}
	return r.Apply(changes...)
}

// Learn adds to the known traits of a stored diagram.
func (r Store) Learn(hash diagram.Hash, t diagram.Traits) error {
	var head Head
	if found, err := r.load(hashKey(keyHead, hash), &head); !found || err != nil {
		return err
	}
	head.learn(t)
	return r.Apply(change(hashKey(keyHead, hash), head))
}
