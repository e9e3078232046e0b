package nodestore

import (
	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
)

// Variables returns the number of a diagram's variables from its head alone, or false if that is not whole.
func (r Store) Variables(hash diagram.Hash) (int, bool) {
	var head Head
	found, err := r.load(hashKey(keyHead, hash), &head)
	return head.Variables, found && err == nil && head.Root != nil && !head.Lost
}

// variableNames are decoded without reflection, since every query as a command reads them.
type variableNames map[int]string

// DecodeMsgpack implements msgpack.CustomDecoder.
func (names *variableNames) DecodeMsgpack(d *msgpack.Decoder) error {
	n, err := d.DecodeMapLen()
	if n >= 0 {
		*names = make(variableNames, min(n, 1<<16))
	}
	for ; n > 0 && err == nil; n-- {
		var variable int
		if variable, err = d.DecodeInt(); err == nil {
			(*names)[variable], err = d.DecodeString()
		}
	}
	return err
}
