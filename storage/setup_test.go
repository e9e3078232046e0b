package storage_test

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/query"
)

// gridModels[n] is the number of independent sets of the n × n grid.
var gridModels = map[int]string{
	3: "63", 4: "1234", 5: "55447", 6: "5598861", 7: "1280128950", 8: "660647962955",
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open returns a store whose cache is small enough for a grid of 8 to spill.
func open(dir string) *storage.Store {
	return must(storage.Open(dir, storage.Options{Cache: 256 << 10, Threads: 2}))
}

func roomy(dir string) *storage.Store {
	return must(storage.Open(dir, storage.Options{Cache: 32 << 20}))
}

// grid is the independent sets of the n × n grid, with any further literals after its clauses.
func grid(n int, more ...diagram.Lit) *diagram.Formula {
	f := &diagram.Formula{Variables: n * n}
	for v := 1; v <= n*n; v++ {
		if v%n != 0 {
			f.Literals = append(f.Literals, diagram.Lit(-v), diagram.Lit(-v-1), 0)
		}
		if v+n <= n*n {
			f.Literals = append(f.Literals, diagram.Lit(-v), diagram.Lit(-v-n), 0)
		}
	}
	f.Literals = append(f.Literals, more...)
	return f
}

func obdd(ctx context.Context, s *storage.Store, f *diagram.Formula, name string) (storage.Result, error) {
	order := make(diagram.Order, f.Variables)
	for i := range order {
		order[i] = int32(i + 1)
	}
	return compile.Formula(ctx, s, f, compile.Options{OBDD: true, Order: order, Name: name})
}

func count(t testing.TB, s *storage.Store, ref string) string {
	t.Helper()
	models, err := query.Count(t.Context(), s, ref)
	ok(t, err)
	return models.String()
}

func wantCount(t testing.TB, s *storage.Store, ref, want string) {
	t.Helper()
	if got := count(t, s, ref); got != want {
		t.Fatalf("%s has %s models, want %s", ref, got, want)
	}
}

func wantSound(t testing.TB, s *storage.Store) {
	t.Helper()
	if report, err := s.Check(t.Context()); err != nil || !report.OK() {
		t.Fatalf("check: %+v, %v", report, err)
	}
}

// contents returns the files of a folder that are not empty, by their paths in it.
func contents(dir string) map[string]string {
	files := map[string]string{}
	must(0, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			if content := must(os.ReadFile(filepath.Join(dir, path))); len(content) > 0 {
				files[path] = string(content)
			}
		}
		return err
	}))
	return files
}

func clone(t testing.TB, dir string) string {
	copied := t.TempDir()
	ok(t, os.CopyFS(copied, os.DirFS(dir)))
	return copied
}

// A fuse is a context that ends when it is asked after a job has reached a phase so many times.
type fuse struct {
	context.Context
	burning func() bool
	left    atomic.Int64
}

func (f *fuse) Value(any) any { return nil }

func (f *fuse) Err() error {
	if f.left.Load() < 0 || f.burning() && f.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

// after returns a context that ends once it has been asked so many times.
func after(t testing.TB, times int) context.Context {
	f := &fuse{Context: t.Context(), burning: func() bool { return true }}
	f.left.Store(int64(times))
	return f
}

// whilePublishing returns a context that ends once it has been asked so many times while a job
// is publishing to the store.
func whilePublishing(t testing.TB, s *storage.Store, times int) context.Context {
	f := &fuse{Context: t.Context(), burning: func() bool {
		purpose, _ := os.ReadFile(filepath.Join(s.Dir(), "writer.txt"))
		return strings.HasPrefix(string(purpose), "publishing")
	}}
	f.left.Store(int64(times))
	return f
}
