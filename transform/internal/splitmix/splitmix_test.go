package splitmix

import "testing"

// The samples of a seed, and the hashes of Simulation 1, depend on these numbers.
func TestTheStreamIsThatOfSplitMix64(t *testing.T) {
	for i, want := range []uint64{0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f} {
		if got := At(0, i); got != want {
			t.Errorf("number %d is %#x, want %#x", i, got, want)
		}
	}
}
