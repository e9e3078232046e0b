package storage_test

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// A release has a version of an operation that plans a length, and makes the conjunction of so many variables.
type release struct {
	steps, files   int
	planned, built bool
	notes          string
}

var chain = storage.Recipe{Op: "chain", Summary: "a chain"}

func (r *release) open(dir string) *storage.Store {
	storage.DeclareVersion(chain.Op, r.steps, r.files)
	return must(storage.Open(dir, storage.Options{Cache: 16 << 10, Notify: func(note string) { r.notes += note + "\n" }}))
}

func (r *release) make(ctx context.Context, dir string, afterPlan func(*storage.Work)) (storage.Result, error) {
	return r.open(dir).Make(ctx, chain, func(w *storage.Work) *graph.Graph {
		for range r.steps {
			w.Of(column.Row{7})
		}
		n := storage.Phase(w, "plan", func() int { return w.Decide(func() int { r.planned = true; return 3000 }) })
		afterPlan(w)
		var rows []column.Row
		for v := n; v > 0; v-- {
			rows = append(rows, column.Row{graph.Label(diagram.Decision, diagram.Lit(v)), graph.False, uint64(n - v + 1)})
		}
		nodes := graph.NewNodes(w.Job)
		w.Add(nodes, rows...)
		r.built, w.Facts["length"], w.VariableNames = true, "3000", map[int]string{1: "first"}
		return graph.New(w.Job, nodes, uint64(n+1), diagram.Frame{Family: diagram.BranchingProgram, Variables: n, Order: diagram.NaturalOrder(n)},
			diagram.Traits{Decomposable: true, Deterministic: true, Canonical: true, Layers: 1})
	})
}

func goOn(*storage.Work) {}

// stop leaves a checkpoint from after the plan, or from when the finished diagram waits to be published.
func (r *release) stop(t *testing.T, dir string, finished bool) string {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	afterPlan := func(*storage.Work) { cancel() }
	if finished {
		ctx, afterPlan = whilePublishing(t, r.open(dir), 2), goOn
	}
	_, err := r.make(ctx, dir, afterPlan)
	stopped, isStop := errors.AsType[*storage.StoppedError](err)
	if !isStop {
		t.Fatalf("the job is not stopped: %v", err)
	}
	return stopped.Job
}

func TestAnotherVersionTakesOverPhasesAndKeepsTheCheckpoint(t *testing.T) {
	want := must((&release{steps: 1, files: 1}).make(t.Context(), t.TempDir(), goOn))
	for name, c := range map[string]struct {
		finished, damaged bool
		files             int
		plans, builds     bool
	}{
		"planned":     {files: 1, builds: true},
		"finished":    {files: 1, finished: true},
		"other files": {files: 2, finished: true, plans: true, builds: true},
		"damaged":     {files: 1, finished: true, damaged: true, plans: true, builds: true},
	} {
		dir, old, next := t.TempDir(), &release{steps: 1, files: 1}, &release{steps: 2, files: c.files}
		id := old.stop(t, dir, c.finished)
		if c.damaged {
			ok(t, os.Truncate(filepath.Join(dir, "jobs", id+".scratch"), 0))
		}
		before := contents(filepath.Join(dir, "jobs"))
		got, s := must(next.make(t.Context(), dir, goOn)), next.open(dir)
		if got.Hash != want.Hash || !maps.Equal(got.Facts, want.Facts) || must(s.VariableNames(t.Context(), got.Ref()))[1] != "first" {
			t.Errorf("%s: the result is %+v, want %+v", name, got, want)
		} else if next.planned != c.plans || next.built != c.builds || !strings.Contains(next.notes, "strata jobs --drop "+id[:12]) {
			t.Errorf("%s: the next release did this: %+v", name, next)
		}
		must(s.GC(t.Context(), storage.GCOptions{}))
		if jobs := must(s.Jobs(t.Context())); len(jobs) != 1 || jobs[0].ID != id || jobs[0].Needs == "" || !maps.Equal(before, contents(filepath.Join(dir, "jobs"))) {
			t.Errorf("%s: the old checkpoint is not kept as it was: %+v", name, jobs)
		}
		must(s.Remove(t.Context(), got.Ref()))
		if again := must(old.make(t.Context(), dir, goOn)); again.Hash != want.Hash || again.Resumed == c.damaged {
			t.Errorf("%s: the old release finishes with %+v", name, again)
		}
		wantSound(t, s)
	}
}

func TestADivergedReplayFailsAndKeepsTheCheckpoint(t *testing.T) {
	dir, r := t.TempDir(), &release{steps: 1, files: 1}
	r.stop(t, dir, true)
	for name, astray := range map[string]func(*storage.Work){
		"a further step":   func(w *storage.Work) { w.Of(column.Row{1}) },
		"a further column": func(w *storage.Work) { w.New() },
		"another value":    func(w *storage.Work) { column.Memo(w.Job, func() string { return "" }) },
		"a panic":          func(w *storage.Work) { w.Free(w.Of().Take()); panic("misread") },
	} {
		if _, err := r.make(t.Context(), dir, astray); !errors.Is(err, storage.ErrStore) || !strings.Contains(err.Error(), "strata jobs --drop") {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := r.open(dir).Make(t.Context(), chain, func(*storage.Work) *graph.Graph { return nil }); !errors.Is(err, storage.ErrStore) {
		t.Errorf("too few steps: %v", err)
	}
	if result := must(r.make(t.Context(), dir, goOn)); !result.Resumed {
		t.Error("the checkpoint is gone")
	}
}
