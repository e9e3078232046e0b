package storage

import (
	"context"

	"github.com/strata-dd/strata/diagram"
)

// Ref returns a reference to the result, which every function that takes a diagram accepts.
func (r Result) Ref() string { return r.Hash.String() }

// Vocabulary returns what turns the names of a diagram's variables into literals, and back.
func (s *Store) Vocabulary(ctx context.Context, ref string) (words *diagram.Vocabulary, err error) {
	err = s.View(ctx, func(v *View) { words = v.Vocabulary(ref) })
	return words, err
}
