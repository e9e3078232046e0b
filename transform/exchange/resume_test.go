package exchange_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/exchange"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

func TestInterruptedImportsGiveTheSameHash(t *testing.T) {
	from := oracle.Store(t, oracle.Ample)
	ref := compiled(t, from, oracle.Grid(6), compile.Options{OBDD: true, Order: diagram.NaturalOrder(36)}).Hash.String()
	d := oracle.Read(t, from, ref)
	for name, file := range map[string]string{
		"bp": scrambled(oracle.Rand(1), d), "d4": strings.Join(asD4(d), "\n"),
		"dddmp": exported(t, from, exchange.DDDMP, ref), "bundle": exported(t, from, exchange.Bundle, ref),
	} {
		got := oracle.Interrupted(t, oracle.Store(t, oracle.Tiny), func(ctx context.Context, s *storage.Store) (storage.Result, error) {
			results, err := exchange.ImportFrom(ctx, s, strings.NewReader(file), name, options{Variables: 36})
			return append(results, storage.Result{})[0], err
		})
		if want := imported(t, from, file, options{Variables: 36}); got.Hash != want.Hash {
			t.Errorf("%s: got %s, want %s", name, got.Hash, want.Hash)
		}
	}
}

func TestResumeNoticesAChangedFile(t *testing.T) {
	const file = "bp 1\nF 0\nT 1\nD 2 1 0 1\n"
	s, path := oracle.Store(t, oracle.Ample), filepath.Join(t.TempDir(), "f.bp")
	oracle.Must(0, os.WriteFile(path, []byte(file), 0o666))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := exchange.Import(ended, s, path, options{Name: "x"})
	stopped, ok := errors.AsType[*storage.StoppedError](err)
	if !ok {
		t.Fatalf("got %v", err)
	}
	oracle.Must(0, os.WriteFile(path, []byte(strings.Replace(file, "0 1\n", "1 0\n", 1)), 0o666))
	if _, err := transform.Resume(t.Context(), s, stopped.Job); err == nil || !strings.Contains(err.Error(), "has changed") {
		t.Fatalf("got %v", err)
	}
	oracle.Must(0, os.WriteFile(path, []byte(file), 0o666))
	result := oracle.Must(transform.Resume(t.Context(), s, stopped.Job))
	if want := imported(t, oracle.Store(t, oracle.Ample), file, options{}); result.Hash != want.Hash {
		t.Errorf("got %s, want %s", result.Hash, want.Hash)
	}
	again := oracle.Must(importText(t, s, file, options{}))[0]
	if !again.Cached || again.Hash != result.Hash || oracle.Must(s.Resolve(t.Context(), "x")) != result.Hash {
		t.Errorf("the same content from a stream gives %+v, and the resumed job %+v", again, result)
	}
}
