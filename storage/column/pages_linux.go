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
	giveBack(words)
	return words
}

// giveBack returns the pages of some words to the system. They are not read again, unless as zeros.
func giveBack(words []uint64) { advise(words, syscall.MADV_DONTNEED) }

// preferLargePages spares most faults, and misses of the page tables, in words that will all be used.
func preferLargePages(words []uint64) { advise(words, syscall.MADV_HUGEPAGE) }

func advise(words []uint64, advice int) {
	pages := 8 * len(words) &^ (os.Getpagesize() - 1)
	_ = syscall.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), pages), advice) // a refusal costs only memory or time
}
