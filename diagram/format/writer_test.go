package format_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/diagram/internal/fixture"
)

func TestSamplesAreWrittenAsRead(t *testing.T) {
	for _, f := range []format.Format{format.SDD, format.C2D, format.BP} {
		want := strings.Replace(samples[f], "O 1 2", "O 0 2", 1)
		if got, err := fixture.Must(load(samples[f], optionsFor(f))).rewrite(); got != want {
			t.Errorf("%s: got %q, %v", f, got, err)
		}
	}
}

// Each random node, with complements on any edge, is a root whose truth table is known.
func TestDDDMPKeepsFunctionsAndObeysCUDD(t *testing.T) {
	const variables = 4
	random := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		order := diagram.NaturalOrder(variables)
		random.Shuffle(variables, func(i, j int) { order[i], order[j] = order[j], order[i] })
		header := format.Header{Frame: diagram.Frame{Variables: variables, Order: order}}
		tables := []uint16{0, 0xffff}
		edge := func(id int) (uint64, uint16) {
			if random.IntN(2) == 0 {
				return uint64(id) | format.Complement, ^tables[id]
			}
			return uint64(id), tables[id]
		}
		var records []diagram.Record
		for _, v := range slices.Backward(order) {
			mask, below := [...]uint16{0xaaaa, 0xcccc, 0xf0f0, 0xff00}[v-1], len(tables)
			for range 20 {
				low, lowTable := edge(random.IntN(below))
				high, highTable := edge(random.IntN(below))
				records = append(records, diagram.Record{ID: uint64(len(tables)), Op: diagram.Decision, Label: diagram.Lit(v), Children: []uint64{low, high}})
				tables = append(tables, lowTable&^mask|highTable&mask)
			}
		}
		var want []string
		for id := range tables {
			root, table := edge(id)
			header.Roots = append(header.Roots, format.DDDMPRoot{Root: format.Root{ID: root}, AllTrue: table>>15 == 1})
			digits := fmt.Appendf(nil, "%016b", table)
			slices.Reverse(digits)
			want = append(want, string(digits))
		}
		header.Nodes = uint64(len(records))
		file := fixture.Must(write(format.DDDMP, header, records))
		g := fixture.Must(load(file, format.Options{}))
		for i := range want {
			if got := g.table(i); got != want[i] || !slices.Equal(g.Frame.Order, order) {
				t.Fatalf("root %d has the table %s, want %s, in\n%s", i, got, want[i], file)
			}
		}
		_, nodes, _ := strings.Cut(file, ".nodes\n1 T 1 0 0\n")
		for i, line := range strings.Split(strings.TrimSuffix(nodes, "\n.end\n"), "\n") {
			if fields := strings.Fields(line); fields[0] != fmt.Sprint(i+2) || fields[3][0] == '-' {
				t.Fatalf("CUDD cannot load the line %q", line)
			}
		}
	}
}

func TestDDDMPNamesAreSafeAndDistinct(t *testing.T) {
	header := format.Header{
		Frame: diagram.Frame{Variables: 6, Order: diagram.NaturalOrder(6)},
		Names: map[int]string{1: "a b", 2: "a_b", 3: "x4", 5: "line\nend", 6: strings.Repeat("é", 300)},
		Roots: []format.DDDMPRoot{{Root: format.Root{Name: "my root"}}, {Root: format.Root{ID: 1}, AllTrue: true}},
	}
	g := fixture.Must(load(fixture.Must(write(format.DDDMP, header, nil)), format.Options{}))
	want := "map[1:a_b_1 2:a_b 3:x4 4:x4_4 5:line_end 6:" + strings.Repeat("é", 200) + "] [{3 my_root} {2 f2}]"
	if got := fmt.Sprint(g.Names, g.Roots()); got != want {
		t.Errorf("got %s", got)
	}
}

func TestWritersRefuseWhatWouldNotLoad(t *testing.T) {
	frame := diagram.Frame{Variables: 3, Order: diagram.NaturalOrder(3), Vtree: optionsFor(format.SDD).Vtree}
	header := format.Header{Frame: frame, Nodes: 1, Support: []int{1}, Roots: []format.DDDMPRoot{{Root: format.Root{ID: 2}}}}
	for _, c := range []struct {
		format format.Format
		record diagram.Record
		want   string
	}{
		{format.D4, diagram.Record{}, "cannot be written"},
		{format.SDD, diagram.Record{ID: 1}, "ids below"},
		{format.SDD, diagram.Record{Op: diagram.Literal, Label: 4}, "its label"},
		{format.SDD, diagram.Record{Op: diagram.Or}, "no such nodes"},
		{format.C2D, diagram.Record{ID: 1}, "in order"},
		{format.C2D, diagram.Record{Op: diagram.And, Children: []uint64{1}}, "has not been written"},
		{format.BP, diagram.Record{Op: diagram.Decision, Label: 1}, "number of children"},
		{format.DDDMP, diagram.Record{}, "says 1 decisions"},
		{format.DDDMP, diagram.Record{ID: 2, Op: diagram.Decision, Label: 2, Children: []uint64{0, 1}}, "support"},
		{format.DDDMP, diagram.Record{ID: 2, Op: diagram.Decision, Label: 1, Children: []uint64{0, 1}}, "wrong AllTrue"},
	} {
		if _, err := write(c.format, header, []diagram.Record{c.record}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s, %+v: got %v, want %q", c.format, c.record, err, c.want)
		}
	}
}

func TestOutputErrorsSurface(t *testing.T) {
	r, out := io.Pipe()
	r.Close()
	w := fixture.Must(format.NewWriter(out, format.BP, format.Header{}))
	if err := errors.Join(w.Write(&diagram.Record{}), w.Close()); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
