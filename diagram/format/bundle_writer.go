package format

import (
	"bufio"
	"cmp"
	"encoding"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/klauspost/compress/zstd"
	"github.com/zeebo/blake3"

	"github.com/strata-dd/strata/diagram"
)

// A bundleWriter writes a child as its distance from the last one on the same side. In a diagram that
// lies level by level those distances are small and repeat, which zstd then makes use of.
type bundleWriter struct {
	*Writer
	archive  *zstd.Encoder
	checksum *blake3.Hasher
	previous [2]uint64
	buffer   []byte
}

func (w *Writer) startBundle(out io.Writer) error {
	// With a concurrency of 1 the encoder starts no goroutine, so a failed export need not close it.
	archive, err := zstd.NewWriter(out, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20))
	if err != nil {
		return err
	}
	b := &bundleWriter{Writer: w, archive: archive, checksum: blake3.New()}
	w.out = bufio.NewWriterSize(io.MultiWriter(archive, b.checksum), w.out.Size())
	w.node, w.finish = b.record, b.end
	h := w.header
	shape, words := uint64(unstructured), []int32(nil)
	if h.Frame.Vtree != nil {
		shape, words = structured, h.Frame.Vtree.Postfix()
	} else if h.Frame.Order != nil {
		shape, words = ordered, h.Frame.Order
	}
	w.words(bundleMagic)
	version, err := bundleVersion(h)
	if err != nil {
		return err
	}
	b.numbers(version)
	w.words(string(h.Manifest.Hash[:]))
	b.numbers(uint64(h.Frame.Family), uint64(h.Frame.Variables), shape, uint64(len(words)))
	for _, word := range words {
		b.numbers(uint64(word))
	}
	if h.Manifest.Deterministic {
		b.numbers(1)
	} else {
		b.numbers(0)
	}
	b.name(h.Manifest.Name)
	named := slices.DeleteFunc(slices.Sorted(maps.Keys(h.Names)), func(v int) bool { return v < 1 || v > h.Frame.Variables })
	b.numbers(uint64(len(named)))
	last := 0
	for _, v := range named {
		b.numbers(uint64(v - last))
		b.name(h.Names[v])
		last = v
	}
	if version >= annotatedBundle {
		b.part(h.Frame.Projection != nil, h.Frame.Projection)
		b.part(h.Manifest.Legend != nil, h.Manifest.Legend)
	}
	b.numbers(h.Nodes)
	return cmp.Or(h.Frame.Projection.Validate(h.Frame.Variables), h.Manifest.Legend.Validate(h.Frame.Variables))
}

func bundleVersion(h Header) (uint64, error) {
	legend := h.Manifest.Legend
	if legend == nil && h.Frame.Projection == nil {
		return plainBundle, nil
	} else if legend == nil || !legend.Hashed && !legend.IsNetwork() {
		return annotatedBundle, nil
	}
	for v, name := range h.Names {
		if v < 1 || v > h.Frame.Variables || len(name) > maxBundleName {
			return 0, fmt.Errorf("a bundle holds names of up to %d bytes for the diagram's variables, and the hash covers another, for variable %d", maxBundleName, v)
		}
	}
	return modelBundle, nil
}

func (b *bundleWriter) part(present bool, part encoding.BinaryMarshaler) {
	var data []byte
	if present {
		data, _ = part.MarshalBinary() // which cannot fail for these types
	}
	b.numbers(uint64(len(data)))
	b.words(string(data))
}

func (b *bundleWriter) numbers(numbers ...uint64) {
	b.buffer = b.buffer[:0]
	for _, x := range numbers {
		b.buffer = binary.AppendUvarint(b.buffer, x)
	}
	_, b.err = b.out.Write(b.buffer)
}

func (b *bundleWriter) name(name string) {
	name = name[:min(len(name), maxBundleName)]
	b.numbers(uint64(len(name)))
	b.words(name)
}

func (b *bundleWriter) record(record *diagram.Record) error {
	if record.ID != b.nodes || !fitsBundle(record, b.header.Frame) {
		return b.refuse(record, "the records must be false, true, and nodes of the frame's family, as 0, 1, 2, ... in order")
	}
	if err := b.checkBelow(record, record.ID); err != nil {
		return err
	}
	b.numbers(uint64(record.Label.Var())<<4 | uint64(uint32(record.Label)>>31)<<3 | uint64(record.Op))
	if record.Op > diagram.Decision {
		b.numbers(uint64(len(record.Children)))
	}
	for i, child := range record.Children {
		if child < 2 {
			b.numbers(child)
			continue
		}
		distance := int64(child - b.previous[i%2])
		b.numbers(2 + uint64(distance<<1^distance>>63))
		b.previous[i%2] = child
	}
	return nil
}

func (b *bundleWriter) end() error {
	if b.nodes != b.header.Nodes || b.nodes == 0 {
		return fmt.Errorf("the header says %d nodes, but %d were written", b.header.Nodes, b.nodes)
	}
	if err := b.out.Flush(); err != nil {
		return err
	}
	if _, err := b.archive.Write(b.checksum.Sum(nil)); err != nil {
		return err
	}
	return b.archive.Close()
}
