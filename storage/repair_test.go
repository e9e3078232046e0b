package storage_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/strata-dd/strata/storage"
)

var stride = flag.Int("stride", 61, "TestNoFlipLosesADiagram flips one byte in so many")

const formatOne = "../migrations/testdata/format1"

func flip(t *testing.T, path string, at int) (flipped string) {
	content := must(os.ReadFile(path))
	content[(at+len(content))%len(content)] ^= byte(1 + (at+len(content))*37%255)
	ok(t, os.WriteFile(path, content, 0o666))
	return string(content)
}

// followAdvice does what the command's check tells its user to.
func followAdvice(t *testing.T, s *storage.Store) (repaired storage.Report) {
	if report := must(s.Check(t.Context())); report.Unreadable {
		repaired = must(s.Repair(t.Context()))
	}
	must(s.GC(t.Context(), storage.GCOptions{}))
	wantSound(t, s)
	return repaired
}

func TestNoFlipLosesADiagram(t *testing.T) {
	ctx, small := t.Context(), roomy(t.TempDir())
	for _, n := range []int{2, 5, 3, 4} {
		must(obdd(ctx, small, grid(n), fmt.Sprint("grid", n)))
	}
	must(small.Remove(ctx, "grid5"))
	must(small.GC(ctx, storage.GCOptions{}))
	must(obdd(ctx, small, grid(3, 1, 0), "grid3"))
	must(small.Remove(ctx, "grid2"))
	for dir, stride := range map[string]int{small.Dir(): *stride, clone(t, formatOne): 41 * *stride} {
		want, tried := must(roomy(dir).List(ctx)), 0
		for file, content := range contents(dir) {
			if ext := filepath.Ext(file); ext != ".sst" && ext != ".inventory" && file != "INVENTORY" {
				continue
			}
			for at := len(content) - 1 - 29%min(stride, len(content)); at >= 0; at -= stride {
				s := roomy(clone(t, dir))
				flipped := flip(t, filepath.Join(s.Dir(), file), at)
				report := followAdvice(t, s)
				if got := must(s.List(ctx)); !reflect.DeepEqual(got, want) {
					t.Fatalf("with byte %d of %s flipped, %d diagrams of %d are left, or other names", at, file, len(got), len(want))
				} else if kept := contents(report.SetAside); kept[filepath.Base(file)] != flipped {
					t.Fatalf("with byte %d of %s flipped, the repair keeps %v", at, file, slices.Collect(maps.Keys(kept)))
				}
				ok(t, os.RemoveAll(s.Dir()))
				tried++
			}
		}
		t.Logf("flipped %d bytes", tried)
	}
}

func TestOnlyARepairGivesUpBytes(t *testing.T) {
	dir, _ := history(t)
	for file := range contents(dir) {
		if ext := filepath.Ext(file); ext != ".sst" && ext != ".vlog" {
			continue
		}
		s := roomy(clone(t, dir))
		path := filepath.Join(s.Dir(), file)
		flipped := flip(t, path, -30)
		_, _ = s.Remove(t.Context(), "grid3")
		for i := range 6 { // enough for a merge to be due
			_ = s.Tag(t.Context(), "grid6", fmt.Sprint("name", i))
		}
		if _, err := s.GC(t.Context(), storage.GCOptions{}); !errors.Is(err, storage.ErrDamaged) || string(must(os.ReadFile(path))) != flipped {
			t.Errorf("with %s damaged, gc gives %v, or the file has changed", file, err)
		}
	}
}

// A collection in format 1 that was killed after its switch left the old folder behind.
func TestNoGuessBetweenFolders(t *testing.T) {
	ctx := t.Context()
	for _, written := range []bool{false, true} {
		s := roomy(clone(t, formatOne))
		stale := filepath.Join(s.Dir(), "db1")
		ok(t, os.CopyFS(stale, os.DirFS(filepath.Join(s.Dir(), "db2"))))
		if written {
			must(obdd(ctx, s, grid(4), "later"))
		}
		flip(t, filepath.Join(s.Dir(), "INVENTORY"), 5)
		before := contents(s.Dir())
		if _, err := s.GC(ctx, storage.GCOptions{}); !errors.Is(err, storage.ErrDamaged) {
			t.Errorf("gc without an inventory: %v", err)
		}
		if written {
			followAdvice(t, s)
			wantCount(t, s, "later", gridModels[4])
		} else if _, err := s.Repair(ctx); err == nil || !strings.Contains(err.Error(), "nothing says whether") || !maps.Equal(before, contents(s.Dir())) {
			t.Errorf("with two folders, a repair gives %v, or changes the store", err)
		}
	}
}

func TestFormatOneSurvivesItsOwnFaults(t *testing.T) {
	want := must(roomy(clone(t, formatOne)).List(t.Context()))
	for name, fault := range map[string]func(folder string){
		"a log whose length was not synced": func(folder string) { ok(t, os.Truncate(folder+"/000001.vlog", 1<<20)) },
		"a writer that died in merging tables": func(folder string) {
			db := must(badger.Open(badger.DefaultOptions(folder).WithLogger(nil).WithCompression(options.None).
				WithMemTableSize(8 << 20).WithValueLogFileSize(1 << 20).WithMaxLevels(3).WithCompactL0OnClose(true)))
			ok(t, errors.Join(db.Flatten(1), db.Close()))
			if tables := must(filepath.Glob(folder + "/00001[456].sst")); len(tables) == 3 {
				t.Error("Badger has merged no table")
			}
		},
		"a writer that died": func(folder string) {
			for _, stray := range []string{"000017.sst", "000002.vlog", "00001.mem"} {
				ok(t, os.WriteFile(filepath.Join(folder, stray), []byte("torn"), 0o666))
			}
		},
	} {
		s := roomy(clone(t, formatOne))
		fault(filepath.Join(s.Dir(), "db2"))
		before := contents(s.Dir())
		if wantSound(t, s); !reflect.DeepEqual(must(s.List(t.Context())), want) || !maps.Equal(before, contents(s.Dir())) {
			t.Errorf("after %s, reading gives other diagrams, or writes", name)
		}
		must(obdd(t.Context(), s, grid(4), "later"))
		wantSound(t, s)
		wantCount(t, s, "later", gridModels[4])
	}
}

func TestACopyByHardLinksStaysWhole(t *testing.T) {
	dir, _ := history(t)
	ctx, s, linked := t.Context(), roomy(dir), t.TempDir()
	before := contents(dir)
	for file := range before {
		ok(t, os.MkdirAll(filepath.Dir(filepath.Join(linked, file)), 0o777))
		ok(t, os.Link(filepath.Join(dir, file), filepath.Join(linked, file)))
	}
	for n := 2; n <= 8; n++ {
		must(obdd(ctx, s, grid(n), "latest"))
	}
	must(s.Remove(ctx, "grid6"))
	if must(s.GC(ctx, storage.GCOptions{})); !maps.Equal(before, contents(linked)) {
		t.Error("writing to the store has changed its copy")
	}
	wantSound(t, roomy(linked))
}
