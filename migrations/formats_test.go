package migrations

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

// copyOf returns a copy of the store that the first release with a format wrote.
func copyOf(t *testing.T, format int) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(fmt.Sprint("testdata/format", format))); err != nil {
		t.Fatal(err)
	}
	return dir
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Each store has a table of its diagrams: name, hash, kind and count. Neither is ever made anew.
func TestEveryFormatStaysReadable(t *testing.T) {
	for format := 1; format <= storage.Format; format++ {
		ctx, dir := t.Context(), copyOf(t, format)
		table := must(os.Open(fmt.Sprintf("testdata/format%d.csv", format)))
		defer table.Close()
		rows, s := must(csv.NewReader(table).ReadAll())[1:], must(storage.Open(dir, storage.Options{}))
		for _, when := range []string{"as it was", "migrated", "written to", "after gc"} {
			if when == "migrated" && must(Run(ctx, dir, Options{})) != (Result{format, storage.Format}) {
				t.Fatalf("format %d is not migrated", format)
			} else if when == "written to" {
				for i := range 6 { // enough for Badger to merge the release's tables
					must(0, s.Tag(ctx, rows[0][0], fmt.Sprint("alias", i)))
				}
			} else if when == "after gc" {
				must(s.Remove(ctx, rows[1][0]))
				must(s.GC(ctx, storage.GCOptions{}))
				rows = slices.Delete(rows, 1, 2)
			}
			for _, want := range rows {
				info, count := must(s.Info(ctx, want[0])), ""
				if info.Countable() {
					count = must(query.Count(ctx, s, want[0])).String()
				}
				if got := []string{want[0], info.Hash.String(), info.Kind(), count}; !slices.Equal(got, want) {
					t.Errorf("format %d, %s: %v, want %v", format, when, got, want)
				}
				must(s.Node(ctx, info.Root))
			}
			if report := must(s.Check(ctx)); !report.OK() || report.Diagrams != len(rows) {
				t.Errorf("format %d, %s: %+v", format, when, report)
			}
			if names := must(s.VariableNames(ctx, "sdd")); names[1] != "Engine" {
				t.Errorf("format %d, %s: the variables are named %v", format, when, names)
			}
			if format >= 2 && must(s.Legend(ctx, "eliminated")).Weights.Of(-1).String() != "-2/3" {
				t.Errorf("format %d, %s: the legend has other weights", format, when)
			}
		}
	}
}
