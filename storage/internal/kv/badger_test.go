package kv

import (
	"bytes"
	"errors"
	"maps"
	"math"
	"os"
	"testing"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/sst"
)

// These tests are of the ways in which Badger fails without saying so. A folder under the name of its
// next table keeps it from creating that.

func TestAFailedFlushIsAnErrorAndNoHang(t *testing.T) {
	o := Options{Dir: t.TempDir()}
	put(t, o, 0, 3, 'a', 10)
	err := Write(t.Context(), o, "testing", func(db *DB) error {
		ok(t, errors.Join(db.Put(key(3), []byte("b")), db.settle()))
		return os.Mkdir(db.session.folder.Path(fileName(2, tableExt)), 0o777)
	})
	if got, _ := read(t.Context(), o); !errors.Is(err, fault.ErrStore) || len(got) != 3 {
		t.Errorf("the write gives %v, and leaves %d entries", err, len(got))
	}
}

func TestAMergeThatDropsATableIsRefused(t *testing.T) {
	o := Options{Dir: t.TempDir()}
	put(t, o, 0, 3, 'a', 10)
	put(t, o, 1, 4, 'b', 10)
	v, err := current(o.Dir)
	ok(t, err)
	for _, discard := range []bool{false, true} {
		folder, err := disk.NewPrivateIn(o.Dir, 0)
		ok(t, err)
		s := newSession(folder)
		for _, table := range v.Tables {
			ok(t, disk.Copy(v.path(table.ID, tableExt), folder.Path(fileName(table.ID, tableExt))))
		}
		ok(t, errors.Join(v.describe(folder), os.Mkdir(folder.Path(fileName(3, tableExt)), 0o777)))
		if err := s.compact(s.settings().WithCompactL0OnClose(true), discard, discard); !errors.Is(err, errEntriesLost) {
			t.Errorf("the merge gives %v", err)
		}
		s.release()
	}
}

// Tables beyond eagerBytes are verified when a read gets to their keys. Badger would skip the bad block.
func TestALateCheckVouchesForEveryRead(t *testing.T) {
	const size, keys = 900, 12_000
	o := Options{Dir: t.TempDir()}
	put(t, o, 0, keys, 'a', size)
	v, err := current(o.Dir)
	ok(t, err)
	var late table
	ok(t, Read(t.Context(), o, func(db *DB) error {
		s, err := db.view()
		late = s.checks[0].table
		return err
	}))
	path := v.path(late.ID, tableExt)
	content, err := os.ReadFile(path)
	ok(t, err)
	clear(content[len(content)/2:][:2*sst.BlockBytes])
	ok(t, os.WriteFile(path, content, 0o666))
	ok(t, Read(t.Context(), o, func(db *DB) error {
		if s, err := db.view(); err != nil || s.firstDamage() != nil {
			t.Fatalf("the table was verified at once: %v", err)
		}
		for i := 0; i < keys-3; i += 3 {
			count := 0
			err := db.Keys(key(i), key(i+3), func([]byte, *Cursor) error { count++; return nil })
			found, getErr := db.Get(key(i), nil)
			if near := late.span().Meets(sst.Span{From: key(i), To: key(i + 3)}); !near && (err != nil || getErr != nil) {
				t.Fatalf("far from the damage, key %d gives %v and %v", i, err, getErr)
			} else if count != 3 && !errors.Is(err, fault.ErrDamaged) || !found && !errors.Is(getErr, fault.ErrDamaged) {
				t.Fatalf("from key %d there are %d keys: %v, %v", i, count, err, getErr)
			}
		}
		return nil
	}))
}

// Badger truncates the tables that it merges and the last log, and deletes a log that has only a header.
func TestBadgerChangesNoCommittedFile(t *testing.T) {
	o, seen := Options{Dir: t.TempDir()}, map[*os.File][]byte{}
	for turn := range 3 * logsPerTier {
		put(t, o, turn, turn+2, byte(turn), logThreshold)
		v, err := current(o.Dir)
		ok(t, err)
		if last := v.path(v.Logs[len(v.Logs)-1].ID, logExt); turn == 2*logsPerTier+3 {
			ok(t, os.Truncate(last, logHeader))
		} else if turn == 2*logsPerTier+4 {
			ok(t, os.Truncate(last, sizeOf(last)-1))
		}
		for _, path := range v.paths() {
			f, err := os.Open(path)
			ok(t, err)
			defer f.Close()
			seen[f] = readPart(path, 0, sizeOf(path))
		}
	}
	maps.DeleteFunc(seen, func(f *os.File, content []byte) bool {
		now := make([]byte, math.MaxUint16)
		n, _ := f.ReadAt(now, 0)
		return bytes.Equal(now[:n], content)
	})
	for f := range seen {
		t.Errorf("%s has changed", f.Name())
	}
}
