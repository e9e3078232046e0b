package transform_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/apply"
	"github.com/strata-dd/strata/transform/builder"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/convert"
	"github.com/strata-dd/strata/transform/exchange"
	"github.com/strata-dd/strata/transform/generate"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/internal/resumable"
	"github.com/strata-dd/strata/transform/minimize"
	"github.com/strata-dd/strata/transform/query"
)

var update = flag.Bool("update", false, "raise the versions of the operations whose steps have changed")

const versionsFile = "internal/resumable/versions.txt"

// Every operation runs on fixed samples, and all that its checkpoints could hold is hashed. One thread, fixed
// budgets and no checkpoint on the way make that the same on every machine.
func TestVersionsChangeWithTheSteps(t *testing.T) {
	traces := map[string]*xxh3.Hasher{"files": xxh3.New()}
	for _, op := range resumable.Names() {
		traces[op] = xxh3.New()
	}
	writeCheckpoint(t, traces["files"])
	for _, cache := range []int64{4 * oracle.Tiny, oracle.Ample} {
		s := oracle.Must(storage.Open(t.TempDir(), storage.Options{Cache: cache, Threads: 1, Checkpoint: time.Hour}))
		runSamples(t, s, func(op string) context.Context { return column.WithTrace(t.Context(), traces[op]) })
	}
	lines := strings.Split(strings.TrimSpace(string(oracle.Must(os.ReadFile(versionsFile)))), "\n")
	record := []string{strings.TrimSpace(lines[0])}
	var changed []string
	for _, name := range slices.Sorted(maps.Keys(traces)) {
		version, recorded, now := 0, "", fmt.Sprintf("%016x", traces[name].Sum64())
		for _, line := range lines {
			_, _ = fmt.Sscanf(line, name+" %d %s", &version, &recorded)
		}
		if traces[name].Sum64() == xxh3.Hash(nil) {
			t.Errorf("the operation %s needs a sample in runSamples", name)
		} else if now != recorded {
			version, changed = version+1, append(changed, name)
		}
		record = append(record, fmt.Sprint(name, " ", version, " ", now))
	}
	if *update {
		oracle.Must(0, os.WriteFile(versionsFile, []byte(strings.Join(record, "\n")+"\n"), 0o666))
	} else if changed != nil {
		t.Errorf(`the steps of %v have changed, so their older checkpoints must not be replayed. Run
	go test ./transform -run Versions -update
which raises their versions in transform/%s, and commit that. Do the same for a version that is
not yet released. If only the samples have changed, put the numbers back afterwards.`, changed, versionsFile)
	}
}

// writeCheckpoint writes the files of a checkpoint that has a marked phase, with nodes of every kind.
func writeCheckpoint(t *testing.T, w io.Writer) {
	path := filepath.Join(t.TempDir(), "job")
	oracle.Must(0, column.Run(t.Context(), column.Config{Memory: oracle.Ample, Path: path, Interval: time.Hour}, func(j *column.Job) {
		nodes := graph.NewNodes(j)
		for op := diagram.Literal; op <= diagram.Partition; op++ {
			j.Add(nodes, column.Row{graph.Label(op, -3), graph.False, graph.True, 1 << (7 * op)})
		}
		j.Mark("phase", nodes, func() any { return "value" })
		j.Checkpoint()
	}))
	for _, file := range []string{".checkpoint", ".scratch"} {
		oracle.Must(w.Write(oracle.Must(os.ReadFile(path + file))))
	}
}

