package format

import (
	"bytes"
	"cmp"
	"encoding"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/zeebo/blake3"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

const (
	bundleMagic   = "strata bundle\n"
	maxBundleName = 1 << 15
	// Decoded, a word of a vtree, and a byte of a projection and of a legend, take about so many bytes.
	wordBytes, projectionBytes, legendBytes = 20, 12, 60
)

// A bundle has the lowest version that can hold it, so that older releases read what they can.
const (
	plainBundle     = 1
	annotatedBundle = 2 // with a projection or a legend
	modelBundle     = 3 // with a legend that is hashed, or has states
)

// The shapes of a frame.
const (
	unstructured = iota
	ordered
	structured
)

// A Manifest is what a bundle says of its diagram. A [Reader] checks the file's checksum; whether the
// manifest is true is the caller's to find.
type Manifest struct {
	Hash          diagram.Hash
	Name          string          // may be empty
	Deterministic bool            // as in [diagram.Traits]
	Legend        *diagram.Legend // may be nil
}

// A bundleReader decodes from a window on the scanner's buffer. After a fault it reads zeros.
type bundleReader struct {
	*Reader
	window   []byte
	used     int // of the window
	checksum *blake3.Hasher
	declared uint64
	// exactNames keeps bytes that are no UTF-8, since a hash may cover them.
	exactNames bool
	hidden     []bool    // see hiddenIn
	previous   [2]uint64 // the last children, at even and at odd places, that were no constants
}

func (r *Reader) openBundle(options Options) {
	b := &bundleReader{Reader: r, checksum: blake3.New()}
	r.Format, r.parse = Bundle, b.next
	b.bytes(len(bundleMagic))
	version := b.number(math.MaxUint64)
	if version < plainBundle || version > modelBundle {
		r.s.Fail("the bundle has version %d, and this Strata knows only %d to %d; use a newer release", version, plainBundle, modelBundle)
	}
	b.exactNames = version == modelBundle
	copy(r.Manifest.Hash[:], b.bytes(len(r.Manifest.Hash)))
	b.frame()
	r.Manifest.Deterministic = b.number(1) == 1
	r.Manifest.Name = b.name()
	for n, v := b.number(uint64(r.Frame.Variables)), 0; n > 0 && r.s.Err() == nil; n-- {
		step := int(b.number(diagram.MaxVariables))
		if v += step; step == 0 || v > r.Frame.Variables {
			b.damaged("a name is for no variable")
		} else if r.Names == nil {
			r.Names = map[int]string{v: b.name()}
		} else {
			r.Names[v] = b.name()
		}
	}
	if version >= annotatedBundle {
		b.annotations()
	}
	b.declared = b.number(maxID)
	if options.Vtree != nil && !options.Vtree.Equal(r.Frame.Vtree) || options.Variables != 0 && options.Variables != r.Frame.Variables {
		r.s.Fail("a bundle brings its own vtree and variables; leave out Options.Vtree and Options.Variables")
	}
}

func (b *bundleReader) frame() {
	frame := &b.Frame
	frame.Family, frame.Variables = diagram.Family(b.number(uint64(diagram.NNF))), int(b.number(diagram.MaxVariables))
	shape, words := b.number(structured), []int32{}
	for n := b.number(4 * diagram.MaxVariables); n > 0 && b.s.Hold(wordBytes); n-- { // help variables double a vtree
		words = append(words, int32(b.number(2*diagram.MaxVariables)))
	}
	if b.s.Err() != nil {
		return
	}
	var err error
	switch program := frame.Family == diagram.BranchingProgram; {
	case shape == ordered && program && len(words) == frame.Variables:
		frame.Order = words
		err = frame.Order.Validate(frame.Variables)
	case shape == structured && !program && frame.Family != 0 && (len(words)+1)/2 >= frame.Variables:
		frame.Vtree, err = diagram.NewVtree(words)
	case shape != unstructured || len(words) > 0 || frame.Family <= diagram.SDD:
		b.damaged("its frame fits no kind of diagram")
	}
	if err != nil {
		b.damaged(err.Error())
	}
}

func (b *bundleReader) annotations() {
	if p := new(diagram.Projection); b.part(p, projectionBytes) {
		b.Frame.Projection = p
	}
	if l := new(diagram.Legend); b.part(l, legendBytes) {
		b.Manifest.Legend = l
	}
	if err := cmp.Or(b.Frame.Projection.Validate(b.Frame.Variables), b.Manifest.Legend.Validate(b.Frame.Variables)); err != nil {
		b.damaged(err.Error())
	} else {
		b.hidden, b.Frame.Digest = hiddenIn(b.Frame), b.Manifest.Legend.Digest(b.Names)
	}
}

// part reads a length and a binary form, and reports whether there is one.
func (b *bundleReader) part(into encoding.BinaryUnmarshaler, cost int64) bool {
	var data []byte // grows as the file bears the length out
	for n := int(b.number(math.MaxInt32)); len(data) < n && b.s.Err() == nil; {
		if piece := b.bytes(min(n-len(data), maxBundleName)); b.s.Hold(cost * int64(len(piece))) {
			data = append(data, piece...)
		}
	}
	if len(data) == 0 || b.s.Err() != nil {
		return false
	}
	err := into.UnmarshalBinary(data)
	if err != nil {
		b.damaged(err.Error())
	}
	return err == nil
}

// hiddenIn marks the variables that no node of a frame may mention. Without a projection it is nil.
func hiddenIn(frame diagram.Frame) []bool {
	if frame.Projection == nil {
		return nil
	}
	hidden := slices.Repeat([]bool{true}, frame.Variables+1)
	for _, v := range frame.Projection.Shown {
		hidden[v] = false
	}
	return hidden
}

func (b *bundleReader) next(record *diagram.Record) bool {
	if b.records == b.declared {
		b.end()
		return false
	}
	word := b.number(2*diagram.MaxVariables<<4 | 15)
	record.ID, record.Op, record.Label = b.records, diagram.Op(word&7), diagram.Lit(word>>4)
	if word&8 != 0 {
		record.Label = -record.Label
	}
	n := uint64(0)
	if record.Op == diagram.Decision {
		n = 2
	} else if record.Op > diagram.Decision {
		n = b.number(maxChildren)
	}
	for i := uint64(0); i < n && b.s.Err() == nil; i++ {
		child := b.number(math.MaxUint64)
		if code := child - 2; child >= 2 {
			b.previous[i%2] += code>>1 ^ -(code & 1)
			child = b.previous[i%2]
		}
		if record.Children = text.Append(b.s, record.Children, child); child >= record.ID {
			b.damaged("a node comes before its child")
		}
	}
	if !fitsBundle(record, b.Frame) {
		b.damaged("a node does not fit the kind of the diagram")
	} else if b.hidden != nil && (record.Op == diagram.Literal || record.Op == diagram.Decision) && b.hidden[record.Label.Var()] {
		b.damaged("a node mentions a variable that is not shown")
	}
	return true
}

// fitsBundle reports whether a record can stand at its place in a bundle of the frame.
func fitsBundle(record *diagram.Record, frame diagram.Frame) bool {
	n, v := len(record.Children), int(record.Label)
	if record.ID < 2 || record.Op <= diagram.True {
		return uint64(record.Op) == record.ID && v == 0
	}
	switch record.Op {
	case diagram.Literal:
		return frame.Family != diagram.BranchingProgram && v != 0 && max(v, -v) <= frame.Variables
	case diagram.Decision:
		return frame.Family == diagram.BranchingProgram && v >= 1 && v <= frame.Variables
	case diagram.Or, diagram.And:
		return frame.Family != diagram.SDD && v == 0 && n > 0
	case diagram.Partition:
		return frame.Family == diagram.SDD && n > 0 && n%2 == 0 && v >= 1 && v <= frame.Vtree.Variables() && frame.Vtree.SplitAt(v) >= 0
	}
	return false
}

func (b *bundleReader) end() {
	b.refill(0)
	want := b.checksum.Sum(nil)
	if !bytes.Equal(b.bytes(len(want)), want) {
		b.damaged("its checksum is wrong")
	}
	if b.refill(1); len(b.window) > 0 {
		b.damaged("there is more after its end")
	}
}

func (b *bundleReader) damaged(cause string) {
	b.s.Fail("the bundle is damaged: %s; fetch or copy it again", cause)
	b.window, b.used = nil, 0
}

// refill makes the window n bytes or longer, unless the file ends.
func (b *bundleReader) refill(n int) {
	_, _ = b.checksum.Write(b.window[:b.used])
	b.s.Advance(b.used)
	b.window, b.used = b.s.Ahead(n), 0
}

// bytes returns the next n bytes, which are valid until the next read.
func (b *bundleReader) bytes(n int) []byte {
	if len(b.window)-b.used < n {
		if b.refill(n); len(b.window) < n {
			b.damaged("it is cut short")
			return nil
		}
	}
	b.used += n
	return b.window[b.used-n : b.used]
}

func (b *bundleReader) number(most uint64) uint64 {
	if len(b.window)-b.used < binary.MaxVarintLen64 {
		b.refill(binary.MaxVarintLen64)
	}
	switch x, n := binary.Uvarint(b.window[b.used:]); {
	case n == 0:
		b.damaged("it is cut short")
	case n < 0 || x > most:
		b.damaged("a number is out of range")
	default:
		b.used += n
		return x
	}
	return 0
}

func (b *bundleReader) name() string {
	name := string(b.bytes(int(b.number(maxBundleName))))
	if !b.exactNames {
		name = strings.ToValidUTF8(name, "\ufffd")
	}
	b.s.Hold(nameBytes + int64(len(name)))
	return name
}
