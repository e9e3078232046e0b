//go:build !linux

package disk

import (
	"errors"
	"os"
)

// Punch does nothing here: the range keeps its room until it is reused or the file is removed.
func Punch(*os.File, int64, int64) {}

func allocate(*os.File, int64, int64) error { return errors.ErrUnsupported }

// StartWriting does nothing here.
func StartWriting(string) {}
