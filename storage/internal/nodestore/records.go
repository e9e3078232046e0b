// Package nodestore lays diagrams out in the key-value store: it reads them, and publishes new ones.
//
// The store is one append-only array of nodes, children before parents, cut into pages. A node's
// index in it is its place; places 0 and 1 are the constants. A diagram is a set of places.
package nodestore

import (
	"cmp"
	"encoding/binary"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// The first byte of a key says what it holds. Numbers in keys are big-endian and 64 bits long.
const (
	keyMeta      = 'm' // Meta
	keyNodes     = 'p' // + last place: a page of nodes
	keyAddresses = 'a' // + last place: the addresses of that page's nodes
	keyIndex     = 'i' // + run, last prefix, serial number: a chunk of the index
	keyHead      = 'd' // + hash: Head
	keyBody      = 'b' // + hash: Body
	keyName      = 'n' // + name: the hash
	keyVariables = 'v' // + hash, label's name: the names of variables
	keyLegend    = 'l' // + hash, label's name: a diagram.Legend
	keyJob       = 'j' // + job: Outcome
)

func numberKey(kind byte, numbers ...uint64) []byte {
	key := append(make([]byte, 0, 1+8*len(numbers)), kind)
	for _, n := range numbers {
		key = binary.BigEndian.AppendUint64(key, n)
	}
	return key
}

// keyNumber returns the first number in a key, or 0.
func keyNumber(key []byte) uint64 {
	if len(key) < 9 {
		return 0
	}
	return binary.BigEndian.Uint64(key[1:])
}

func hashKey(kind byte, h diagram.Hash) []byte { return append([]byte{kind}, h[:]...) }
func textKey(kind byte, text string) []byte    { return append([]byte{kind}, text...) }

// Meta is the state of the node array and its index.
type Meta struct {
	// Generation changes whenever the set of indexed nodes, or their places, does.
	Generation uint64 `msgpack:"generation"`
	NextPlace  uint64 `msgpack:"next_place"`
	NextRun    uint64 `msgpack:"next_run"`
	Runs       []Run  `msgpack:"runs"`
	// Repaired says that the runs lack the nodes from before a repair.
	Repaired bool `msgpack:"repaired,omitempty"`
}

// A Run is a sorted part of the index. Each stored node is in exactly one.
type Run struct {
	ID      uint64 `msgpack:"id"`
	Entries int    `msgpack:"entries"`
}

// A Head is the small part of a diagram's record. The diagram exists if and only if its head does.
type Head struct {
	Family    diagram.Family `msgpack:"family"`
	Variables int            `msgpack:"variables"`
	Root      []byte         `msgpack:"root"`
	Traits    uint8          `msgpack:"traits"`
	Layers    int            `msgpack:"layers"`
	Census    [6]int64       `msgpack:"census"`
	Shape     uint8          `msgpack:"shape"`
	Created   int64          `msgpack:"created"` // in microseconds since 1970
	// Digest is that of the frame. If it is set, all the diagram's labels say the same, and have it.
	Digest []byte `msgpack:"digest,omitempty"`
	// Lost is set by a repair. Such a diagram keeps its names, and counts as not yet published.
	Lost bool `msgpack:"lost,omitempty"`
}

// The values of Head.Shape.
const (
	unstructured = iota
	ordered
	structured
)

// A Body is the large part: the diagram's structure, and where its nodes are.
type Body struct {
	// Structure has the order, or the vtree in postfix form, as varints.
	Structure []byte              `msgpack:"structure"`
	Projected *diagram.Projection `msgpack:"projection,omitempty"`
	Trace     sweep.Trace         `msgpack:"trace"`
	Pages     pageList            `msgpack:"pages"`
}

// An Outcome is what a finished job gave.
type Outcome struct {
	Hash  [len(diagram.Hash{})]byte `msgpack:"hash"` // zero if it made no diagram
	Facts map[string]string         `msgpack:"facts"`
}

func traitFlags(t *diagram.Traits) [4]*bool {
	return [...]*bool{&t.Decomposable, &t.Deterministic, &t.Decision, &t.Canonical}
}

// learn adds to the traits that the head has.
func (h *Head) learn(t diagram.Traits) {
	for i, flag := range traitFlags(&t) {
		if *flag {
			h.Traits |= 1 << i
		}
	}
	if h.Layers == 0 || t.Layers > 0 && t.Layers < h.Layers {
		h.Layers = t.Layers
	}
}

func (h *Head) traits() diagram.Traits {
	t := diagram.Traits{Layers: h.Layers}
	for i, flag := range traitFlags(&t) {
		*flag = h.Traits>>i&1 != 0
	}
	return t
}

func encodeFrame(f diagram.Frame) (shape uint8, structure []byte) {
	var words []int32
	if f.Vtree != nil {
		shape, words = structured, f.Vtree.Postfix()
	} else if f.Order != nil {
		shape, words = ordered, f.Order
	}
	for _, w := range words {
		structure = binary.AppendUvarint(structure, uint64(w))
	}
	return shape, structure
}

func decodeFrame(h *Head, b *Body) (f diagram.Frame, err error) {
	f, structure := diagram.Frame{Family: h.Family, Variables: h.Variables, Projection: b.Projected}, b.Structure
	if len(h.Digest) == len(diagram.Hash{}) {
		f.Digest = new(diagram.Hash(h.Digest))
	}
	words := make([]int32, 0, min(len(structure), int(h.Shape)*h.Variables))
	for len(structure) > 0 {
		w, n := binary.Uvarint(structure)
		if n <= 0 {
			return f, fault.Damaged("the vtree or order of a diagram is cut short")
		}
		words, structure = append(words, int32(w)), structure[n:]
	}
	switch h.Shape {
	case ordered:
		f.Order, err = words, diagram.Order(words).Validate(h.Variables)
	case structured:
		f.Vtree, err = diagram.NewVtree(words)
	}
	if err = cmp.Or(err, f.Projection.Validate(f.Variables)); err != nil {
		return f, fault.Damaged("the record of a diagram is damaged: %w", err)
	}
	return f, nil
}

// A Store is an open store.
type Store struct{ *kv.DB }

func (r Store) load(key []byte, into any) (found bool, err error) {
	return r.Get(key, func(value []byte) error { return unmarshal(key, value, into) })
}

func unmarshal(key, value []byte, into any) error {
	if err := msgpack.Unmarshal(value, into); err != nil {
		return fault.Damaged("the store's entry %c%x cannot be read: %w", key[0], key[1:], err)
	}
	return nil
}

// change returns the change that sets a key to a record.
func change(key []byte, record any) kv.Change {
	value, err := msgpack.Marshal(record)
	if err != nil {
		panic(err) // the records are this package's own types
	}
	return kv.Change{Key: key, Value: value}
}

// Meta returns the state of the node array.
func (r Store) Meta() (Meta, error) {
	m := Meta{NextPlace: 2}
	_, err := r.load([]byte{keyMeta}, &m)
	return m, err
}

// Outcome returns what a job gave, if it has finished and its diagram, if any, is still there.
func (r Store) Outcome(job string) (o Outcome, found bool, err error) {
	if found, err = r.load(textKey(keyJob, job), &o); !found || err != nil || o.Hash == (diagram.Hash{}) {
		return o, found && err == nil, err
	}
	found, err = r.Has(o.Hash)
	return o, found, err
}

// Finish records the outcome of a job.
func (r Store) Finish(job string, o Outcome) error { return r.Apply(change(textKey(keyJob, job), o)) }

// Has reports whether a diagram is stored, and not known to be lost.
func (r Store) Has(h diagram.Hash) (bool, error) {
	var head Head
	found, err := r.load(hashKey(keyHead, h), &head)
	return found && !head.Lost, err
}
