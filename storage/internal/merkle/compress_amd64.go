//go:build !purego

package merkle

import "golang.org/x/sys/cpu"

// compress runs BLAKE3's compression function, with counter 0, on one block in every lane. It is nil
// on processors without AVX2.
var compress = func() func(*state, *[16]vector) {
	switch {
	case cpu.X86.HasAVX512F:
		return compressAVX512
	case cpu.X86.HasAVX2:
		return compressAVX2
	}
	return nil
}()

func compressAVX512(s *state, block *[16]vector) { compress16(s, block, &iv) }

func compressAVX2(s *state, block *[16]vector) {
	compress8(s, block, &iv, 0)
	compress8(s, block, &iv, 32)
}

//go:noescape
func compress16(s *state, block *[16]vector, iv *[8]vector)

// compress8 does the eight lanes that start so many bytes into each vector.
//
//go:noescape
func compress8(s *state, block *[16]vector, iv *[8]vector, offset int)
