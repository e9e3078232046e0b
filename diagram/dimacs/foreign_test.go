package dimacs_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/diagram/internal/fixture"
)

func TestUnknownFileGetsTheFormats(t *testing.T) {
	for text, want := range map[string]string{
		"featurs\n r":              `f:1: no format begins with "featurs"; the nearest is UVL`,
		"Solved in 3 s\np cnf 1 0": `the nearest is DIMACS, which begins with "p cnf"`,
		"1,2,3\n":                  "The formats are DIMACS, UVL",
		"colour,size\n":            "The formats are DIMACS, UVL",
	} {
		_, err := dimacs.Read(strings.NewReader(text), "f")
		fixture.Refused(t, err, want)
	}
}

func TestNamesOfNegativeLiterals(t *testing.T) {
	f, err := dimacs.Read(strings.NewReader("p cnf 3 0\nc 1 on\nc -1 off\nc -2 cold\nc -3 1 0\nc -3 2 0 left out\nc -4 far\n"), "f")
	if err != nil {
		t.Fatal(err)
	}
	if want := map[int][]string{1: {"-off"}, 2: {"-cold"}}; !reflect.DeepEqual(f.Aliases, want) || len(f.Formula.Names) != 1 || len(f.Warnings) != 1 {
		t.Error(f.Formula.Names, f.Aliases, f.Warnings)
	}
}
