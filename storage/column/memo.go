package column

import (
	"encoding/binary"

	"github.com/vmihailenco/msgpack/v5"
)

// Memo is [Job.Remember] for any value that survives a round trip through msgpack.
func Memo[T any](j *Job, compute func() T, fresh ...*Column) (value T) {
	if !j.durable() || j.depth > 0 {
		return compute()
	}
	replayed := true
	words := j.Remember(func() []uint64 {
		value, replayed = compute(), false
		data, err := msgpack.Marshal(value)
		check(err)
		words := append(make([]uint64, 0, 2+len(data)/8), uint64(len(data)))
		for data = append(data, make([]byte, 7)...); len(data) >= 8; data = data[8:] {
			words = append(words, binary.LittleEndian.Uint64(data))
		}
		return words
	}, fresh...)
	if replayed {
		data := make([]byte, 0, 8*len(words))
		for _, w := range words[1:] {
			data = binary.LittleEndian.AppendUint64(data, w)
		}
		check(msgpack.Unmarshal(data[:words[0]], &value))
	}
	return value
}
