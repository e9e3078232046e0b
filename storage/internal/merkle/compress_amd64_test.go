//go:build !purego

package merkle

import (
	"testing"

	"golang.org/x/sys/cpu"
)

func TestBatchWithAVX2(t *testing.T) {
	if !cpu.X86.HasAVX2 {
		t.Skip("the processor has no AVX2")
	}
	defer func(best func(*state, *[16]vector)) { compress = best }(compress)
	compress = compressAVX2
	checkBatches(t)
}
