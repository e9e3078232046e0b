package diagram

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/zeebo/blake3"
)

// An Address is a node's Merkle address: the first 128 bits of BLAKE3 over its op, its label and
// its children's addresses. docs/store-format.md gives the bytes.
type Address [16]byte

// String returns the address in hex.
func (a Address) String() string { return hex.EncodeToString(a[:]) }

// MarshalText returns the address in hex.
func (a Address) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText reads an address in hex.
func (a *Address) UnmarshalText(text []byte) error {
	return parseHex(a[:], string(text), "node address")
}

// ParseAddress reads 32 hex digits.
func ParseAddress(text string) (Address, error) {
	var a Address
	err := a.UnmarshalText([]byte(text))
	return a, err
}

// A Hash identifies a diagram: BLAKE3 over its frame and its root's address. Reduced OBDDs on one
// order, and compressed and trimmed SDDs on one vtree, have equal hashes exactly when they are the
// same function, and have the same [Frame.Digest].
type Hash [32]byte

// String returns the hash in hex.
func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// MarshalText returns the hash in hex.
func (h Hash) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// UnmarshalText reads a hash in hex.
func (h *Hash) UnmarshalText(text []byte) error { return parseHex(h[:], string(text), "diagram hash") }

// ParseHash reads 64 hex digits.
func ParseHash(text string) (Hash, error) {
	var h Hash
	err := h.UnmarshalText([]byte(text))
	return h, err
}

func parseHex(into []byte, text, what string) error {
	raw, err := hex.DecodeString(text)
	if err != nil || len(raw) != len(into) {
		return fmt.Errorf("%q is no %s: that has %d hex digits", text, what, 2*len(into))
	}
	copy(into, raw)
	return nil
}

// Hash returns the hash of the diagram with this frame and root.
func (f Frame) Hash(root Address) Hash {
	const unstructured, ordered, structured = 0, 1, 2
	shape, words := byte(unstructured), []int32(nil)
	switch {
	case f.Vtree != nil:
		shape, words = structured, f.Vtree.Postfix()
	case f.Order != nil:
		shape, words = ordered, f.Order
	}
	message := make([]byte, 0, 64+4*len(words))
	message = append(append(message, "strata diagram"...), byte(f.Family), shape)
	message = binary.LittleEndian.AppendUint32(message, uint32(f.Variables))
	message = append(appendList(message, words), root[:]...)
	if p := f.Projection; p != nil {
		if message = appendList(message, p.Shown); p.Eliminated() {
			message = appendList(message, p.Whole)
		}
	}
	hash := blake3.Sum256(message)
	if f.Digest != nil {
		return blake3.Sum256(slices.Concat([]byte("strata model"), hash[:], f.Digest[:]))
	}
	return hash
}

func appendList[T ~int32](message []byte, words []T) []byte {
	message = binary.LittleEndian.AppendUint32(message, uint32(len(words)))
	for _, w := range words {
		message = binary.LittleEndian.AppendUint32(message, uint32(w))
	}
	return message
}
