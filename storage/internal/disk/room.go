package disk

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// Margin is the free space that scratch files and value logs leave, so that a checkpoint can still be
// committed and a diagram removed.
const Margin = 12 << 20

// Free returns the bytes that this user may still write to the file system that holds dir. Tests
// replace it.
var Free = free

// NeedRoom returns an error if the file system that holds dir is known to have less free space.
func NeedRoom(dir string, bytes int64) error {
	if left, err := Free(dir); err == nil && left < bytes {
		return fault.Store("the disk is full: %s has %s free, and the next write needs %s more; make room, or see `strata gc`",
			dir, humanize.IBytes(uint64(max(left, 0))), humanize.IBytes(uint64(bytes-left)))
	}
	return nil
}

// Reserve gives a range of a sparse file its blocks, so that writing it through a map cannot find
// the disk full. Nothing may have been written to the range yet.
func Reserve(path string, offset, length int64) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if err = allocate(f, offset, length); err != nil && !isFull(err) { // the file system has no call for it
		zeros := make([]byte, 64<<10)
		for err = nil; length > 0 && err == nil; length -= int64(len(zeros)) {
			_, err = f.WriteAt(zeros[:min(length, int64(len(zeros)))], offset)
			offset += int64(len(zeros))
		}
	}
	return cmp.Or(err, f.Close())
}

// NeedDescriptors returns an error unless so many more files can be open at once.
func NeedDescriptors(n int) error {
	for range n {
		f, err := os.Open(os.DevNull)
		if isAny(err, syscall.EMFILE) {
			return Explain(err, "")
		} else if err == nil {
			defer f.Close()
		}
	}
	return nil
}

// isAny is [errors.Is] that also knows a cause by its text, which is all that Badger keeps of it.
func isAny(err error, causes ...error) bool {
	return err != nil && slices.ContainsFunc(causes, func(cause error) bool {
		return errors.Is(err, cause) || strings.Contains(err.Error(), cause.Error())
	})
}

// Explain is [fault.Wrap] for an error of writing, which says in plain words if the disk is full.
func Explain(err error, doing string) error {
	if isFull(err) {
		doing = "the disk is full"
	} else if isAny(err, syscall.EMFILE) {
		doing = "the store has more files than may be open; raise `ulimit -n`, and `strata gc` can then make them fewer"
	}
	return fault.Wrap(err, doing)
}
