package kv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/dgraph-io/badger/v4"

	"github.com/strata-dd/strata/storage/internal/fault"
)

func ok(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func key(i int) []byte { return fmt.Appendf(nil, "k%05d", i) }

// put sets the keys from..to in one turn, each to so many copies of a byte.
func put(t *testing.T, o Options, from, to int, value byte, size int) {
	t.Helper()
	ok(t, Write(t.Context(), o, "testing", func(db *DB) (err error) {
		for i := from; i < to && err == nil; i++ {
			err = db.Put(key(i), bytes.Repeat([]byte{value}, size))
		}
		return err
	}))
}

func entries(db *DB) (map[string]string, error) {
	all := map[string]string{}
	return all, db.Keys(nil, nil, func(key []byte, at *Cursor) error {
		return at.Value(func(value []byte) error { all[string(key)] = string(value); return nil })
	})
}

func read(ctx context.Context, o Options) (all map[string]string, err error) {
	err = Read(ctx, o, func(db *DB) error { all, err = entries(db); return err })
	return all, err
}

// byBadger returns the entries that Badger's own DB finds in a copy of the store.
func byBadger(t *testing.T, dir string) map[string]string {
	copied, all := t.TempDir(), map[string]string{}
	ok(t, os.CopyFS(copied, os.DirFS(filepath.Join(dir, "db1"))))
	o := badger.DefaultOptions(copied).WithReadOnly(true).WithLogger(nil).WithMemTableSize(8 << 20)
	o.VerifyValueChecksum = true
	db, err := badger.Open(o)
	ok(t, err)
	defer db.Close()
	ok(t, db.VerifyChecksum())
	it := db.NewTransaction(false).NewIterator(badger.IteratorOptions{})
	defer it.Close()
	for it.Rewind(); it.Valid(); it.Next() {
		ok(t, it.Item().Value(func(value []byte) error { all[string(it.Item().Key())] = string(value[:len(value)-8]); return nil }))
	}
	return all
}

// Random turns, some rolled back, must leave what a map holds, for this package and for Badger.
func TestAgainstAMap(t *testing.T) {
	o, random, want := Options{Dir: t.TempDir()}, rand.New(rand.NewPCG(1, 2)), map[string]string{}
	abandoned, deepest := errors.New("abandoned"), 0
	for turn := range 60 {
		next := maps.Clone(want)
		err := Write(t.Context(), o, "testing", func(db *DB) error {
			for range random.IntN([]int{5, 50, 900}[turn%3]) {
				k := key(random.IntN(3000))
				switch n := random.IntN(500); {
				case n == 0:
					ok(t, db.Sync())
					want = maps.Clone(next)
				case n == 1:
					ok(t, db.DeleteRange(k[:4], nil))
					maps.DeleteFunc(next, func(name, _ string) bool { return name[:4] == string(k[:4]) })
				case n < 80:
					ok(t, db.Put(k, nil))
					delete(next, string(k))
				default:
					value := bytes.Repeat([]byte{byte(n)}, 1+random.IntN(5000+n/499*200000))
					ok(t, db.Put(k, value))
					next[string(k)] = string(value)
				}
				var got string
				k = key(random.IntN(3000))
				if _, err := db.Get(k, func(value []byte) error { got = string(value); return nil }); err != nil || got != next[string(k)] {
					t.Fatalf("in turn %d, %s has %d bytes: %v", turn, k, len(got), err)
				}
			}
			for _, table := range db.Tables {
				deepest = max(deepest, table.Level)
			}
			if turn%5 == 4 {
				return abandoned
			}
			want = next
			return nil
		})
		if got, readErr := read(t.Context(), o); err != nil && !errors.Is(err, abandoned) || readErr != nil || !maps.Equal(got, want) {
			t.Fatalf("after turn %d there are %d entries, want %d: %v, %v", turn, len(got), len(want), err, readErr)
		}
		v, _ := current(o.Dir)
		if files, _ := os.ReadDir(v.folder()); turn > 0 && (len(files) != len(v.paths())+2 || len(v.Tables) > 16 || len(v.Logs) > 2*logsPerTier) {
			t.Fatalf("after turn %d the folder has %v, and the inventory %v", turn, files, v.paths())
		}
	}
	if got := byBadger(t, o.Dir); !maps.Equal(got, want) || deepest < bottom {
		t.Errorf("Badger finds %d entries, want %d; the deepest level was %d", len(got), len(want), deepest)
	}
}

func TestReadersKeepTheirSnapshot(t *testing.T) {
	ctx, o := t.Context(), Options{Dir: t.TempDir()}
	put(t, o, 0, 3, 'a', 64<<10)
	want, _ := read(ctx, o)
	ok(t, Read(ctx, o, func(db *DB) error { // which has opened no file yet
		for range 2 * looseTables {
			put(t, o, 0, 4, 'b', 10)
		}
		ok(t, Rebuild(ctx, o, "testing", func(*DB) (bool, error) { return true, nil }, func(_, to *DB) error { return to.Put(key(9), []byte("c")) }))
		if got, err := entries(db); !maps.Equal(got, want) {
			t.Errorf("the snapshot has %d entries: %v", len(got), err)
		}
		return nil
	}))
	put(t, o, 0, 1, 'd', 1)
	got, err := read(ctx, o)
	if logs, _ := filepath.Glob(filepath.Join(o.Dir, "db*", "*"+logExt)); len(got) != 2 || len(logs) > 0 {
		t.Errorf("after the reader, the store has %d entries and the logs %v: %v", len(got), logs, err)
	}
}

// damageable returns a store whose second table overwrites and deletes what its first has.
func damageable(t *testing.T) (o Options, path string, sound []byte, want map[string]string) {
	o = Options{Dir: t.TempDir()}
	put(t, o, 0, 60, 'a', 150)
	ok(t, Write(t.Context(), o, "testing", func(db *DB) error {
		for i := range 60 {
			ok(t, db.Put(key(i), [][]byte{nil, bytes.Repeat([]byte{'b'}, 200), []byte("c")}[min(i%6, 1+i%7/6)]))
		}
		return db.Put(key(60), make([]byte, 64<<10))
	}))
	v, _ := current(o.Dir)
	path = v.path(v.Tables[1].ID, tableExt)
	sound, err := os.ReadFile(path)
	ok(t, err)
	want, _ = read(t.Context(), o)
	return o, path, sound, want
}

func TestNoFlipInATableLosesAnything(t *testing.T) {
	o, path, sound, want := damageable(t)
	for at := len(sound) - 1; at >= 0; at -= 1 + min(len(sound)-at, 2000)/400*3 {
		flipped := bytes.Clone(sound)
		flipped[at] ^= byte(1 + at%255)
		ok(t, os.WriteFile(path, flipped, 0o666))
		ok(t, Inspect(t.Context(), o, func(db *DB, damage []error) error {
			if got, err := entries(db); !maps.Equal(got, want) || len(damage) != 1 || !db.Whole() {
				t.Fatalf("with byte %d of %d flipped, there are %d entries of %d: %v, %v", at, len(sound), len(got), len(want), damage, err)
			}
			return nil
		}))
	}
}

// Badger would skip a bad block, which would bring back the values beneath it.
func TestWiderDamageCostsTheEntriesHit(t *testing.T) {
	o, path, sound, want := damageable(t)
	for _, withIndex := range []bool{true, false} {
		wiped := bytes.Clone(sound)
		if clear(wiped[1000:1300]); !withIndex {
			clear(wiped[len(wiped)-60:])
		}
		ok(t, os.WriteFile(path, wiped, 0o666))
		if _, err := read(t.Context(), o); !errors.Is(err, fault.ErrDamaged) {
			t.Errorf("reading across the hole: %v", err)
		}
		ok(t, Read(t.Context(), o, func(db *DB) error { _, err := db.Get(key(59), nil); return err }))
	}
	for range 2 * looseTables { // a merge must not take the damaged table
		put(t, o, 100, 101, 'd', 1)
	}
	wiped, err := os.ReadFile(path)
	ok(t, err)
	aside, err := Repair(t.Context(), o, func(*DB, []error) error { return nil })
	ok(t, err)
	got, err := read(t.Context(), o)
	ok(t, err)
	lost := slices.DeleteFunc(slices.Collect(maps.Keys(want)), func(k string) bool { return got[k] == want[k] })
	if kept, _ := os.ReadFile(filepath.Join(aside, filepath.Base(path))); !bytes.Equal(kept, wiped) || len(lost) > 30 {
		t.Errorf("the repair has lost %v, or the damaged file", lost)
	}
}

func TestWiderDamageWithinABlockSparesItsOtherEntries(t *testing.T) {
	o, path, sound, want := damageable(t)
	clear(sound[1000:1300])
	ok(t, os.WriteFile(path, sound, 0o666))
	ok(t, Inspect(t.Context(), o, func(db *DB, _ []error) error {
		got, err := entries(db)
		if maps.DeleteFunc(want, func(k, value string) bool { return got[k] == value }); len(want) == 0 || len(want) > 3 {
			t.Errorf("%d entries are lost", len(want))
		}
		return err
	}))
}

// No checksum of an entry covers its version.
func TestADamagedVersionHidesNoLaterWrite(t *testing.T) {
	o, path, content, _ := damageable(t)
	const versionAndFlags = 8 + 3 // between a key and its value
	version := bytes.Index(content, bytes.Repeat([]byte{'b'}, 200)) - versionAndFlags
	content[version+1], content[version+2] = 1, 2 // it is stored inverted, so this raises it
	ok(t, os.WriteFile(path, content, 0o666))
	wantRepairedAndWritable(t, o)
}

func TestAnInventoryRecoveredFromDamagedTablesHidesNoLaterWrite(t *testing.T) {
	o, path, content, _ := damageable(t)
	content[len(content)-40] ^= 1 // in the index, which has the table's highest version
	ok(t, os.WriteFile(path, content, 0o666))
	removeFiles(append(snapshots(o.Dir), filepath.Join(o.Dir, inventoryFile)))
	wantRepairedAndWritable(t, o)
}

func wantRepairedAndWritable(t *testing.T, o Options) {
	t.Helper()
	_, err := Repair(t.Context(), o, func(*DB, []error) error { return nil })
	ok(t, err)
	for _, i := range []int{59, 1} {
		put(t, o, i, i+1, 'z', 1)
		if got, err := read(t.Context(), o); got[string(key(i))] != "z" {
			t.Errorf("after the repair and a write, key %d has %.10q: %v", i, got[string(key(i))], err)
		}
	}
}