func runSamples(t *testing.T, s *storage.Store, as func(op string) context.Context) {
	ref := func(r storage.Result, err error) string { return oracle.Must(r, err).Ref() }
	grid, order := oracle.Grid(4), diagram.NaturalOrder(16)
	balanced := oracle.Must(diagram.BalancedVtree(order))
	defined := oracle.Grid(4)
	defined.Variables, defined.Literals = 18, append(defined.Literals, 17, -1, 0, 17, -6, 0, -17, 1, 6, 0, 18, -3, 0, -18, 3, 0, 17, 18, 9, 0)
	var compiled []string
	for _, o := range []compile.Options{{OBDD: true, Order: order}, {}, {Vtree: balanced}, {OBDD: true}} {
		compiled = append(compiled, ref(compile.Formula(as("compile"), s, grid, o)))
	}
	for _, o := range []compile.Options{{}, {Eliminate: true}, {Project: []int{1, 5, 6, 11, 17}}} {
		ref(compile.Formula(as("compile"), s, defined, o))
	}
	obdd, sdd := compiled[0], compiled[2]
	for _, name := range []string{"adder.blif", "bike.uvl", "lawn.bif"} {
		text := oracle.Must(os.ReadFile("../docs/examples/" + name))
		m := oracle.Must(model.Read(strings.NewReader(string(text)), name, model.Options{}))
		oracle.Must(compile.Model(as("compile-model"), s, m, compile.Options{}))
		m.Outputs = m.Outputs[:min(1, len(m.Outputs))]
		oracle.Must(query.WeightedCountModel(as("count"), s, m, query.Options{}))
	}
	oracle.Must(query.CountFormula(as("count"), s, defined, query.Options{}))
	if s.Options().Cache == oracle.Ample { // large enough for a count to be planned, and for the methods for long diagrams
		oracle.Must(query.CountFormula(as("count"), s, oracle.Grid(14), query.Options{}))
		pairs := ref(compile.Formula(t.Context(), s, oracle.Pairs(15), compile.Options{OBDD: true, Order: diagram.NaturalOrder(30)}))
		ref(minimize.Diagram(as("minimize"), s, pairs, minimize.Options{Effort: 1}))
		chain := &diagram.Formula{Variables: 600}
		for v := diagram.Lit(1); v < 600; v++ {
			chain.Add(-v, v+1)
		}
		long := ref(compile.Formula(t.Context(), s, chain, compile.Options{OBDD: true, Order: diagram.NaturalOrder(600)}))
		ref(convert.Diagram(as("convert"), s, long, convert.Options{Vtree: oracle.Must(diagram.BalancedVtree(diagram.NaturalOrder(600)))}))
	}
	oracle.Must(query.CountFormula(as("count"), s, defined, query.Options{Project: []int{1, 5, 6, 11, 17}}))

	counts := oracle.Must(query.SplitFormula(as("count-split"), s, defined, query.Options{}, 2))
	oracle.Must(counts.Count(as("count-part"), s, 0))
	parts, bundles := oracle.Must(compile.Split(as("compile-split"), s, grid, compile.Options{}, 2)), []string{}
	for i := range parts.Len {
		file := oracle.Must(os.CreateTemp(t.TempDir(), ""))
		oracle.Must(0, errors.Join(parts.Compile(as("compile-part"), s, i, file), file.Close()))
		bundles = append(bundles, file.Name())
	}
	ref(parts.Join(as("compile-join"), s, bundles, grid, compile.Options{}))

	generated := map[generate.Kind]string{}
	for _, kind := range generate.Kinds() {
		generated[kind] = ref(generate.Function(as("generate"), s, generate.HWB, 6, generate.Options{Kind: kind}))
	}
	for _, c := range []struct {
		from string
		convert.Options
	}{
		{obdd, convert.Options{To: convert.SDD}}, {obdd, convert.Options{Vtree: balanced}}, {sdd, convert.Options{Order: order}},
		{obdd, convert.Options{Order: diagram.Order{16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1}}},
		{sdd, convert.Options{To: convert.OrOBDD}}, {sdd, convert.Options{To: convert.FBDD}}, {sdd, convert.Options{To: convert.SDNNF}},
		{generated[generate.TwoOBDD], convert.Options{To: convert.SDD}},
	} {
		ref(convert.Diagram(as("convert"), s, c.from, c.Options))
	}
	words := diagram.NewVocabulary(6, map[int]string{1: "a", 2: "b", 3: "c", 4: "d", 5: "e", 6: "f"}, nil)
	turned := diagram.NewVocabulary(6, map[int]string{6: "a", 5: "b", 4: "c", 3: "d", 2: "e", 1: "f"}, nil)
	hwb := generated[generate.OBDD]
	ref(apply.Matched(as("apply-matched"), s, apply.And, []string{hwb, hwb}, oracle.Must(diagram.Match(words, turned)), apply.Options{}))
	for _, d := range []string{obdd, sdd} {
		ref(apply.Condition(as("condition"), s, d, []diagram.Lit{-2, 7}, apply.Options{}))
		ref(apply.Forall(as("forall"), s, ref(apply.Negate(as("negate"), s, d, apply.Options{})), []int{2, 7}, apply.Options{}))
		ref(apply.Diagrams(as("apply"), s, apply.Xor, []string{d, ref(apply.Exists(as("exists"), s, d, []int{2, 7}, apply.Options{}))}, apply.Options{}))
		ref(minimize.Diagram(as("minimize"), s, d, minimize.Options{Effort: 1}))
	}
	for _, format := range []exchange.Format{exchange.BP, exchange.NNF, exchange.DDDMP} {
		var file strings.Builder
		oracle.Must(0, exchange.Export(t.Context(), s, &file, format, obdd))
		imported := oracle.Must(exchange.ImportFrom(as("import"), s, strings.NewReader(file.String()), "grid", exchange.ImportOptions{}))
		ref(convert.Diagram(as("convert"), s, imported[0].Ref(), convert.Options{Like: sdd}))
	}
	b := oracle.Must(builder.New(s, builder.Options{Order: order}))
	defer b.Close()
	ref(b.Store(as("build"), b.Or(b.Literal(1), b.And(b.Literal(-2), b.Literal(3))), ""))
}
