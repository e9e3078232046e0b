package kv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"testing"
	"time"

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
	db, err := Write(t.Context(), o, "testing")
	ok(t, err)
	defer db.Close()
	for i := from; i < to; i++ {
		ok(t, db.Put(key(i), bytes.Repeat([]byte{value}, size)))
	}
	ok(t, errors.Join(db.Put([]byte("last"), key(to)), db.Save()))
}

// values returns the first byte of each value.
func values(ctx context.Context, o Options) (firsts string, err error) {
	db, err := Read(ctx, o)
	if err != nil {
		return "", err
	}
	defer db.Close()
	err = db.Keys([]byte("k"), nil, func(_ []byte, at *Cursor) error {
		return at.Value(func(value []byte) error { firsts += string(value[:1]); return nil })
	})
	return firsts, err
}

func TestOnlyWhatIsSavedLasts(t *testing.T) {
	o := Options{Dir: t.TempDir()}
	put(t, o, 0, 3, 'a', 10)
	db, err := Write(t.Context(), o, "testing")
	ok(t, err)
	ok(t, db.Enlarge())
	cursor := db.Cursor([]byte("k"))
	_, err = cursor.Seek(key(0))
	ok(t, errors.Join(err, db.Put(key(1), bytes.Repeat([]byte{'b'}, 5000)), db.Sync()))
	if next, err := cursor.Next(); !bytes.Equal(next, key(1)) {
		t.Errorf("after a sync the cursor moved to %q: %v", next, err)
	}
	ok(t, db.Commit(Change{Key: key(0)}, Change{key(2), bytes.Repeat([]byte{'c'}, 5000)}))
	db.Close()
	if got, err := values(t.Context(), o); got != "aba" {
		t.Errorf("the values are %q: %v", got, err)
	}
}

func TestHugeValueInASmallTurn(t *testing.T) {
	o := Options{Dir: t.TempDir()}
	for _, want := range []string{"", "aa"} {
		db, err := Write(t.Context(), o, "testing")
		ok(t, err)
		ok(t, db.Commit(Change{key(0), []byte("a")}, Change{key(1), bytes.Repeat([]byte("a"), 3*smallLog)}))
		if want != "" {
			ok(t, db.Save())
		}
		db.Close()
		if got, err := values(t.Context(), o); got != want || err != nil {
			t.Errorf("the values are %q, want %q: %v", got, want, err)
		}
	}
}

func TestFilesStayFew(t *testing.T) {
	o, deepest := Options{Dir: t.TempDir()}, 0
	for i := range 60 {
		put(t, o, 4*i, 4*i+4, 'a', 4<<10)
		ok(t, Tidy(t.Context(), o))
		v, err := loadInventory(o.Dir)
		ok(t, err)
		entries, _ := os.ReadDir(v.path(""))
		if _, bytes := v.levels(); bytes[1] > 0 {
			deepest++
		} else if len(entries) > 10 || sizeOf(v.path("MANIFEST")) > 100 {
			t.Fatalf("after %d turns the files are %v", i, entries)
		}
	}
	if got, err := values(t.Context(), o); len(got) != 240 || deepest == 0 {
		t.Errorf("%d values are left, and the middle level was in use %d times: %v", len(got), deepest, err)
	}
}

// Badger skips a block that fails its checksum, which would bring back the values beneath it.
func TestNoFlipBringsBackAnOlderValue(t *testing.T) {
	o := Options{Dir: t.TempDir()}
	put(t, o, 0, 100, 'a', 150)
	put(t, o, 0, 100, 'b', 150)
	v, err := loadInventory(o.Dir)
	ok(t, err)
	path := v.path(tableName(v.Tables[1].ID))
	sound, err := os.ReadFile(path)
	ok(t, err)
	for at := len(sound) - 1; at >= 0; at -= 1 + min(len(sound)-at, 2000)/16 {
		flipped := bytes.Clone(sound)
		flipped[at] ^= 1 << (at % 8)
		ok(t, os.WriteFile(path, flipped, 0o666))
		if got, err := values(t.Context(), o); !errors.Is(err, fault.ErrDamaged) && got != string(bytes.Repeat([]byte{'b'}, 100)) {
			t.Fatalf("with byte %d of %d flipped, the values are %q: %v", at, len(sound), got, err)
		}
	}
	for range looseTables {
		put(t, o, 200, 201, 'c', 1)
	}
	if err := Tidy(t.Context(), o); !errors.Is(err, fault.ErrDamaged) {
		t.Errorf("merging a damaged table: %v", err)
	}
}

func TestLongQueryAndWaitingWriterLetReadersBy(t *testing.T) {
	o, messages := Options{Dir: t.TempDir()}, make(chan string, 2)
	put(t, o, 0, 1, 'a', 1)
	long, err := Read(t.Context(), o)
	ok(t, err)
	o.Waiting = func(message string) { messages <- message }
	done := make(chan error)
	go func() { done <- Exclusively(t.Context(), o, "testing", func() error { return nil }) }()
	if got := <-messages; got != "waiting for running queries to finish" {
		t.Errorf("the writer says %q", got)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	_, err = values(ctx, o)
	long.Close()
	ok(t, errors.Join(err, <-done))
}
