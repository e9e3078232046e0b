//go:build !unix

package process

import (
	"io/fs"
	"os/exec"
)

// killChildrenToo keeps the default, which kills the command alone: there are
// no process groups here.
func killChildrenToo(*exec.Cmd) {}

func occupied(info fs.FileInfo) int64 { return info.Size() }
