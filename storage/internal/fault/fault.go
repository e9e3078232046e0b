// Package fault classifies trouble with the store or the disk, as opposed to bad input.
package fault

import (
	"errors"
	"fmt"
)

// ErrStore is matched by every error of this package, ErrDamaged by those of Damaged and Spoiled, and
// ErrSpoiled by the latter.
var (
	ErrStore   = errors.New("trouble with the store")
	ErrDamaged = errors.New("damaged data")
	ErrSpoiled = errors.New("a damaged checkpoint")
)

// ErrDiverged is matched by the error of a replay that leaves the course of its log.
var ErrDiverged = Store("the checkpoint was written by other steps than this program takes")

type trouble struct {
	error
	class error
}

func (t trouble) Unwrap() error { return t.error }

func (t trouble) Is(target error) bool {
	return target == ErrStore || target == t.class || target == ErrDamaged && t.class == ErrSpoiled
}

// Store formats an error that matches ErrStore.
func Store(format string, args ...any) error { return trouble{fmt.Errorf(format, args...), ErrStore} }

// Damaged formats an error that matches ErrStore and ErrDamaged.
func Damaged(format string, args ...any) error {
	return trouble{fmt.Errorf(format, args...), ErrDamaged}
}

// Spoiled is Damaged for the files of a job, which starting afresh heals.
func Spoiled(format string, args ...any) error {
	return trouble{fmt.Errorf(format, args...), ErrSpoiled}
}

// Wrap marks err, which may be nil, as trouble with the store while doing something.
func Wrap(err error, doing string) error {
	if err == nil || errors.Is(err, ErrStore) {
		return err
	}
	return Store("%s: %w", doing, err)
}
