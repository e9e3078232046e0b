package page

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// randomNodes returns nodes of every op for the places from `first` on.
func randomNodes(random *rand.Rand, first uint64, n int) (rows column.Rows) {
	for place := first; place < first+uint64(n); place++ {
		op, variable := diagram.Literal+diagram.Op(random.IntN(5)), diagram.Lit(1+random.IntN(2))
		arity := map[diagram.Op]int{diagram.Decision: 2, diagram.Or: 1, diagram.And: 3, diagram.Partition: 4}[op]
		if op == diagram.Or || op == diagram.And {
			variable = 0
		} else if op == diagram.Literal && place%2 == 0 {
			variable = -variable
		}
		rows.Put(graph.Label(op, variable))
		for range arity {
			rows.Put(random.Uint64N(place) >> random.IntN(36))
		}
		rows.End()
	}
	return rows
}

func encode(rows *column.Rows) []byte {
	var w Writer
	for i := range rows.Len() {
		w.Add(rows.Row(i)[0], rows.Row(i)[1:])
	}
	return w.Finish(nil)
}

func wantRoundTrip(t *testing.T, rows *column.Rows, last uint64) {
	var again column.Rows
	if err := Decode(&again, encode(rows), last); err != nil || again.Len() != rows.Len() {
		t.Fatalf("%d nodes became %d: %v", rows.Len(), again.Len(), err)
	}
	for i := range rows.Len() {
		if !slices.Equal(rows.Row(i), again.Row(i)) {
			t.Fatalf("node %d is %v, want %v", i, again.Row(i), rows.Row(i))
		}
	}
}

func TestPagesRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		first, n := 2+random.Uint64N(1<<random.IntN(36)), 1+random.IntN(50)
		rows := randomNodes(random, first, n)
		wantRoundTrip(t, &rows, first+uint64(n)-1)
	}
}

// The example of docs/store-format.md.
func TestPageBytes(t *testing.T) {
	var rows column.Rows
	rows.Add(graph.Label(diagram.Decision, 2), 0, 1)
	rows.Add(graph.Label(diagram.Decision, 1), 0, 2)
	if got, want := string(encode(&rows)), "\x94\x02\x04\xc4\x06\x01\x23\x02\x01\x13\x02\xc4\x04\x00\x01\x00\x06"; got != want {
		t.Errorf("the page is %x, want %x", got, want)
	}
}

func FuzzDecode(f *testing.F) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, first := range []uint64{2, 300, 1 << 35} {
		rows := randomNodes(random, first, 8)
		f.Add(encode(&rows), first+7)
	}
	f.Add(envelop(nil, 1<<40, 0, []byte{0xff, 0xff, 0xff, 0xff, 0x7f, 0x12, 0}, nil), uint64(1<<50))  // too many nodes
	f.Add(envelop(nil, 1, 1, []byte{1, 4, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f}, []byte{0}), uint64(2)) // too many children
	f.Add(envelop(nil, 1, 1, []byte{1, 4, 1}, []byte{6}), uint64(2))                                  // its own child
	f.Fuzz(func(t *testing.T, data []byte, last uint64) {
		var rows column.Rows
		if Decode(&rows, data, last) != nil {
			return
		}
		for i := range rows.Len() {
			if node := rows.Row(i); len(node) > 1 && slices.Max(node[1:]) >= last+1-uint64(rows.Len()-i) {
				t.Fatalf("node %d, %v, precedes a child", i, node)
			}
		}
		if last <= column.RowMask {
			wantRoundTrip(t, &rows, last)
		}
	})
}

func TestChunksRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 100 {
		n, spread := 1+random.IntN(ChunkEntries), random.IntN(48)
		prefixes, places := make([]uint64, n), make([]uint64, n)
		for i := range n {
			prefixes[i], places[i] = Prefix(random.Uint64())>>spread, random.Uint64N(column.RowMask)>>spread
		}
		slices.Sort(prefixes)
		var c Chunk
		if err := c.Load(AppendChunk(nil, prefixes, places)); err != nil || c.Len() != n {
			t.Fatalf("%d entries became %d: %v", n, c.Len(), err)
		}
		for i, prefix := range prefixes {
			if c.Prefix(i) != prefix || c.Place(i) != places[i] || c.Search(0, prefix) != slices.Index(prefixes, prefix) {
				t.Fatalf("entry %d of %d is wrong", i, n)
			}
		}
	}
}

func FuzzChunk(f *testing.F) {
	f.Add(AppendChunk(nil, []uint64{5, 5, 1 << 47}, []uint64{2, 900, 3}))
	f.Add(envelop(nil, 0, 0, []byte{0, 1}, []byte{9, 1})) // impossible widths
	f.Fuzz(func(t *testing.T, data []byte) {
		var c Chunk
		if c.Load(data) != nil {
			return
		}
		for i := range c.Len() {
			if c.Place(i); c.Search(i, c.Prefix(i)) != i {
				t.Fatalf("entry %d is not found", i)
			}
		}
	})
}
