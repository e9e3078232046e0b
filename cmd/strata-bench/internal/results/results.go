// Package results holds a benchmark's measurements, judges them against their
// targets, and presents them as tables and a plot.
package results

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
)

// Results is one run of the benchmark. It holds all that a report needs.
type Results struct {
	Date         string        `json:"date"`
	Machine      string        `json:"machine"`
	Repeats      int           `json:"repeats"`
	Absent       []string      `json:"absent"`
	Complete     bool          `json:"complete"`
	Measurements []Measurement `json:"measurements"`
	Suites       []*Suite      `json:"suites"`
}

// A Suite is one table and the targets that it is held to.
type Suite struct {
	Name    string `json:"name"`
	Method  string `json:"method"`
	Plotted bool   `json:"plotted,omitempty"`
	// Solved asks for a plot of the inputs finished against time.
	Solved  bool     `json:"solved,omitempty"`
	Targets []Target `json:"targets"`
	Rows    []Row    `json:"rows"`
}

// A Row is the measurements that are compared with each other.
type Row []Cell

// A Cell gives a measurement, by its index, the role by which targets name it.
// Suites share measurements, so that nothing is run twice.
type Cell struct {
	Role        string `json:"role"`
	Measurement int    `json:"measurement"`
}

// A Measurement is the repeated runs of one program, with one setting, on one
// input. Only its last sample can be unfinished.
type Measurement struct {
	Input   string   `json:"input"`
	Program string   `json:"program"`
	Samples []Sample `json:"samples"`
}

// An Outcome is how a run ended.
type Outcome string

// The outcomes. Wrong means that the answer differs from the known one, or
// from that of an earlier run.
const (
	Finished    Outcome = "finished"
	TimedOut    Outcome = "timed out"
	OutOfMemory Outcome = "out of memory"
	Failed      Outcome = "failed"
	Wrong       Outcome = "wrong"
)

// A Metric is a quantity that a run can report.
type Metric string

// The metrics. Work is CPU time less the program's fixed cost of starting.
// Disk is a peak, scratch included; Stored is what remains at the end.
const (
	Wall   Metric = "wall_seconds"
	CPU    Metric = "cpu_seconds"
	Work   Metric = "work_seconds"
	Memory Metric = "memory_bytes"
	Disk   Metric = "disk_bytes"
	Stored Metric = "stored_bytes"
	Nodes  Metric = "nodes"
	Size   Metric = "size"
	// These are derived, and in no sample.
	DiskPerNode Metric = "disk_bytes_per_node"
	WallPerNode Metric = "wall_seconds_per_node"
)

// A Sample is one run. A metric that is unknown is missing from Values.
type Sample struct {
	Outcome Outcome            `json:"outcome"`
	Note    string             `json:"note,omitempty"`
	Values  map[Metric]float64 `json:"values"`
}

func (m Measurement) last() Sample { return m.Samples[len(m.Samples)-1] }

// Outcome is Finished if every run finished, and otherwise how the last ended.
func (m Measurement) Outcome() Outcome { return m.last().Outcome }

// Median is a metric's median over the runs, or its value in the run that did
// not finish.
func (m Measurement) Median(metric Metric) (value float64, known bool) {
	if whole, derived := map[Metric]Metric{WallPerNode: Wall, DiskPerNode: Disk}[metric]; derived {
		value, known = m.Median(whole)
		nodes, _ := m.Median(Nodes)
		return value / nodes, known && nodes > 0
	}
	if m.Outcome() != Finished {
		value, known = m.last().Values[metric]
		return value, known
	}
	var values []float64
	for _, sample := range m.Samples {
		if v, ok := sample.Values[metric]; ok {
			values = append(values, v)
		}
	}
	if len(values) == 0 {
		return 0, false
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2, true
}

// Faults describes each measurement that failed or gave a wrong answer.
func (r *Results) Faults() []string {
	var faults []string
	for _, m := range r.Measurements {
		if s := m.last(); s.Outcome == Failed || s.Outcome == Wrong {
			faults = append(faults, fmt.Sprintf("%s on %s: %s: %s", m.Program, m.Input, s.Outcome, s.Note))
		}
	}
	return faults
}

// Save replaces the file in one step, so that it is whole after an interruption.
func (r *Results) Save(path string) error {
	text, err := json.MarshalIndent(r, "", " ")
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", append(text, '\n'), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// Load reads a file that Save wrote.
func Load(path string) (*Results, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var r Results
	if err = json.Unmarshal(text, &r); err == nil {
		err = r.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not a results file: %w", path, err)
	}
	return &r, nil
}

func (r *Results) validate() error {
	if r.Repeats < 1 {
		return fmt.Errorf("it claims %d repeats", r.Repeats)
	}
	for i, m := range r.Measurements {
		if len(m.Samples) == 0 {
			return fmt.Errorf("measurement %d has no samples", i)
		}
	}
	for i, suite := range r.Suites {
		if suite == nil {
			return fmt.Errorf("suite %d is null", i)
		}
		for _, cell := range slices.Concat(suite.Rows...) {
			if cell.Measurement < 0 || cell.Measurement >= len(r.Measurements) {
				return fmt.Errorf("suite %s names measurement %d, which is missing", suite.Name, cell.Measurement)
			}
		}
	}
	return nil
}
