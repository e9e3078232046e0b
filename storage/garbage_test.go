package storage_test

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/internal/disk"
)

// These tests are of one rule: Strata deletes only what it can show to be its own garbage.

const formatTwo = "../migrations/testdata/format2"

func TestARepairKeepsWhatTookThePlaceOfAMissingTable(t *testing.T) {
	for _, compression := range []options.CompressionType{options.None, options.Snappy} {
		ctx, s := t.Context(), roomy(t.TempDir())
		for n := 3; n <= 6; n++ {
			must(obdd(ctx, s, grid(n), fmt.Sprint("grid", n)))
		}
		want, folder := must(s.List(ctx)), filepath.Join(s.Dir(), "db1")
		db := must(badger.Open(badger.DefaultOptions(folder).WithLogger(nil).WithCompression(compression).
			WithMemTableSize(8 << 20).WithValueLogFileSize(1 << 20).WithCompactL0OnClose(true)))
		ok(t, db.Close())
		compacted := contents(folder)
		if _, kept := compacted["000001.sst"]; kept || must(s.Check(ctx)).OK() {
			t.Fatal("Badger has merged no table, or check has not noticed")
		}
		report := followAdvice(t, s)
		if compression == options.None {
			if !reflect.DeepEqual(must(s.List(ctx)), want) {
				t.Error("the repair has not gone on from the merged tables")
			}
			continue
		}
		kept := contents(report.SetAside) // tables that Strata cannot read, with all that Badger needs
		for name, content := range compacted {
			if name != "DISCARD" && kept[name] != content {
				t.Errorf("the repair has not kept %s", name)
			}
		}
	}
}

func TestAnOldInventoryPutBackLosesNoLaterCommit(t *testing.T) {
	for _, overlapped := range []bool{false, true} {
		ctx, s := t.Context(), roomy(t.TempDir())
		must(obdd(ctx, s, grid(3), "first"))
		old := contents(s.Dir())["INVENTORY"]
		later := func(*storage.View) { must(obdd(ctx, s, grid(4), "later")) }
		if overlapped { // by a reader, so that the old inventory's copy stays
			ok(t, s.View(ctx, later))
		} else {
			later(nil)
		}
		ok(t, os.WriteFile(filepath.Join(s.Dir(), "INVENTORY"), []byte(old), 0o666))
		if err := s.Tag(ctx, "first", "again"); !errors.Is(err, storage.ErrDamaged) || must(s.Check(ctx)).OK() {
			t.Errorf("check says ok to an old inventory, or writing gives %v", err)
		}
		followAdvice(t, s)
		wantCount(t, s, "later", gridModels[4])
	}
}

func TestNoWriteDeletesWhatIsNotItsOwn(t *testing.T) {
	fresh := roomy(t.TempDir())
	must(obdd(t.Context(), fresh, grid(5), "first"))
	for dir, live := range map[string]string{fresh.Dir(): "db1", clone(t, formatOne): "db2", clone(t, formatTwo): "db2"} {
		for _, backup := range []string{"db1", "db2", "db3", "db2024"} {
			if backup != live {
				ok(t, os.CopyFS(filepath.Join(dir, backup), os.DirFS(filepath.Join(dir, live))))
			}
		}
		for _, name := range []string{"gc/thesis.tex", "INVENTORY.mine.new", "INVENTORY.2024.new", "INVENTORY.old.1234abcd.new", "gc/INVENTORY.1.new",
			"snapshots/mine.inventory", live + "/notes.new", live + "/000999.sst", "strata-private-mine.tmp/notes"} {
			ok(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
			ok(t, os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o666))
		}
		theirs := contents(dir)
		maps.DeleteFunc(theirs, func(name, content string) bool {
			return content != "mine" && slices.Contains([]string{".", live, "snapshots"}, filepath.Dir(name))
		})
		ctx, s := t.Context(), roomy(dir)
		for n := 2; n <= 7; n++ {
			must(obdd(ctx, s, grid(n), fmt.Sprint("grid", n)))
		}
		must(s.Remove(ctx, "grid7"))
		must(s.GC(ctx, storage.GCOptions{}))
		must(s.Repair(ctx))
		after := contents(dir)
		for name, content := range theirs {
			if after[name] != content {
				t.Errorf("%s is gone from the store with %s", name, live)
			}
		}
		if left := contents(filepath.Join(dir, live)); len(left) != 2 {
			t.Errorf("gc has left %v in %s", slices.Collect(maps.Keys(left)), live)
		}
	}
}

// Format 2 rewrote Badger's manifest without a sync.
func TestFormatTwoNeedsNoManifest(t *testing.T) {
	s := roomy(clone(t, formatTwo))
	want := must(s.List(t.Context()))
	ok(t, os.Truncate(filepath.Join(s.Dir(), "db2", "MANIFEST"), 13))
	if wantSound(t, s); !reflect.DeepEqual(must(roomy(s.Dir()).List(t.Context())), want) {
		t.Error("with a torn manifest, the store has other diagrams")
	}
	must(obdd(t.Context(), s, grid(4), "later"))
	wantSound(t, s)
}

// In format 2 a copy after the inventory's own may be a dead writer's, or that of a later commit.
func TestAnOldInventoryOfFormatTwoLosesNoLaterCommit(t *testing.T) {
	s := roomy(clone(t, formatTwo))
	want, path := must(s.List(t.Context())), filepath.Join(s.Dir(), "INVENTORY")
	var old map[string]any
	ok(t, msgpack.Unmarshal(must(disk.ReadSealed(path)), &old))
	old["serial"], old["tables"] = 6, old["tables"].([]any)[:1]
	for _, path := range []string{path, filepath.Join(s.Dir(), "db2", "000006.inventory")} {
		ok(t, disk.WriteSealed(path, must(msgpack.Marshal(old))))
	}
	must(s.Repair(t.Context()))
	ok(t, s.Tag(t.Context(), "sdd", "spare"))
	must(s.Untag(t.Context(), "spare"))
	if wantSound(t, s); !reflect.DeepEqual(must(s.List(t.Context())), want) {
		t.Error("the later commit is lost")
	}
}
