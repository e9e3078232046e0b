package column

import (
	"os"
	"syscall"
	"unsafe"
)

// untouched returns zero words that cost no memory until they are used. The runtime clears, and so makes
// resident, the whole of an allocation that begins on a page which it has used before.
func untouched(n int64) []uint64 {
	words := make([]uint64, n)
	pages := int(8*n) &^ (os.Getpagesize() - 1)
	_ = syscall.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), pages), syscall.MADV_DONTNEED) // a refusal costs only memory
	return words
}
