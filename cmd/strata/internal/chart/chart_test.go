package chart

import (
	"encoding/xml"
	"slices"
	"strings"
	"testing"
)

func TestSVGIsWellFormedForAnyPoints(t *testing.T) {
	for _, points := range [][]Point{nil, {{1, 0}}, {{8, 1000}}, {{3, 7}, {1 << 20, 4e9}}} {
		svg := Chart{Title: "a < b", Lines: []Line{{Name: "x & y", Points: points}}}.SVG()
		var parsed struct {
			Texts []string `xml:"text"`
		}
		if err := xml.Unmarshal(svg, &parsed); err != nil || !slices.Contains(parsed.Texts, "x & y") {
			t.Errorf("%v: %v, with the texts %q", points, err, parsed.Texts)
		}
		if text := string(svg); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") || strings.Contains(text, "%!") {
			t.Errorf("%v gives\n%s", points, svg)
		}
	}
}

func TestPowersAreEvenlySpaced(t *testing.T) {
	svg := string(Chart{Lines: []Line{{Points: []Point{{4, 10}, {8, 100}, {16, 1000}}}}}.SVG())
	if want := "M104.0 420.0L362.0 234.0L620.0 48.0"; !strings.Contains(svg, want) {
		t.Errorf("the diagonal %s is not in\n%s", want, svg)
	}
}
