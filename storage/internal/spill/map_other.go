//go:build !unix

package spill

func mapFile(string, int) []byte { return nil }

func unmap([]byte) {}
