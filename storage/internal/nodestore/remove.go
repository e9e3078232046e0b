package nodestore

import (
	"bytes"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/internal/kv"
)

// owner returns the diagram that an entry belongs to. Nodes, addresses and the index belong to none.
func owner(key []byte, at *kv.Cursor) (hash diagram.Hash, err error) {
	switch key[0] {
	case keyName:
		err = at.Value(func(value []byte) error { copy(hash[:], value); return nil })
	case keyJob:
		var outcome Outcome
		err = at.Value(func(value []byte) error { return unmarshal(key, value, &outcome) })
		hash = outcome.Hash
	default:
		copy(hash[:], key[1:])
	}
	return hash, err
}

// labelKinds are the entries that refer to a diagram and are no part of its record.
var labelKinds = []byte{keyName, keyVariables, keyLegend, keyJob}

// eachOwned visits the entries of some kinds, with the diagrams that they belong to.
func (r Store) eachOwned(kinds []byte, visit func(key []byte, hash diagram.Hash, at *kv.Cursor) error) error {
	for _, kind := range kinds {
		err := r.Keys([]byte{kind}, nil, func(key []byte, at *kv.Cursor) error {
			hash, err := owner(key, at)
			if err != nil {
				return err
			}
			return visit(key, hash, at)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Remove deletes the records and the labels of diagrams. Their nodes stay, and can be shared again.
func (r Store) Remove(hashes []diagram.Hash) error {
	var changes []kv.Change
	for _, hash := range hashes {
		changes = append(changes, kv.Change{Key: hashKey(keyHead, hash)}, kv.Change{Key: hashKey(keyBody, hash)})
	}
	order := func(a, b diagram.Hash) int { return bytes.Compare(a[:], b[:]) }
	hashes = slices.SortedFunc(slices.Values(hashes), order)
	err := r.eachOwned(labelKinds, func(key []byte, hash diagram.Hash, _ *kv.Cursor) error {
		if _, removed := slices.BinarySearchFunc(hashes, hash, order); removed {
			if changes = append(changes, kv.Change{Key: key}); key[0] == keyName {
				r.Replacing(key)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.Apply(changes...)
}

// Unname takes a name from the diagram that has it.
func (r Store) Unname(hash diagram.Hash, name string) error {
	changes, err := r.dropping(hash, name)
	if err != nil {
		return err
	}
	r.Replacing(textKey(keyName, name))
	return r.Apply(append(changes, kv.Change{Key: textKey(keyName, name)})...)
}
