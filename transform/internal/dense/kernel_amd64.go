//go:build !purego

package dense

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// vectors does the first lanes of a block, a multiple of vectorLanes.
func (k *block) vectors(lanes int) {
	switch {
	case k.matrix && k.maximize:
		matrixMax(k, lanes)
	case k.matrix:
		matrixSum(k, lanes)
	case k.maximize:
		pairsMax(k, lanes)
	default:
		pairsSum(k, lanes)
	}
}

//go:noescape
func matrixSum(k *block, lanes int)

//go:noescape
func matrixMax(k *block, lanes int)

//go:noescape
func pairsSum(k *block, lanes int)

//go:noescape
func pairsMax(k *block, lanes int)
