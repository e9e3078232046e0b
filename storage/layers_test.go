package storage_test

import (
	"go/build"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// A package imports only those after it. So kv, which commits, knows nothing of diagrams or jobs.
func TestImportsGoOneWay(t *testing.T) {
	order := []string{"storage", "nodestore", "graph", "sweep", "page", "merkle", "column", "kv", "sst", "spill", "disk", "machine", "failpoint", "fault", "crashtest"}
	dirs := []string{"../storage", "column", "graph"}
	for _, entry := range must(os.ReadDir("internal")) {
		dirs = append(dirs, "internal/"+entry.Name())
	}
	for _, dir := range dirs {
		name := path.Base(dir)
		for _, imported := range must(build.ImportDir(dir, 0)).Imports {
			rank := slices.Index(order, name)
			if strings.Contains(imported, "/strata/storage") && (rank < 0 || slices.Index(order, path.Base(imported)) <= rank) ||
				strings.Contains(imported, "dgraph-io") && name != "kv" && name != "sst" {
				t.Errorf("%s imports %s", name, imported)
			}
		}
	}
}
