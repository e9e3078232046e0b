//go:build unix

package process

import (
	"io/fs"
	"os/exec"
	"syscall"
)

// killChildrenToo gives the command its own process group and cancels all of
// it: miniC2D, for one, partitions in a second process.
func killChildrenToo(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}

// occupied leaves out the holes of sparse files, such as Badger's open logs.
func occupied(info fs.FileInfo) int64 {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return min(info.Size(), stat.Blocks*512)
	}
	return info.Size()
}
