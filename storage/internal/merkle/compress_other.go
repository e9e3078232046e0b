//go:build !amd64 || purego

package merkle

// compress is nil where there is no vector code: each node is then hashed on its own.
var compress func(*state, *[16]vector)
