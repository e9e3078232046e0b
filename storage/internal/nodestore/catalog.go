package nodestore

import (
	"encoding/hex"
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

// Learn adds to the known traits of a stored diagram.
func (r Store) Learn(hash diagram.Hash, t diagram.Traits) error {
	var head Head
	if found, err := r.load(hashKey(keyHead, hash), &head); !found || err != nil {
		return err
	}
	head.learn(t)
	return r.Apply(change(hashKey(keyHead, hash), head))
}
