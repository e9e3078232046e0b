package model_test

import (
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram/internal/fixture"
	"github.com/strata-dd/strata/diagram/model"
)

func TestUnknownFormats(t *testing.T) {
	const list = "The formats are DIMACS, UVL, FeatureIDE XML, AIGER, BLIF, BIF, XMLBIF, Hugin NET, GeNIe XDSL and UAI"
	refused(t, map[string]string{
		"// x\nFeatures\n r":      `the nearest is UVL, which begins with "features". ` + list,
		"nettwork n {}":           `the nearest is BIF, which begins with "network"`,
		"<featuremodel/>":         "the nearest is FeatureIDE XML",
		"My circuit\n.inputs a\n": `no format begins with "My"; the nearest is BLIF`,
		"module top(input a);":    "this is Verilog, which is not read; Yosys converts it to BLIF or AIGER. " + list,
		"{\"nodes\": []}":         `no format begins with "{\"nodes\":". ` + list,
		"<!-- nothing else -->":   list,
		"/* nothing else */":      "empty or all comments",
	})
	_, err := model.Read(strings.NewReader("2\n2 2\n"), "grid.uai.gz", model.Options{})
	fixture.Refused(t, err, `the nearest is UAI, which begins with "BAYES"`)
	if model.Recognize([]byte("class of 1990\np cnf 1 0")) {
		t.Error("a comment of DIMACS is taken for NET")
	}
}

// An endlessLine repeats a text after a head, and counts what is read of it.
type endlessLine struct {
	pending, again string
	read           int
}

func (e *endlessLine) Read(p []byte) (int, error) {
	if e.pending == "" {
		e.pending = e.again
	}
	n := copy(p, e.pending)
	e.pending, e.read = e.pending[n:], e.read+n
	return n, nil
}

func TestEndlessLineIsRefusedEarly(t *testing.T) {
	for _, c := range [][2]string{
		{"features\n ", "a"},
		{"features\n r", " "},
		{"features\n r //", "a"},
		{"features\n r {a '", "a"},
		{"network n { property ", "a"},
		{"network n {} ", "skipped-between-the-blocks "},
		{"net { /*", "a"},
	} {
		line := &endlessLine{pending: c[0], again: strings.Repeat(c[1], 4096)}
		_, err := model.Read(line, "in", model.Options{})
		if fixture.Refused(t, err, "the line is longer than the limit of 8 MiB"); line.read > 9<<20 {
			t.Errorf("%q: %d bytes were read", c, line.read)
		}
	}
}
