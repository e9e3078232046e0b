package query

import (
	"encoding/binary"
	"math"
	"math/big"

	"github.com/strata-dd/strata/transform/internal/splitmix"
)

// Dice compare random real numbers in 0..1 with thresholds. The number of a key has that key's stream
// for its digits.
type dice struct {
	words int    // the 64-bit digits in a threshold, the highest first
	slack uint64 // how far the first may be off; 0 if thresholds are exact but for being cut short
	doubt bool   // a number was too close to a threshold to tell
}

// passed returns how many of some ascending thresholds lie below the number of a key.
func (d *dice) passed(key uint64, thresholds []uint64) int {
	lo, hi := 0, len(thresholds)/d.words
	for lo < hi {
		if middle := (lo + hi) / 2; d.above(key, thresholds[middle*d.words:][:d.words]) {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	return lo
}

func (d *dice) above(key uint64, threshold []uint64) bool {
	for i, limit := range threshold {
		if digit := splitmix.At(key, i); max(digit, limit)-min(digit, limit) > d.slack {
			return digit > limit
		}
	}
	d.doubt = true
	return false
}

// fraction returns the threshold part/whole.
func (d *dice) fraction(part, whole *big.Int) []uint64 {
	digits := make([]uint64, d.words)
	if part.Cmp(whole) >= 0 {
		for i := range digits {
			digits[i] = math.MaxUint64
		}
	} else if part.Sign() > 0 {
		scaled := new(big.Int).Lsh(part, uint(64*d.words))
		bytes := scaled.Quo(scaled, whole).FillBytes(make([]byte, 8*d.words))
		for i := range digits {
			digits[i] = binary.BigEndian.Uint64(bytes[8*i:])
		}
	}
	return digits
}
