package results

import (
	"fmt"
	"math"
)

// A Target bounds a metric of the role Of, divided by that of the role To.
type Target struct {
	Metric Metric `json:"metric,omitempty"`
	Of     string `json:"of"`
	To     string `json:"to,omitempty"`
	// Mean takes the geometric mean over the rows. Otherwise the worst row counts.
	Mean bool `json:"mean,omitempty"`
	// With neither bound the figure is only reported.
	AtLeast float64 `json:"at_least,omitempty"`
	AtMost  float64 `json:"at_most,omitempty"`
}

// Finishes is the target that a role finishes some number of rows.
func Finishes(role string, atLeast float64) Target { return Target{Of: role, AtLeast: atLeast} }

func (t Target) isRatio() bool { return t.To != "" }

// An interval encloses a figure. A run that was stopped would have taken at
// least as long as it ran, so time-outs bound a ratio instead of dropping out.
type interval struct{ low, high float64 }

var unknown = interval{0, math.Inf(1)}

func (m Measurement) interval(metric Metric) interval {
	value, known := m.Median(metric)
	stopped := m.Outcome() == TimedOut || m.Outcome() == OutOfMemory
	switch {
	case !known || value <= 0:
		return unknown
	case m.Outcome() == Finished:
		return interval{value, value}
	case stopped && (metric == Wall || metric == CPU || metric == Work):
		return interval{value, math.Inf(1)}
	}
	return unknown
}

func (r *Results) find(row Row, role string) (Measurement, bool) {
	for _, cell := range row {
		if cell.Role == role {
			return r.Measurements[cell.Measurement], true
		}
	}
	return Measurement{}, false
}

// ratio is the target's ratio in one row, if the row has both roles.
func (r *Results) ratio(row Row, t Target) (interval, bool) {
	of, hasOf := r.find(row, t.Of)
	to, hasTo := r.find(row, t.To)
	if !hasOf || !hasTo {
		return unknown, false
	}
	a, b := of.interval(t.Metric), to.interval(t.Metric)
	return interval{a.low / b.high, a.high / b.low}, true
}

// figure is what the target bounds, and the number of rows behind it.
func (r *Results) figure(rows []Row, t Target) (figure interval, n int) {
	if !t.isRatio() {
		var finished float64
		for _, row := range rows {
			if m, ok := r.find(row, t.Of); ok {
				n++
				if m.Outcome() == Finished {
					finished++
				}
			}
		}
		return interval{finished, finished}, n
	}
	var lows, highs []float64
	for _, row := range rows {
		if ratio, ok := r.ratio(row, t); ok {
			lows, highs = append(lows, ratio.low), append(highs, ratio.high)
		}
	}
	if len(lows) == 0 {
		return unknown, 0
	}
	return interval{t.combine(lows), t.combine(highs)}, len(lows)
}

func (t Target) combine(ratios []float64) float64 {
	least, most, logs := math.Inf(1), 0.0, 0.0
	for _, ratio := range ratios {
		least, most, logs = min(least, ratio), max(most, ratio), logs+math.Log(ratio)
	}
	switch {
	case t.Mean:
		return math.Exp(logs / float64(len(ratios)))
	case t.AtMost > 0:
		return most
	}
	return least
}

// judge returns the target's bound in words, and whether the figure keeps it.
func (t Target) judge(figure interval) (bound, verdict string) {
	var met, missed bool
	switch {
	case t.AtLeast > 0:
		bound, met, missed = fmt.Sprint("≥ ", t.AtLeast), figure.low >= t.AtLeast, figure.high < t.AtLeast
	case t.AtMost > 0:
		bound, met, missed = fmt.Sprint("≤ ", t.AtMost), figure.high <= t.AtMost, figure.low > t.AtMost
	default:
		return "", ""
	}
	switch {
	case met:
		return bound, "met"
	case missed:
		return bound, "**missed**"
	}
	return bound, "undecided"
}

func (i interval) String() string {
	switch {
	case i == unknown:
		return "unknown"
	case math.IsInf(i.high, 1):
		return "> " + significant(i.low)
	case i.low == 0 && i.high > 0:
		return "< " + significant(i.high)
	case i.low < i.high:
		return significant(i.low) + " to " + significant(i.high)
	}
	return significant(i.low)
}

// significant gives three digits, or all that precede the point.
func significant(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}
