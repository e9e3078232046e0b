package results

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
)

var metricNames = map[Metric]string{
	Wall: "Wall", CPU: "CPU", Work: "Work", Memory: "Memory", Disk: "Peak disk", Stored: "Stored",
	Nodes: "Nodes", Size: "Size", WallPerNode: "Wall per node", DiskPerNode: "Peak bytes a node",
}

// Markdown is the report: the targets first, then a table for each suite.
func (r *Results) Markdown() string {
	var b strings.Builder
	fmt.Fprintf(&b, "Measured on %s, on %s. Repeats: %d; figures are medians, with the range over the rounds in brackets. ", r.Date, r.Machine, r.Repeats)
	b.WriteString("Times are those of whole commands, unless a suite says otherwise. " +
		"Memory is peak private memory (RssAnon), sampled on Linux only. " +
		"The operating system's page cache was available to every program.\n\n")
	if !r.Complete {
		b.WriteString("**This run did not reach its end.**\n\n")
	}
	if len(r.Absent) > 0 {
		fmt.Fprintf(&b, "Absent: %s.\n\n", strings.Join(r.Absent, ", "))
	}
	if faults := r.Faults(); len(faults) > 0 {
		fmt.Fprintf(&b, "**Faults:**\n\n- %s\n\n", strings.Join(faults, "\n- "))
	} else {
		b.WriteString("No run failed, and no answers disagreed.\n\n")
	}
	b.WriteString("## Targets\n\n")
	writeTable(&b, r.targetTable())
	for _, suite := range r.Suites {
		fmt.Fprintf(&b, "\n## %s\n\n%s\n\n", suite.Name, suite.Method)
		writeTable(&b, r.suiteTable(suite))
	}
	return b.String()
}

func (r *Results) targetTable() [][]string {
	table := [][]string{{"Suite", "Figure", "Measured", "Target", "Verdict"}}
	for _, suite := range r.Suites {
		for _, t := range suite.Targets {
			figure, n := r.figure(suite.Rows, t)
			name, measured := t.name(), figure.String()
			bound, verdict := t.judge(figure)
			switch {
			case n == 0:
				measured, verdict = "not run", ""
			case !t.isRatio():
				measured += fmt.Sprint(" of ", n)
			case n > 1 && t.Mean:
				name += fmt.Sprint(", geometric mean of ", n)
			case n > 1:
				name += fmt.Sprint(", worst of ", n)
			}
			table = append(table, []string{suite.Name, name, measured, bound, verdict})
		}
	}
	return table
}

func (t Target) name() string {
	if !t.isRatio() {
		return "Finished: " + t.Of
	}
	return fmt.Sprintf("%s: %s / %s", metricNames[t.Metric], t.Of, t.To)
}

// suiteTable has a line for each measurement. A ratio stands on the line of
// its numerator.
func (r *Results) suiteTable(suite *Suite) [][]string {
	metrics := []Metric{Wall, CPU, Work, Memory, Disk, DiskPerNode, Stored, Nodes, Size}
	ratios := slices.DeleteFunc(slices.Clone(suite.Targets), func(t Target) bool { return !t.isRatio() })
	header := []string{"Input", "Program"}
	for _, metric := range metrics {
		header = append(header, metricNames[metric])
	}
	for _, t := range ratios {
		header = append(header, t.name())
	}
	table := [][]string{append(header, "Note")}
	for _, row := range suite.Rows {
		for _, cell := range row {
			m := r.Measurements[cell.Measurement]
			line := []string{m.Input, m.Program}
			for _, metric := range metrics {
				line = append(line, m.format(metric))
			}
			for _, t := range ratios {
				text := ""
				if ratio, ok := r.ratio(row, t); ok && cell.Role == t.Of {
					to, _ := r.find(row, t.To)
					text = ratio.String() + m.spread(t.Metric, &to, 1)
				}
				line = append(line, text)
			}
			table = append(table, append(line, m.Note()))
		}
	}
	return table
}

// Note says how the runs ended, where that is worth saying.
func (m Measurement) Note() string {
	var parts []string
	if m.Outcome() != Finished {
		parts = append(parts, string(m.Outcome()))
	}
	for _, sample := range m.Samples {
		if sample.Note != "" && !slices.Contains(parts, sample.Note) {
			parts = append(parts, sample.Note)
		}
	}
	return strings.Join(parts, "; ")
}

func (m Measurement) format(metric Metric) string {
	value, known := m.Median(metric)
	switch {
	case !known:
		return ""
	case metric == Nodes || metric == Size:
		return humanize.Comma(int64(value))
	case metric == Memory || metric == Disk || metric == Stored:
		return humanize.IBytes(uint64(value))
	case metric == DiskPerNode:
		return significant(value)
	case value < 1:
		return significant(value*1000) + " ms" + m.spread(metric, nil, 1000)
	}
	return significant(value) + " s" + m.spread(metric, nil, 1)
}

// spread gives the range of a metric over the rounds, in a unit and perhaps divided by another
// measurement's in the same round. It is empty where there is none to speak of.
func (m Measurement) spread(metric Metric, by *Measurement, scale float64) string {
	var values []float64
	for round, sample := range m.Samples {
		value := sample.Values[metric] * scale
		if by != nil && by.Outcome() == Finished && len(by.Samples) == len(m.Samples) {
			value /= by.Samples[round].Values[metric]
		} else if by != nil {
			return ""
		}
		values = append(values, value)
	}
	least, most := slices.Min(values), slices.Max(values)
	if m.Outcome() != Finished || !(least > 0) || math.IsInf(most, 0) || significant(least) == significant(most) {
		return ""
	}
	return fmt.Sprintf(" (%s to %s)", significant(least), significant(most))
}

// writeTable leaves out the columns that are empty below the header.
func writeTable(b *strings.Builder, table [][]string) {
	if len(table) == 1 {
		b.WriteString("Nothing was measured.\n")
		return
	}
	var columns []int
	for column := range table[0] {
		if slices.ContainsFunc(table[1:], func(line []string) bool { return line[column] != "" }) {
			columns = append(columns, column)
		}
	}
	for i, line := range table {
		for _, column := range columns {
			fmt.Fprintf(b, "| %s ", strings.ReplaceAll(line[column], "|", `\|`))
		}
		b.WriteString("|\n")
		if i == 0 {
			b.WriteString(strings.Repeat("|---", len(columns)) + "|\n")
		}
	}
}
