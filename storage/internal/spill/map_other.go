//go:build !unix

package spill

func mapFile(string, int) ([]byte, error) { return nil, nil }

func unmap([]byte) {}
