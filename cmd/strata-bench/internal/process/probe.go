package process

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// privateMemory is the RssAnon of a process and of those that its main thread
// started. It leaves out mapped files, which the kernel can reclaim. It is zero
// where there is no Linux /proc.
func privateMemory(pid int) int64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0
	}
	var total int64
	if _, line, ok := strings.Cut(string(status), "RssAnon:"); ok {
		if _, err := fmt.Sscan(line, &total); err != nil {
			return 0
		}
		total <<= 10
	}
	children, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", pid))
	for field := range strings.FieldsSeq(string(children)) {
		if child, err := strconv.Atoi(field); err == nil {
			total += privateMemory(child)
		}
	}
	return total
}

// DiskUse is the bytes that the files below dir occupy. A running program
// deletes files during the walk, so those that cannot be read count as none.
func DiskUse(dir string) int64 {
	var total int64
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Type() == fs.ModeDir {
			total += DiskUse(filepath.Join(dir, entry.Name()))
		} else if info, err := entry.Info(); err == nil {
			total += occupied(info)
		}
	}
	return total
}
