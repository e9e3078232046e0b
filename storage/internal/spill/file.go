package spill

import (
	"os"
	"unsafe"

	"github.com/strata-dd/strata/storage/internal/disk"
)

// TempFile creates a scratch file in a folder or, if that is "" or read-only, in the temporary one.
func TempFile(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "strata-*.tmp")
	if err != nil && dir != "" {
		file, err = os.CreateTemp("", "strata-*.tmp")
	}
	if err == nil {
		_ = os.Remove(file.Name()) // where an open file can be removed, a kill leaves nothing
	}
	return file, err
}

// Words returns a new scratch file of so many words as memory, until release is called. It is nil on a system
// that cannot map files.
func Words(dir string, n int) (words []uint64, release func(), err error) {
	data, err := mapFile(dir, 8*n)
	if data == nil {
		return nil, nil, disk.Explain(err, "making a scratch file")
	}
	return unsafe.Slice((*uint64)(unsafe.Pointer(&data[0])), n), func() { unmap(data) }, nil
}
