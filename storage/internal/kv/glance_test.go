package kv

import (
	"bytes"
	"errors"
	"os"
	"testing"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// The blocks of a large table are damaged in turn. Reads that start near it must give the right
// keys or an error, and those far from it must not look at it.
func TestAGlanceVerifiesAllThatItReads(t *testing.T) {
	const keys, size = 400, 200
	warned := false
	o := Options{Dir: t.TempDir(), Warn: func(error) { warned = true }}
	put(t, o, 0, keys, 'a', size)
	v, err := current(o.Dir)
	ok(t, err)
	path := v.path(v.Tables[0].ID, tableExt)
	content, err := os.ReadFile(path)
	if ok(t, err); len(content) <= smallTable {
		t.Fatal("the table is too small for a glance")
	}
	for hit := 7; hit < keys; hit += 17 {
		damaged := bytes.Clone(content)
		at := 0
		for range hit + 1 { // to the end of the key's value
			at += bytes.Index(damaged[at:], bytes.Repeat([]byte{'a'}, size)) + size
		}
		copy(damaged[at+8:], "\xff\xff\xff\xff") // the header of the next entry, or the block's offsets
		ok(t, os.WriteFile(path, damaged, 0o666))
		for from := max(hit-60, 0); from < min(hit+60, keys-3); from += 3 {
			warned = false
			next := from
			err := Read(t.Context(), o, func(db *DB) error {
				return db.Keys(key(from), key(from+3), func(k []byte, _ *Cursor) error {
					if next++; !bytes.Equal(k, key(next-1)) {
						t.Errorf("damage at %d: %s follows %d", hit, k, next-2)
					}
					return nil
				})
			})
			if far := from < hit-50 || from > hit+50; err == nil && next != from+3 || err != nil && !errors.Is(err, fault.ErrDamaged) {
				t.Fatalf("damage at %d: a read from %d ends at %d with %v", hit, from, next, err)
			} else if warned && far && hit < keys-25 || !warned && from <= hit && hit < from+3 {
				t.Errorf("damage at %d: a read from %d is warned: %v", hit, from, warned)
			}
		}
	}
}
