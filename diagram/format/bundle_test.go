package format_test

import (
	"encoding/hex"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/diagram/internal/fixture"
)

// bundles returns a bundle of each family.
func bundles() (files []string) {
	vtree := fixture.Must(diagram.NewVtree([]int32{2, 1, 0}))
	for frame, nodes := range map[*diagram.Frame][]diagram.Record{
		{Family: diagram.BranchingProgram, Variables: 2, Order: diagram.Order{2, 1}}: {
			{Op: diagram.Decision, Label: 1, Children: []uint64{0, 1}}, {Op: diagram.Decision, Label: 2, Children: []uint64{2, 1}},
			{Op: diagram.Or, Children: []uint64{3, 0, 2}},
		},
		{Family: diagram.SDD, Variables: 2, Vtree: vtree}: {
			{Op: diagram.Literal, Label: -2}, {Op: diagram.Literal, Label: 2}, {Op: diagram.Literal, Label: 1},
			{Op: diagram.Partition, Label: 1, Children: []uint64{3, 4, 2, 0}},
		},
		{Family: diagram.NNF, Variables: 3, Projection: &diagram.Projection{Shown: []int32{2}, Whole: []diagram.Lit{1, -3, 0}}}: {{Op: diagram.Literal, Label: 2}},
		{Family: diagram.NNF, Variables: 2}: {{Op: diagram.Literal, Label: 1}, {Op: diagram.And, Children: []uint64{2, 1}}},
	} {
		records := append([]diagram.Record{{Op: diagram.False}, {Op: diagram.True}}, nodes...)
		for i := range records {
			records[i].ID = uint64(i)
		}
		files = append(files, fixture.Must(write(format.Bundle, format.Header{
			Frame: *frame, Nodes: uint64(len(records)), Names: map[int]string{2: "b"},
			Manifest: format.Manifest{Hash: diagram.Hash{0: 0xaa, 31: 0xbb}, Name: "f", Deterministic: true},
		}, records)))
	}
	return files
}

func unpacked(bundle string) string {
	return string(fixture.Must(io.ReadAll(fixture.Must(zstd.NewReader(strings.NewReader(bundle), zstd.WithDecoderConcurrency(1))))))
}

func (g *graph) content() []any { return []any{g.Frame, g.Manifest, g.Names, g.records} }

// The bytes are those that docs/formats.md gives, and never change within a version.
func TestBundleBytes(t *testing.T) {
	for _, file := range bundles() {
		if g := fixture.Must(load(file, format.Options{})); g.Frame.Family != diagram.BranchingProgram {
			continue
		}
		want := fmt.Sprintf("%x 01 aa%060dbb 0202 01020201 01 0166 01020162 05 00 01 130001 230601 0403040003", "strata bundle\n", 0)
		if got := unpacked(file); hex.EncodeToString([]byte(got[:len(got)-32])) != strings.ReplaceAll(want, " ", "") {
			t.Errorf("got %x", got)
		}
	}
}

func TestDamagedBundlesAreRefusedOrRight(t *testing.T) {
	for _, packed := range bundles() {
		want := fixture.Must(load(packed, format.Options{})).content()
		for _, file := range []string{packed, unpacked(packed)} {
			damaged := []string{file, file + "\x00", fixture.Compressed(file)["gzip"]}
			for i := range len(file) {
				flipped := []byte(file)
				flipped[i] ^= 1 << (i % 8)
				damaged = append(damaged, file[:i], string(flipped))
			}
			for i, file := range damaged {
				g, err := load(file, format.Options{})
				if err == nil && !reflect.DeepEqual(g.content(), want) || err != nil && (i == 0 || i == 2) {
					t.Fatalf("case %d, %x: got another content, or %v", i, file, err)
				} else if err != nil {
					fixture.Refused(t, err, "f:")
				}
			}
		}
	}
}

func TestNewerBundlesAreRefused(t *testing.T) {
	_, err := load("strata bundle\n\x04", format.Options{})
	fixture.Refused(t, err, "version 4")
}

// Whatever the decoder lets through before the checksum, the encoder takes: so it is well formed.
func FuzzBundle(f *testing.F) {
	files := bundles()
	for i, file := range files {
		files[i] = unpacked(file)
	}
	fixture.Seed(f, files...)
	f.Fuzz(func(t *testing.T, file string) {
		r, err := format.Open(strings.NewReader(file), "f", format.Options{})
		if err != nil || r.Format != format.Bundle {
			return
		}
		w := fixture.Must(format.NewWriter(io.Discard, format.Bundle, format.Header{Frame: r.Frame, Names: r.Names}))
		for record := (diagram.Record{}); r.Next(&record) == nil; {
			if err := w.Write(&record); err != nil {
				t.Fatal(err)
			}
		}
	})
}
