package storage

import (
	"context"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/internal/nodestore"
)

const minPrefix = 6

func isHex(text string) bool {
	return text != "" && strings.Trim(text, "0123456789abcdefABCDEF") == ""
}

// resolve returns the diagram that a reference means, and the reference again if it is a name.
func (s *Store) resolve(r nodestore.Store, ref string) (hash diagram.Hash, name string, err error) {
	named := false
	if checkName(ref) == nil {
		if hash, named, err = r.Named(ref); err != nil {
			return hash, "", err
		}
	}
	var matches []diagram.Hash
	if isHex(ref) && len(ref) >= minPrefix {
		if matches, err = r.Hashes(strings.ToLower(ref)); err != nil {
			return hash, "", err
		}
	}
	switch {
	case named && (len(matches) == 0 || len(matches) == 1 && matches[0] == hash):
		return hash, ref, nil
	case named:
		return hash, "", fmt.Errorf("%s is ambiguous: it is the name of %s and the start of %s; give more digits", ref, hash, matches[len(matches)-1])
	case len(matches) == 1:
		return matches[0], "", nil
	case len(matches) > 1:
		return hash, "", fmt.Errorf("%s is ambiguous: it starts %d hashes, such as %s and %s; give more digits", ref, len(matches), matches[0], matches[1])
	case isHex(ref) && len(ref) < minPrefix:
		return hash, "", notFoundf("no diagram is named %q, and a hash needs at least %d digits", ref, minPrefix)
	}
	return hash, "", notFoundf("unknown name or hash %q in the store %s; `strata list` shows what is there", ref, s.dir)
}

// Resolve returns the hash of the diagram that a reference means.
func (s *Store) Resolve(ctx context.Context, ref string) (hash diagram.Hash, err error) {
	err = s.read(ctx, func(r nodestore.Store) (err error) {
		hash, _, err = s.resolve(r, ref)
		return err
	})
	return hash, err
}

func checkName(name string) error {
	switch {
	case name == "" || len(name) > 255:
		return fmt.Errorf("a name has 1 to 255 bytes, not %d", len(name))
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("the name %q has characters that cannot be shown", name)
	case name[0] == '-':
		return fmt.Errorf("the name %q would be taken for a flag", name)
	case isHex(name) && (len(name) == 2*len(diagram.Hash{}) || len(name) == 2*len(diagram.Address{})):
		return fmt.Errorf("the name %q would be taken for a hash or an address", name)
	}
	return nil
}

// Tag gives a diagram a name, which it takes from any diagram that had it. The names of the
// variables and the legend come along, so it refuses a hash that stands for several models.
func (s *Store) Tag(ctx context.Context, ref, name string) error {
	if err := checkName(name); err != nil {
		return err
	}
	err := s.View(ctx, func(v *View) { // before anything is written
		_, _, err := s.resolve(v.nodes, ref)
		v.Fail(err)
		v.ClearNames(ref)
		v.Legend(ref)
	})
	if err != nil {
		return err
	}
	return s.write(ctx, "naming a diagram", func(r nodestore.Store) error {
		hash, known, err := s.resolve(r, ref)
		if err != nil {
			return err
		}
		label, err := r.LabelOf(hash, known)
		if label.Name = name; err != nil {
			return err
		}
		return r.Label(hash, label)
	})
}

// Untag takes a name from the diagram that has it, which stays in the store, and returns its hash.
func (s *Store) Untag(ctx context.Context, name string) (hash diagram.Hash, err error) {
	find := func(r nodestore.Store) (err error) {
		var found bool
		if hash, found, err = r.Named(name); err == nil && !found {
			return notFoundf("no diagram in the store %s is named %q; `strata list` shows what is there", s.dir, name)
		}
		return err
	}
	if err := s.read(ctx, find); err != nil { // before anything is written
		return hash, err
	}
	err = s.write(ctx, "removing a name", func(r nodestore.Store) error {
		if err := find(r); err != nil {
			return err
		}
		return r.Unname(hash, name)
	})
	return hash, err
}
