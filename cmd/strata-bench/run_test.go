package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
)

func execute(t *testing.T, args ...string) (string, error) {
	t.Helper()
	var out bytes.Buffer
	root := rootCommand()
	root.SetOut(&out)
	root.SetErr(io.Discard)
	root.SetArgs(args)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func writeFiles(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		must(0, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	return dir
}

// runFakes runs the benchmark on tiny inputs, with fakes for strata and the peers.
func runFakes(t *testing.T, fault string, peers []tool, args ...string) (*results.Results, string, error) {
	t.Helper()
	t.Setenv(fakeVariable, fault)
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	saved := smallSizes
	t.Cleanup(func() { smallSizes = saved })
	smallSizes = sizes{
		grids: []int{2, 3}, queens: []int{4}, scale: []int{2, 3, 4}, speed: []int{3},
		small: 2, medium: 2, large: 3, huge: 4, pairs: 3, tree: 2,
	}
	dir := writeFiles(t, map[string]string{
		"cnf.tsv":   "file\ttier\tlibsdd_searched_size\tmodels\na.cnf\tcore\t22\t3072\nb.cnf\thard\t\t1\nc.cnf\thard\t\t0\n",
		"vtree.tsv": "cnf\tvtree\tsize\tnodes\na.cnf\ta.vtree\t22\t11\n",
		"a.cnf":     "c a comment\np cnf 12 1\n1 2 0\n%\n0\n",
		"b.cnf":     "p cnf 2 2\n1 0\n-2 0\n",
		"c.cnf":     "p cnf 2 2\n1 0\n-1 0\n",
		"a.vtree":   "",
	})
	scratch, output := t.TempDir(), filepath.Join(dir, "results.json")
	line := []string{"run", "--small", "--repeats", "1", "--corpus", dir, "--scratch", scratch, "-o", output}
	for _, name := range append(peers, strataTool) {
		line = append(line, "--"+string(name), must(os.Executable()))
	}
	out, err := execute(t, append(line, args...)...)
	if left := must(os.ReadDir(scratch)); len(left) > 0 {
		t.Errorf("left in the scratch folder: %v", left)
	}
	if again, _ := execute(t, "report", output); again != out {
		t.Errorf("the saved results give another report:\n%s\nthan the run:\n%s", again, out)
	}
	return must(results.Load(output)), out, err
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func TestEverySuiteRunsAndNothingTwice(t *testing.T) {
	plot := filepath.Join(t.TempDir(), "plot.svg")
	peers := []tool{adiarCNFTool, adiarQueensTool, adiarApplyTool, cuddCNFTool, sddTool, miniC2DTool, d4Tool, abcTool, gpmcTool, toulbar2Tool}
	var names []string
	for _, s := range suites {
		if s.name != "cluster" { // which needs the real strata, and has a test of its own
			names = append(names, s.name)
		}
	}
	r, out, err := runFakes(t, "none", peers, "--plot", plot, "--hard-jobs", "2", "--suite", strings.Join(names, ","))
	if err != nil || !r.Complete || len(r.Absent) > 0 || len(r.Suites) != len(names) {
		t.Fatalf("%v\n%s", err, out)
	}
	seen := map[[2]string]bool{}
	for _, m := range r.Measurements {
		key := [2]string{m.Input, m.Program}
		if seen[key] || m.Outcome() != results.Finished {
			t.Errorf("repeated or unfinished: %+v", m)
		}
		seen[key] = true
	}
	for _, s := range r.Suites {
		// The fake miniC2D finds every input trivial.
		if len(slices.Concat(s.Rows...)) == 0 && s.Name != "minic2d" && !slices.ContainsFunc(slices.Concat(modelSuites, reachSuites, inferenceSuites), func(m suite) bool { return m.name == s.Name }) {
			t.Errorf("suite %s is empty", s.Name)
		}
	}
	wantAll(t, out, "| grid 2 | Adiar's count | 4 ms |", "| hard | Finished: Strata | 2 of 2 | ≥ 6 | **missed** |",
		"| libsdd | Size: minimized / libsdd | 1 | ≤ 1 | met |", "no answers disagreed")
	wantAll(t, string(must(os.ReadFile(plot))), "<svg", "CUDD", "Adiar", "Strata")
}

func TestAbsentPeersAreNamedAndRunsRepeated(t *testing.T) {
	r, out, err := runFakes(t, "none", nil, "--suite", "queens", "--repeats", "3")
	if err != nil || len(r.Measurements) != 1 || len(r.Measurements[0].Samples) != 3 {
		t.Errorf("got %+v, %v", r.Measurements, err)
	}
	wantAll(t, out, "Absent: `--adiar-cnf`, `--adiar-queens`", "| queens | Wall: Adiar / Strata | not run |")
}

func TestFaultsAreReported(t *testing.T) {
	for fault, want := range map[string]string{
		"miscount":   "Strata, 256MiB on grid 2: wrong: the count is 8, but the reference gives 7",
		"extra node": "CUDD on grid 2: wrong: the OBDD's node count is 4, but Strata, 256MiB gives 3",
		"crash":      "CUDD on grid 2: failed: exit status 1: out of luck",
		"silence":    "CUDD on grid 2: failed: nothing in the output matches",
	} {
		t.Run(fault, func(t *testing.T) {
			_, out, err := runFakes(t, fault, []tool{cuddCNFTool}, "--suite", "grid")
			if !errors.Is(err, errFaults) {
				t.Errorf("got %v", err)
			}
			wantAll(t, out, want, "| Wall: CUDD / Strata, worst of 2 | unknown | ≥ 1 | undecided |")
		})
	}
}

func TestTimeOutIsKeptAndNotRepeated(t *testing.T) {
	r, out, _ := runFakes(t, "hang", []tool{adiarQueensTool}, "--suite", "queens", "--limit", "200ms", "--repeats", "2")
	if m := r.Measurements[r.Suites[0].Rows[0][1].Measurement]; m.Outcome() != results.TimedOut || len(m.Samples) != 1 {
		t.Errorf("got %+v", m)
	}
	wantAll(t, out, "| timed out |")
}

func TestMiniC2DIsCreditedWithItsBetterVtree(t *testing.T) {
	r, _, _ := runFakes(t, "slow min-fill", []tool{miniC2DTool}, "--suite", "minic2d", "--limit", "2s")
	if m := r.Measurements[0]; m.Note() != "hypergraph vtree" {
		t.Errorf("got %+v", m)
	}
}

func TestBadUsageNamesItsCause(t *testing.T) {
	self := must(os.Executable())
	dir := writeFiles(t, map[string]string{"cnf.tsv": "file\tmodels\na.cnf\tmany\n", "bad.json": `{"repeats":1,"suites":[{"rows":[[{}]]}]}`})
	for want, args := range map[string][]string{
		`no suite "grids"`:          {"run", "--suite", "grids"},
		"must be positive":          {"run", "--repeats", "0"},
		"--d4:":                     {"run", "--strata", self, "--d4", filepath.Join(dir, "d4")},
		`cnf.tsv:2: models "many"`:  {"run", "--strata", self, "--corpus", dir},
		"names measurement 0":       {"report", filepath.Join(dir, "bad.json")},
		`size "0" is not a number`:  {"workload", "grid", "0"},
		`no workload "tree" with 1`: {"workload", "tree", "3"},
	} {
		if _, err := execute(t, args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", args, err, want)
		}
	}
}

func TestPeersGetPlainCNFs(t *testing.T) {
	dir := writeFiles(t, map[string]string{
		"odd.cnf": "c 1 name\r\np cnf 3 9\r\nw 1 0.5\r\n\r\n1 -2\r\n3 0 2 0\r\n-1\r\n%\r\n0\r\n",
		"bad.cnf": "p cnf 2 1\n1 -3 0\n",
	})
	if got := must((&input{file: filepath.Join(dir, "odd.cnf")}).plain()); string(got) != "p cnf 3 3\n1 -2 3 0\n2 0\n-1 0\n" {
		t.Errorf("got %q", got)
	}
	if _, err := (&input{file: filepath.Join(dir, "bad.cnf")}).plain(); err == nil || !strings.Contains(err.Error(), "bad.cnf:2:") {
		t.Errorf("got %v", err)
	}
}
