package storage_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
)

func TestNodesAreStoredOnceAndSmall(t *testing.T) {
	s := roomy(t.TempDir())
	first := must(obdd(t.Context(), s, grid(12), "grid"))
	before := must(s.Stats(t.Context()))
	if before.Nodes != first.Added || before.Bytes > 40*before.Nodes {
		t.Errorf("%d nodes were added, and the store is %+v; want at most 40 bytes a node", first.Added, before)
	}
	again := must(obdd(t.Context(), s, grid(12, -1, -2, 0), "")) // another job, and the same function
	if again.Hash != first.Hash || again.Cached || again.Added != 0 {
		t.Errorf("compiling it again gave %+v", again)
	}
	variant := must(obdd(t.Context(), s, grid(12, 1, 2, 3, 0), ""))
	if now := must(s.Stats(t.Context())); variant.Hash == first.Hash || now.Bytes > before.Bytes+before.Bytes/20 {
		t.Errorf("one more clause took the store from %d to %d bytes", before.Bytes, now.Bytes)
	}
	wantSound(t, s)
}

func TestGCLeavesAFreshStore(t *testing.T) {
	ctx, s, fresh := t.Context(), open(t.TempDir()), open(t.TempDir())
	must(obdd(ctx, s, grid(11), "large"))
	shared := must(obdd(ctx, s, grid(8), "shared"))
	for _, store := range []*storage.Store{s, fresh} {
		for v := diagram.Lit(1); v <= 9; v++ { // enough to merge runs of the index
			f := grid(8, v, 64-v, 0)
			f.Names = map[int]string{1: fmt.Sprint("corner ", v)}
			must(obdd(ctx, store, f, fmt.Sprint("v", v)))
		}
	}
	ok(t, s.Tag(ctx, "shared", "alias"))
	if _, err := s.Remove(ctx, "large", "nothing"); !errors.Is(err, storage.ErrNotFound) {
		t.Fatalf("removing an unknown name: %v", err)
	}
	must(s.Remove(ctx, "large", shared.Hash.String()[:8]))
	listed, stats := must(s.List(ctx)), must(s.Stats(ctx))
	collection := must(s.GC(ctx, storage.GCOptions{}))

	want, got := must(fresh.Stats(ctx)), must(s.Stats(ctx))
	if got.Nodes != want.Nodes || stats.Nodes-stats.Garbage != want.Nodes || got.Garbage != 0 || got.Names != 9 ||
		got.Bytes > want.Bytes+want.Bytes/5 || collection.After != got.Bytes {
		t.Errorf("before gc %+v, after it %+v, and a fresh store %+v", stats, got, want)
	}
	if !reflect.DeepEqual(listed, must(s.List(ctx))) {
		t.Error("gc has changed the list of diagrams")
	}
	for _, info := range listed {
		wantCount(t, s, info.Names[0], count(t, fresh, info.Names[0]))
		must(s.Node(ctx, info.Root))
	}
	if names := must(s.VariableNames(ctx, "v3")); names[1] != "corner 3" {
		t.Errorf("the names of the variables are %v", names)
	}
	if !must(obdd(ctx, s, grid(8, 1, 63, 0), "")).Cached || must(obdd(ctx, s, grid(8), "")).Cached {
		t.Error("just the jobs whose diagrams remain should answer at once")
	}
	wantSound(t, s)

	before := contents(s.Dir())
	if must(s.GC(ctx, storage.GCOptions{})); !maps.Equal(before, contents(s.Dir())) {
		t.Error("gc has rewritten a store without garbage")
	}
}

func TestGCOfEverything(t *testing.T) {
	ctx, s := t.Context(), open(t.TempDir())
	must(obdd(ctx, s, &diagram.Formula{}, "true"))
	must(obdd(ctx, s, grid(4), "grid"))
	for _, name := range []string{"grid", "true"} {
		wantCount(t, s, "true", "1")
		must(s.Remove(ctx, name))
		must(s.GC(ctx, storage.GCOptions{}))
		wantSound(t, s)
	}
	if stats := must(s.Stats(ctx)); stats.Diagrams+stats.Names != 0 || stats.Nodes != 0 {
		t.Errorf("the store is %+v", stats)
	}
	must(obdd(ctx, s, grid(4), "grid"))
	wantCount(t, s, "grid", gridModels[4])
}

