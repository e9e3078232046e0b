package draw_test

import (
	"context"
	"encoding/xml"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/draw"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

func drawn(t *testing.T, s *storage.Store, ref string, o draw.Options) string {
	t.Helper()
	var picture strings.Builder
	if err := draw.Diagram(t.Context(), s, &picture, ref, o); err != nil {
		t.Fatal(err)
	}
	return picture.String()
}

func TestPicturesHaveEveryPart(t *testing.T) {
	s := oracle.Store(t, oracle.Tiny)
	oracle.Must(compile.Formula(t.Context(), s, oracle.Grid(4), compile.Options{Name: "sdd"}))
	oracle.Must(compile.Formula(t.Context(), s, oracle.Grid(4), compile.Options{Name: "obdd", OBDD: true}))
	sdd, obdd := oracle.Must(s.Info(t.Context(), "sdd")), oracle.Must(s.Info(t.Context(), "obdd"))
	for _, c := range []struct {
		ref   string
		vtree bool
		part  string
		want  int64
	}{
		{"sdd", false, "shape=record", sdd.Size()}, {"sdd", false, "shape=circle", sdd.Nodes()}, {"sdd", true, "->", 30},
		{"obdd", false, "style=dashed", obdd.Nodes()}, {"obdd", false, "->", obdd.Size()}, {"obdd", false, "shape=box", 2},
	} {
		if got := strings.Count(drawn(t, s, c.ref, draw.Options{Vtree: c.vtree}), c.part); int64(got) != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	if _, err := exec.LookPath("dot"); err != nil {
		t.Skip("Graphviz is not installed")
	}
	names := []string{`a|b {c} <p> "q"`, `\N \l \G \`, `R&amp;D <b>é</b>`, `%s"]; n1 -> n2 [label="`, "bell\a\nline\uffff"}
	f := &diagram.Formula{Variables: len(names), Names: map[int]string{}}
	for i, name := range names {
		f.Names[i+1] = name
		f.Add(diagram.Lit(i + 1))
	}
	names[4] = "bell\ufffd line\ufffd"
	s := oracle.Store(t, oracle.Ample)
	for _, c := range []struct{ obdd, vtree bool }{{}, {obdd: true}, {vtree: true}} {
		ref := oracle.Must(compile.Formula(t.Context(), s, f, compile.Options{OBDD: c.obdd})).Hash.String()
		var svg struct {
			Texts []string `xml:"g>g>text"`
		}
		oracle.Must(0, xml.Unmarshal([]byte(drawn(t, s, ref, draw.Options{Format: draw.SVG, Vtree: c.vtree})), &svg))
		for _, name := range names {
			if !slices.Contains(svg.Texts, name) {
				t.Errorf("%+v: %q is not among %q", c, name, svg.Texts)
			}
		}
	}
}

func ExampleDiagram() {
	dir, _ := os.MkdirTemp("", "strata")
	defer os.RemoveAll(dir)
	ctx := context.Background()
	store, err := storage.Open(dir, storage.Options{})
	if err != nil {
		log.Fatal(err)
	}
	rain := &diagram.Formula{Variables: 1, Literals: []diagram.Lit{1, 0}, Names: map[int]string{1: "rain"}}
	if _, err := compile.Formula(ctx, store, rain, compile.Options{OBDD: true, Name: "weather"}); err != nil {
		log.Fatal(err)
	}
	if err := draw.Diagram(ctx, store, os.Stdout, "weather", draw.Options{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// digraph strata {
	// graph [nodesep=0.25, ranksep=0.35];
	// node [fontname=Helvetica, fontsize=12, width=0.35, height=0.35, margin="0.06,0.03"];
	// edge [arrowsize=0.6];
	// n2 [label="rain"];
	// subgraph level1 { rank=same; n2; }
	// { rank=sink; n0 [shape=box, label="0"]; }
	// n2 -> n0 [style=dashed];
	// { rank=sink; n1 [shape=box, label="1"]; }
	// n2 -> n1;
	// }
}

func TestGraphvizIsAskedFor(t *testing.T) {
	s := oracle.Store(t, oracle.Ample)
	oracle.Must(compile.Formula(t.Context(), s, oracle.Grid(2), compile.Options{Name: "f"}))
	t.Setenv("PATH", t.TempDir())
	if err := draw.Diagram(t.Context(), s, new(strings.Builder), "f", draw.Options{Format: draw.PNG}); err == nil || !strings.Contains(err.Error(), "needs Graphviz") {
		t.Errorf("got %v", err)
	}
}
