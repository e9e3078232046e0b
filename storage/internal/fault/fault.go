// Package fault classifies trouble with the store or the disk, as opposed to bad input.
package fault

import (
	"errors"
	"fmt"
)

// ErrStore is matched by every error of this package, and ErrDamaged by those of Damaged.
var (
	ErrStore   = errors.New("trouble with the store")
	ErrDamaged = errors.New("damaged data")
)

type trouble struct {
	error
	damaged bool
}

func (t trouble) Unwrap() error { return t.error }

func (t trouble) Is(target error) bool {
	return target == ErrStore || t.damaged && target == ErrDamaged
}

// Store formats an error that matches ErrStore.
func Store(format string, args ...any) error { return trouble{fmt.Errorf(format, args...), false} }

// Damaged formats an error that matches ErrStore and ErrDamaged.
func Damaged(format string, args ...any) error { return trouble{fmt.Errorf(format, args...), true} }

// Wrap marks err, which may be nil, as trouble with the store while doing something.
func Wrap(err error, doing string) error {
	if err == nil || errors.Is(err, ErrStore) {
		return err
	}
	return Store("%s: %w", doing, err)
}
