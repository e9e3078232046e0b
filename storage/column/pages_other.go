//go:build !linux

package column

// untouched returns zero words, which as a rule cost no memory until they are used.
func untouched(n int64) []uint64 { return make([]uint64, n) }

func giveBack([]uint64) {}

func preferLargePages([]uint64) {}
