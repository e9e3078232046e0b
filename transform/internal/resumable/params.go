package resumable

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math/big"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
)

// Ints is a long list in a job's parameters, which it packs without reflection.
type Ints[T ~int32] []T

// EncodeMsgpack implements msgpack.CustomEncoder.
func (s Ints[T]) EncodeMsgpack(e *msgpack.Encoder) error {
	data := make([]byte, 0, 2*len(s))
	for _, x := range s {
		data = binary.AppendVarint(data, int64(x))
	}
	return e.EncodeBytes(data)
}

// DecodeMsgpack implements msgpack.CustomDecoder.
func (s *Ints[T]) DecodeMsgpack(d *msgpack.Decoder) error {
	data, err := d.DecodeBytes()
	for *s = (Ints[T]{}); len(data) > 0; {
		x, n := binary.Varint(data)
		if n <= 0 {
			return errors.New("a list of numbers is cut short")
		}
		*s, data = append(*s, T(x)), data[n:]
	}
	return err
}

// Postfix returns a vtree as a parameter; nil for none.
func Postfix(vtree *diagram.Vtree) Ints[int32] {
	if vtree == nil {
		return nil
	}
	return vtree.Postfix()
}

// Fractions is a long list of them in a job's parameters. Printing each in decimal would take longer than many a job.
type Fractions []*big.Rat

// EncodeMsgpack implements msgpack.CustomEncoder.
func (s Fractions) EncodeMsgpack(e *msgpack.Encoder) error {
	err := e.EncodeArrayLen(len(s))
	for _, r := range s {
		data, _ := r.GobEncode() // which fails only beyond 2^32 bytes
		err = cmp.Or(err, e.EncodeBytes(data))
	}
	return err
}

// DecodeMsgpack implements msgpack.CustomDecoder.
func (s *Fractions) DecodeMsgpack(d *msgpack.Decoder) error {
	var all [][]byte
	err := d.Decode(&all)
	for _, data := range all {
		r := new(big.Rat)
		*s, err = append(*s, r), cmp.Or(err, r.GobDecode(data))
	}
	return err
}
