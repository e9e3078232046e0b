package dimacs_test

import (
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/diagram/internal/fixture"
)

// weightFiles gives the weights of 1, -1, 2 and -2, or the error.
var weightFiles = map[string]string{
	"c t wmc":                                "1 1 1 1",
	"c weights are below\nc p weight -1 .25": "3/4 1/4 1 1",
	"c p weight 1 -3 0\nc p weight -1 0 0":   "-3 0 1 1",
	"c p weight 2 010/30 0":                  "1 1 1/3 2/3",
	"c p weight 1 1E-2\nc p weight 1 0.01":   "1/100 99/100 1 1",
	"p wcnf 2 0\nw 1 0.3":                    "3/10 1 1 1",
	"w 1 0.3 0":                              "3/10 1 1 1",
	"w 1 2\nw -1 3":                          "2 3 1 1",
	"w 1 0.3":                                "3/10 7/10 1/2 1/2",
	"w 1 -1\nw 2 0":                          "1 1 0 1",
	"c weights 1 0 0.6 0.4":                  "1 0 3/5 2/5",
	"c weights 1 2\nc weights 3 4 0":         "1 2 3 4",
	"p cnf 2 0":                              "f: the file has no weights",
	"1 0.5":                                  "f:1: expected a weight line",
	"c p weight 1 2 0":                       "f:1: the weight of 1 is outside 0..1",
	"c p weight 3 1 0":                       "f:1: a weight for the literal 3",
	"c p weight 0 1 0":                       "f:1: expected a literal",
	"c p weight 1 0.5 1":                     "f:1: expected the end",
	"c p weight 1 1\nc p weight 1 0":         "f:2: a second, different weight",
	"c p weight 1 1\nw 2 0.5":                "f:2: the file has both",
	"w 1 1.5":                                `f:1: in "w VARIABLE P"`,
	"c weights 1 2 3":                        `f:1: "c weights" lists 3 weights`,
	"w 1 1e999999999":                        `f:1: expected a weight, found "1e999999999": its exponent`,
	"w 1 1/0":                                `f:1: expected a weight, found "1/0": it divides`,
	"w 1 0,5":                                "f:1: expected a weight",
	"w 1 0x1p-2":                             "f:1: expected a weight",
	"w 1 nan":                                "f:1: expected a weight",
	"w 1 0." + strings.Repeat("3", 3000):     "f:1: expected a weight",
}

func TestWeights(t *testing.T) {
	for file, want := range weightFiles {
		weights, err := dimacs.ReadWeights(strings.NewReader(file), "f", 2)
		if want[0] == 'f' {
			fixture.Refused(t, err, want)
			continue
		}
		var got []string
		for _, l := range []diagram.Lit{1, -1, 2, -2} {
			got = append(got, weights.Of(l).RatString())
		}
		if err != nil || strings.Join(got, " ") != want {
			t.Errorf("%q: got %v, %v; want %s", file, got, err, want)
		}
	}
}

func TestFaultyWeightsAreWithheld(t *testing.T) {
	f := fixture.Must(read("p cnf 2 1\nw 1 0.5\nw 2 7\n1 0"))
	if fixture.Refused(t, f.WeightsErr, "f:3:"); f.Weights != nil {
		t.Errorf("got the weights %v", f.Weights)
	}
}
