// Package splitmix has the SplitMix64 generator, whose streams can be read at any place. So a random
// choice can depend on what it is for, and not on the thread or the run that makes it.
package splitmix

// At returns number i of the stream of a key. It serves as a key in turn.
func At(key uint64, i int) uint64 {
	x := key + uint64(i+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
