package column

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// Memo is [Job.Remember] for any value that survives a round trip through msgpack. The value goes to
// the log in pieces, ahead of its step's own entry, so that it is never in memory a second time.
func Memo[T any](j *Job, compute func() T, fresh ...*Column) (value T) {
	if !j.durable() || j.depth > 0 {
		return compute()
	}
	if j.replaying() && msgpack.NewDecoder(&memo{job: j}).Decode(&value) != nil {
		check(fault.ErrDiverged)
	}
	j.Remember(func() []uint64 {
		value = compute()
		pieces := bufio.NewWriter(&memo{job: j})
		check(msgpack.NewEncoder(pieces).SetSortMapKeys(true).Encode(value))
		check(pieces.Flush())
		return nil
	}, fresh...)
	return value
}

// pack appends a value in msgpack: its length in bytes, and those.
func pack(words []uint64, value any) []uint64 {
	var encoded bytes.Buffer
	check(msgpack.NewEncoder(&encoded).SetSortMapKeys(true).Encode(value))
	return packBytes(words, encoded.Bytes())
}

func packBytes(words []uint64, data []byte) []uint64 {
	words = append(slices.Grow(words, 2+len(data)/8), uint64(len(data)))
	for part := range slices.Chunk(data, 8) {
		var word [8]byte
		copy(word[:], part)
		words = append(words, binary.LittleEndian.Uint64(word[:]))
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

// A memo reads or writes bytes in the log, a packed piece to an entry.
type memo struct {
	job    *Job
	unread []byte
}

const memoSignature = -4

func (m *memo) Write(data []byte) (int, error) {
	for piece := range slices.Chunk(data, 4<<10) {
		m.job.record(memoSignature, nil, packBytes(nil, piece))
	}
	if m.job.trace != nil {
		return m.job.trace.Write(data)
	}
	return len(data), nil
}

func (m *memo) Read(into []byte) (int, error) {
	if len(m.unread) == 0 && m.job.replaying() {
		m.unread = unpack(m.job.replay(memoSignature, nil))
	}
	if len(m.unread) == 0 {
		return 0, fault.ErrDiverged
	}
	n := copy(into, m.unread)
	m.unread = m.unread[n:]
	return n, nil
}
