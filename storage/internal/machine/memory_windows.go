package machine

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// Memory returns the machine's memory.
func Memory() int64 {
	var kilobytes uint64
	ask := windows.NewLazySystemDLL("kernel32.dll").NewProc("GetPhysicallyInstalledSystemMemory")
	_, _, _ = ask.Call(uintptr(unsafe.Pointer(&kilobytes)))
	return int64(kilobytes << 10)
}
