package migrations

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/storage"
)

var asChild = flag.Bool("migrate", false, "instead of testing, take $STRATA_STORE through the test's steps, for the crash tests")

func TestMain(m *testing.M) {
	if flag.Parse(); !*asChild {
		m.Run()
	} else if _, err := run(context.Background(), os.Getenv("STRATA_STORE"), Options{}, thereAndBack); err != nil {
		panic(err)
	}
}

// thereAndBack adds two steps that exist only here. Out of order, they fail.
var thereAndBack = append(slices.Clone(steps), renaming("INVENTORY", "STOCK"), renaming("STOCK", "INVENTORY"))

func renaming(from, to string) step {
	return step{"renaming " + from, func(_ context.Context, dir string) error {
		err := os.Rename(filepath.Join(dir, from), filepath.Join(dir, to))
		if errors.Is(err, fs.ErrNotExist) { // it has been run before
			_, err = os.Stat(filepath.Join(dir, to))
		}
		return err
	}}
}

func TestStepsLeadToTheCurrentFormat(t *testing.T) {
	if len(steps)+1 != storage.Format {
		t.Errorf("there are %d steps to format %d", len(steps), storage.Format)
	}
}

func TestFailedStepIsRunAgain(t *testing.T) {
	dir, broken := copyOf(t, 1), errors.New("no luck")
	var notes []string
	options := Options{Notify: func(note string) { notes = append(notes, note) }}
	for done, want := range []string{"is being migrated", "has format 4"} {
		failing := slices.Clone(thereAndBack)
		failing[len(steps)+done].run = func(ctx context.Context, dir string) error {
			return errors.Join(thereAndBack[len(steps)+done].run(ctx, dir), broken)
		}
		if _, err := run(t.Context(), dir, options, failing); !errors.Is(err, broken) {
			t.Fatalf("with a broken step: %v", err)
		}
		if _, err := storage.Open(dir, storage.Options{}); !errors.Is(err, storage.ErrStore) || !strings.Contains(err.Error(), want) {
			t.Errorf("opening a store that is half migrated: %v", err)
		}
	}
	for _, want := range []Result{{4, 5}, {5, 5}} {
		if got, err := run(t.Context(), dir, options, thereAndBack); got != want || err != nil {
			t.Errorf("the result is %v, want %v: %v", got, want, err)
		}
	}
	second, third := "migrating to format 4: renaming INVENTORY", "migrating to format 5: renaming STOCK"
	if !slices.Equal(notes[len(steps):], []string{second, second, third, third}) {
		t.Errorf("the steps were %q", notes)
	}
}

func TestStoppedBetweenSteps(t *testing.T) {
	dir := copyOf(t, 1)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	if _, err := run(ctx, dir, Options{Notify: func(string) { stop() }}, thereAndBack); !errors.Is(err, context.Canceled) {
		t.Fatalf("stopped in its first step: %v", err)
	}
	if got, err := run(t.Context(), dir, Options{}, thereAndBack); got != (Result{2, 5}) {
		t.Errorf("run again it gives %v: %v", got, err)
	}
}

func TestNewerOrAbsentStoreIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	if got, err := Run(t.Context(), filepath.Join(dir, "absent"), Options{}); got != (Result{}) || err != nil {
		t.Errorf("without a store: %v, %v", got, err)
	}
	if err := os.WriteFile(filepath.Join(dir, "FORMAT"), fmt.Appendf(nil, "strata store format %d\n", storage.Format+1), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := Run(t.Context(), dir, Options{}); !errors.Is(err, storage.ErrStore) || !strings.Contains(err.Error(), "newer release") {
		t.Errorf("with a newer store: %v", err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("the folder now has %v", entries)
	}
}
