//go:build !amd64 || purego

package dense

const hasVectors = false

func (*block) vectors(int) {}
