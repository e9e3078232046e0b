package column

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// Memo is [Job.Remember] for any value that survives a round trip through msgpack.
func Memo[T any](j *Job, compute func() T, fresh ...*Column) (value T) {
	if !j.durable() || j.depth > 0 {
		return compute()
	}
	replayed := true
	words := j.Remember(func() []uint64 {
		value, replayed = compute(), false
		return pack(nil, value)
	}, fresh...)
	if replayed && msgpack.Unmarshal(unpack(words), &value) != nil {
		check(fault.ErrDiverged)
	}
	return value
}

// pack appends a value in msgpack: its length in bytes, and those.
func pack(words []uint64, value any) []uint64 {
	var encoded bytes.Buffer
	check(msgpack.NewEncoder(&encoded).SetSortMapKeys(true).Encode(value))
	data := encoded.Bytes()
	words = append(slices.Grow(words, 2+len(data)/8), uint64(len(data)))
	for data = append(data, make([]byte, 7)...); len(data) >= 8; data = data[8:] {
		words = append(words, binary.LittleEndian.Uint64(data))
	}
	return words
}

// unpack returns the bytes that pack wrote, or nil if the words are something else.
func unpack(words []uint64) []byte {
	if len(words) == 0 || (words[0]+7)/8 != uint64(len(words)-1) {
		return nil
	}
	data := make([]byte, 0, 8*len(words))
	for _, w := range words[1:] {
		data = binary.LittleEndian.AppendUint64(data, w)
	}
	return data[:words[0]]
}
