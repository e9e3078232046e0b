//go:build windows

package disk

import (
	"math"
	"os"

	"golang.org/x/sys/windows"
)

// SyncDir does nothing: Windows cannot sync a folder.
func SyncDir(string) error { return nil }

func free(dir string) (int64, error) {
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, err
	}
	var left uint64
	err = windows.GetDiskFreeSpaceEx(name, &left, nil, nil)
	return int64(left), err
}

// Used returns the size of a file.
func Used(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}
	return info.Size()
}

// isFull reports whether err says that there is no room to write.
func isFull(err error) bool {
	return isAny(err, windows.ERROR_DISK_FULL, windows.ERROR_HANDLE_DISK_FULL)
}

// LargestFile returns no limit.
func LargestFile() int64 { return math.MaxInt64 }
