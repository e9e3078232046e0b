package resumable

import (
	_ "embed"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/storage"
)

// versions has a line for each operation, and one for the files of a checkpoint: the name, the version, and
// the fingerprint by which transform/versions_test.go notices a change.
//
//go:embed versions.txt
var versions string

func versionOf(name string) int {
	_, rest, _ := strings.Cut(versions, "\n"+name+" ")
	number, _, _ := strings.Cut(rest, " ")
	version, _ := strconv.Atoi(number)
	return version
}

func declareVersion(op string) {
	if steps := versionOf(op); steps > 0 {
		storage.DeclareVersion(op, steps, versionOf("files"))
	}
}

// Names returns those of all operations.
func Names() []string { return slices.Collect(maps.Keys(resumers)) }
