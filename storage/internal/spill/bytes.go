package spill

import (
	"encoding/binary"
	"io"
	"runtime"

	"github.com/vmihailenco/msgpack/v5"
)

// Bytes is a byte string that goes to and from msgpack without a copy on the heap.
type Bytes struct{ Array[byte] }

// Write implements io.Writer, and never fails.
func (b *Bytes) Write(data []byte) (int, error) {
	b.Append(data...)
	return len(data), nil
}

// AppendVarints appends each number as a varint.
func (b *Bytes) AppendVarints(numbers ...uint64) {
	var buffer [binary.MaxVarintLen64]byte
	for _, n := range numbers {
		b.Append(binary.AppendUvarint(buffer[:0], n)...)
	}
}

// Use shows the bytes to a function, which must not keep them.
func (b *Bytes) Use(use func([]byte) error) error {
	defer runtime.KeepAlive(b.lease)
	return use(b.Items)
}

// EncodeMsgpack implements msgpack.CustomEncoder.
func (b Bytes) EncodeMsgpack(e *msgpack.Encoder) error {
	if b.Len() == 0 {
		return e.EncodeBytes([]byte{}) // a nil would decode as no value at all
	}
	return b.Use(e.EncodeBytes)
}

// DecodeMsgpack implements msgpack.CustomDecoder. It takes room only for the bytes that do arrive.
func (b *Bytes) DecodeMsgpack(d *msgpack.Decoder) error {
	n, err := d.DecodeBytesLen()
	if *b = (Bytes{}); err == nil && n > 0 {
		_, err = io.CopyN(b, d.Buffered(), int64(n))
	}
	return err
}