func TestStoppedGCGoesOn(t *testing.T) {
	ctx, s := t.Context(), open(t.TempDir())
	for n := 3; n <= 8; n++ {
		must(obdd(ctx, s, grid(n), fmt.Sprint("grid", n)))
	}
	must(s.Remove(ctx, "grid5"))
	whole, count := open(clone(t, s.Dir())), after(t, 1<<30).(*fuse)
	must(whole.GC(count, storage.GCOptions{}))
	// A run gets two fifths of the way, which is less than the last diagram takes. It must be well above the
	// third that verifying takes, which has no checkpoints: the threads' timing changes the counts a little.
	patience, version, stops := (1<<30-int(count.left.Load()))*2/5, must(s.Version()), 0
	for ; ; stops++ {
		if _, err := s.GC(after(t, patience), storage.GCOptions{}); err == nil {
			break
		} else if !errors.Is(err, context.Canceled) || must(s.Version()) != version || stops > 20 {
			t.Fatalf("after %d stops: %v, or the store has changed", stops, err)
		}
		if stops == 0 { // what happens between two runs must count
			ok(t, s.Tag(ctx, "grid3", "grid4"))
			must(obdd(ctx, s, grid(2), "later"))
			version = must(s.Version())
		}
		if stops == 1 {
			removed := open(clone(t, s.Dir()))
			must(removed.Remove(ctx, "grid3"))
			must(removed.GC(ctx, storage.GCOptions{}))
			if stats := must(removed.Stats(ctx)); stats.Diagrams != 5 || stats.Garbage != 0 {
				t.Errorf("with a diagram removed between two runs: %+v", stats)
			}
		}
	}
	for name, want := range map[string]string{"grid4": gridModels[3], "grid8": gridModels[8], "later": "7"} {
		wantCount(t, s, name, want)
	}
	wantSound(t, s)
	if got, want := must(s.Stats(ctx)), must(whole.Stats(ctx)); stops < 2 || got.Garbage != 0 || got.Bytes > want.Bytes+want.Bytes/5 {
		t.Errorf("after %d stops the store is %+v, and without any %+v", stops, got, want)
	}
}

// A job that is stopped while publishing has looked up places, and reserved others.
func TestStoppedJobNoticesChanges(t *testing.T) {
	changes := map[string]func(context.Context, *storage.Store){
		"nothing":     func(context.Context, *storage.Store) {},
		"another job": func(ctx context.Context, s *storage.Store) { must(obdd(ctx, s, grid(8, 5, 0), "")) },
		"gc": func(ctx context.Context, s *storage.Store) {
			must(s.Remove(ctx, "first"))
			if c := must(s.GC(ctx, storage.GCOptions{})); c.KeptJobs != 1 {
				panic(c)
			}
		},
	}
	base := open(t.TempDir())
	must(obdd(t.Context(), base, grid(5), "first"))
	must(obdd(t.Context(), base, grid(8, 30, 0), "variant"))
	stops := 0
	for patience := 0; ; patience += 3 + patience {
		stopped := open(clone(t, base.Dir()))
		if _, err := obdd(whilePublishing(t, stopped, patience), stopped, grid(8), "grid"); err == nil {
			break
		}
		for name, change := range changes {
			s := roomy(clone(t, stopped.Dir()))
			wantSound(t, s)
			change(t.Context(), s)
			if result := must(obdd(t.Context(), s, grid(8), "grid")); !result.Resumed {
				t.Errorf("after %d polls and %s: %+v", patience, name, result)
			}
			wantCount(t, s, "grid", gridModels[8])
			wantSound(t, s)
		}
		stops++
	}
	if stops < 4 {
		t.Errorf("the job was stopped only %d times", stops)
	}
}

func TestGCSweepsJobs(t *testing.T) {
	ctx, s := t.Context(), open(t.TempDir())
	must(obdd(ctx, s, grid(3), ""))
	_, err := obdd(after(t, 50), s, grid(8), "")
	stopped, _ := errors.AsType[*storage.StoppedError](err)
	const dead = "0123456789abcdef0123456789abcdef"
	others := []string{"2024.recipe", dead + ".notes", dead + ".checkpoint.bak", stopped.Job + ".notes.new"}
	for _, name := range others {
		ok(t, os.WriteFile(filepath.Join(s.Dir(), "jobs", name), nil, 0o666))
	}
	kept := contents(s.Dir())
	for _, name := range []string{dead + ".recipe", dead + ".scratch", stopped.Job + ".checkpoint.1234abcd.new", "../INVENTORY.1234abcd.new"} {
		ok(t, os.WriteFile(filepath.Join(s.Dir(), "jobs", name), []byte("left by a kill"), 0o666))
	}
	if c := must(s.GC(ctx, storage.GCOptions{})); c.DroppedJobs != 1 || c.KeptJobs != 1 || !maps.Equal(kept, contents(s.Dir())) {
		t.Errorf("gc gave %+v, and should have left just the stopped job", c)
	}
	if jobs := must(s.Jobs(ctx)); len(jobs) != 1 || jobs[0].ID != stopped.Job || jobs[0].Running || jobs[0].Bytes == 0 {
		t.Errorf("the jobs are %+v", jobs)
	}
	if c := must(s.GC(ctx, storage.GCOptions{DropJobs: true})); c.DroppedJobs != 1 || must(s.Stats(ctx)).JobBytes != 0 {
		t.Errorf("asked to drop the jobs, gc gave %+v", c)
	}
	if left := must(os.ReadDir(filepath.Join(s.Dir(), "jobs"))); len(left) != len(others) {
		t.Errorf("the files %v are left, and those of no job are %v", left, others)
	}
}
