//go:build unix

package spill

import (
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/strata-dd/strata/storage/internal/disk"
)

var zeros [leastMap]byte

// mapFile returns a new file of so many zero bytes as memory.
func mapFile(dir string, size int) ([]byte, error) {
	file, err := TempFile(dir)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	err = disk.NeedRoom(filepath.Dir(file.Name()), disk.Margin+int64(size))
	for written := 0; written < size && err == nil; written += len(zeros) { // a hole could meet a full disk later, as a fault
		_, err = file.Write(zeros[:])
	}
	if err != nil {
		return nil, err
	}
	return unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

func unmap(data []byte) { _ = unix.Munmap(data) }
