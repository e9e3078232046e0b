package disk

import (
	"os"

	"golang.org/x/sys/unix"
)

// Punch gives a range of a file back to the file system, where that can be done.
func Punch(f *os.File, offset, length int64) {
	_ = unix.Fallocate(int(f.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, length)
}

func allocate(f *os.File, offset, length int64) error {
	return unix.Fallocate(int(f.Fd()), 0, offset, length)
}

// StartWriting asks for a file's dirty pages to be written in the background, so that a later
// sync finds little to do.
func StartWriting(path string) {
	if f, err := os.Open(path); err == nil {
		defer f.Close()
		_ = unix.SyncFileRange(int(f.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE)
	}
}
