package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/process"
	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
)

// A transcript is a peer's output, from which figures are picked by patterns
// with one group. The first that is missing sets err.
type transcript struct {
	text string
	err  error
}

func (t *trial) transcribe(ctx context.Context, args ...string) *transcript {
	text, err := t.timed(ctx, args...)
	return &transcript{text, err}
}

// digits returns a number as printed, but for its thousands separators.
func (t *transcript) digits(pattern string) string {
	match := regexp.MustCompile(pattern).FindStringSubmatch(t.text)
	if match == nil {
		t.err = cmp.Or(t.err, fmt.Errorf("nothing in the output matches `%s`", pattern))
		return ""
	}
	return strings.ReplaceAll(match[1], ",", "")
}

func (t *transcript) number(pattern string) float64 {
	x, err := strconv.ParseFloat(t.digits(pattern), 64)
	t.err = cmp.Or(t.err, err)
	return x
}

// The drivers of bdd-benchmark print what is nearly JSON: a comma is missing
// after the count. Their node counts include the terminals.
const (
	driverNodes     = `"final size \(nodes\)":\s*(\d+)`
	driverModels    = `"result":\s*(\d+)`
	driverCountTime = `"result":\s*\d+,\s*"time \(ms\)":\s*(\d+)`
)

// countSeconds is the time of Adiar's count, within its run on an input.
const countSeconds results.Metric = "count_seconds"

// runAdiar runs one of Adiar's drivers, with its files in the watched folder.
func runAdiar(ctx context.Context, t *trial, args ...string) error {
	out := t.transcribe(ctx, append(args, "-M", strconv.Itoa(budget), "-T", t.work)...)
	nodes, models, counting := out.number(driverNodes), out.digits(driverModels), out.number(driverCountTime)/1000
	if out.err != nil {
		return out.err
	}
	t.discount(counting)
	t.sample.Values[countSeconds] = counting
	return cmp.Or(t.checkOBDD(max(int64(nodes)-2, 0)), t.checkWrappedModels(models))
}

var adiar = program{fmt.Sprintf("Adiar, %dMiB", budget), adiarCNFTool, func(ctx context.Context, t *trial) error {
	return runAdiar(ctx, t, "-f", t.cnf, "-c")
}}

// adiarQueens builds the board row by row from hand-made BDDs, which suits
// Adiar far better than the CNF does.
func adiarQueens(n int) program {
	return program{adiar.name, adiarQueensTool, func(ctx context.Context, t *trial) error {
		return runAdiar(ctx, t, "-n", strconv.Itoa(n))
	}}
}

// cudd is checked by its node count alone, since it counts models in floating
// point. Complement edges save no node of a monotone function, such as a grid.
// Its memory figure only guides the growth of its tables, and is no limit.
var cudd = program{"CUDD", cuddCNFTool, func(ctx context.Context, t *trial) error {
	out := t.transcribe(ctx, "-f", t.cnf, "-M", "16384")
	nodes, terminals := int64(out.number(driverNodes)), int64(2)
	if out.err != nil {
		return out.err
	}
	if strings.Contains(out.text, `"BCDD"`) {
		terminals = 1
	}
	return t.checkOBDD(nodes - terminals)
}}

// libsdd searches for a vtree as it does by default, unless one is given.
var libsdd = program{"libsdd", sddTool, func(ctx context.Context, t *trial) error {
	args := []string{"-c", t.cnf}
	if t.vtree != "" {
		args = append(args, "-v", t.vtree, "-r", "0")
	}
	out := t.transcribe(ctx, args...)
	size, nodes := out.number(`sdd size\s*: ([\d,]+)`), out.number(`sdd node count\s*: ([\d,]+)`)
	models, counting := out.digits(`sdd model count\s*: ([\d,]+)`), out.number(`sdd model count\s*: [\d,]+\s+([\d.]+) sec`)
	if out.err != nil {
		return out.err
	}
	t.discount(counting)
	return cmp.Or(t.checkSDD(int64(nodes), int64(size)), t.checkWrappedModels(models))
}}

// miniC2D is credited with the faster of its two good ways to a vtree, since
// neither wins everywhere. The second gets only the time that the first took.
var miniC2D = program{"miniC2D", miniC2DTool, func(ctx context.Context, t *trial) error {
	err := runMiniC2D(ctx, t, "4", "min-fill vtree")
	wall := t.sample.Values[results.Wall]
	if err != nil && !reachedLimit(err) || err == nil && wall <= trivial {
		return err
	}
	first := t.sample
	first.Values = maps.Clone(first.Values)
	if err == nil {
		t.limits.Time = time.Duration(wall * float64(time.Second))
	}
	second := runMiniC2D(ctx, t, "0", "hypergraph vtree")
	if second == nil && (err != nil || t.sample.Values[results.Wall] < wall) || second != nil && !reachedLimit(second) {
		return second
	}
	t.sample = first
	return err
}}

func reachedLimit(err error) bool {
	return errors.Is(err, process.ErrTime) || errors.Is(err, process.ErrMemory)
}

// runMiniC2D keeps the result in memory, which spares miniC2D the writing.
func runMiniC2D(ctx context.Context, t *trial, method, note string) error {
	out := t.transcribe(ctx, "-c", t.cnf, "-m", method, "-i", "-C")
	nodes, edges := out.number(`Nodes\s+(\d+)`), out.number(`Edges\s+(\d+)`)
	models := out.digits(`Counting\.\.\. (\d+) models`)
	counting := out.number(`Extract Time\s+([\d.]+)s`) + out.number(`models / ([\d.]+)s`)
	if out.err != nil {
		return out.err
	}
	t.discount(counting)
	t.sample.Note = note
	t.sample.Values[results.Nodes], t.sample.Values[results.Size] = nodes, edges
	return t.checkModels(models)
}

var d4 = program{"d4", d4Tool, func(ctx context.Context, t *trial) error {
	out := t.transcribe(ctx, t.cnf, "-dDNNF")
	models := out.digits(`(?m)^s (\d+)`)
	// d4 builds no circuit for an unsatisfiable formula.
	if out.err == nil && models != "0" {
		t.sample.Values[results.Nodes] = out.number(`Number of nodes: (\d+)`)
		t.sample.Values[results.Size] = out.number(`Number of edges: (\d+)`)
	}
	return cmp.Or(out.err, t.checkModels(models))
}}
