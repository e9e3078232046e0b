package results

import (
	"strings"
	"testing"
)

func runs(outcome Outcome, seconds ...float64) Measurement {
	m := Measurement{Input: "input", Program: "program"}
	for _, s := range seconds {
		m.Samples = append(m.Samples, Sample{Outcome: Finished, Values: map[Metric]float64{Wall: s}})
	}
	m.Samples[len(seconds)-1].Outcome = outcome
	return m
}

func TestMedian(t *testing.T) {
	for want, m := range map[float64]Measurement{
		2: runs(Finished, 9, 1, 2), 3: runs(Finished, 4, 100, 1, 2), 60: runs(TimedOut, 50, 55, 60),
	} {
		if got, known := m.Median(Wall); got != want || !known {
			t.Errorf("%+v: median %v, want %v", m, got, want)
		}
		if _, known := m.Median(Size); known {
			t.Errorf("%+v: a size that no run gave", m)
		}
	}
}

func TestTargets(t *testing.T) {
	r := &Results{Measurements: []Measurement{
		runs(Finished, 1), runs(Finished, 2), runs(Finished, 8), runs(TimedOut, 32), runs(Wrong, 1),
	}}
	const one, two, eight, stopped, wrong = 0, 1, 2, 3, 4
	ratio := func(mean bool, atLeast, atMost float64) Target { return Target{Wall, "a", "b", mean, atLeast, atMost} }
	for _, c := range []struct {
		target Target
		pairs  [][2]int
		want   string
	}{
		{ratio(true, 3, 0), [][2]int{{two, one}, {eight, one}}, "geometric mean of 2 | 4 | ≥ 3 | met"},
		{ratio(false, 3, 0), [][2]int{{two, one}, {eight, one}}, "worst of 2 | 2 | ≥ 3 | **missed**"},
		{ratio(false, 0, 5), [][2]int{{two, one}, {eight, one}}, "| 8 | ≤ 5 | **missed**"},
		{ratio(true, 3, 0), [][2]int{{two, one}, {stopped, one}}, "| > 8 | ≥ 3 | met"},
		{ratio(true, 20, 0), [][2]int{{two, one}, {stopped, one}}, "| > 8 | ≥ 20 | undecided"},
		{ratio(true, 3, 0), [][2]int{{two, one}, {one, stopped}}, "| < 0.25 | ≥ 3 | **missed**"},
		{ratio(false, 3, 0), [][2]int{{eight, one}, {stopped, eight}}, "| 4 to 8 | ≥ 3 | met"},
		{ratio(true, 3, 0), [][2]int{{stopped, one}, {one, stopped}}, "| unknown | ≥ 3 | undecided"},
		{ratio(true, 3, 0), [][2]int{{eight, wrong}}, "| unknown | ≥ 3 | undecided"},
		{Finishes("a", 2), [][2]int{{one, one}, {stopped, one}, {wrong, one}}, "| 1 of 3 | ≥ 2 | **missed**"},
	} {
		suite := &Suite{Name: "suite", Targets: []Target{c.target}}
		for _, pair := range c.pairs {
			suite.Rows = append(suite.Rows, Row{{"a", pair[0]}, {"b", pair[1]}})
		}
		r.Suites = []*Suite{suite}
		if got := r.Markdown(); !strings.Contains(got, c.want) {
			t.Errorf("%+v on %v: no %q in\n%s", c.target, c.pairs, c.want, got)
		}
	}
}

func TestPlotNeedsAFinishedRun(t *testing.T) {
	m := runs(TimedOut, 10)
	m.Samples[0].Values[Nodes] = 1000
	r := &Results{Measurements: []Measurement{m}, Suites: []*Suite{{Plotted: true, Rows: []Row{{{"a", 0}}}}}}
	if _, err := r.Plot(); err == nil {
		t.Error("a time-out was plotted")
	}
	m.Samples[0].Outcome = Finished
	if svg, err := r.Plot(); err != nil || !strings.Contains(string(svg), "1,000") {
		t.Errorf("a single point: %v\n%s", err, svg)
	}
}
