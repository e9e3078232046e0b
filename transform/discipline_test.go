package transform_test

import (
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/narrow"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/internal/oracle/specimen"
	"github.com/strata-dd/strata/transform/internal/paper"
)

type algorithm = func(*column.Job, *graph.Graph) *graph.Graph

func unmeasured(construct func(*column.Job, *graph.Graph) (*graph.Graph, paper.Measure)) algorithm {
	return func(j *column.Job, g *graph.Graph) *graph.Graph {
		result, _ := construct(j, g)
		return result
	}
}

func narrowOnto(j *column.Job, g *graph.Graph) *graph.Graph {
	vtree := oracle.Must(diagram.BalancedVtree(diagram.NaturalOrder(g.Variables)))
	return narrow.Onto(j, g, diagram.Frame{Family: diagram.SDD, Variables: g.Variables, Vtree: vtree}, vtree)
}

// algorithms lists those whose discipline is checked, each with the kind of specimen that it takes.
var algorithms = []struct {
	name, kind string
	run        algorithm
}{
	{"Simulation 1", "2-obdd", func(j *column.Job, g *graph.Graph) *graph.Graph {
		defer j.Scope()()
		return paper.Simulation1(j, paper.Guess(j, g), paper.Guess(j, paper.SwapSinks(j, g))).Keep()
	}},
	{"Simulation 2", "sdd", unmeasured(paper.Simulation2)},
	{"FBDD", "d-dnnf", unmeasured(paper.FBDD)},
	{"AndOBDD", "decision-sdnnf", paper.AndOBDD},
	{"Circuit", "sdd", paper.Circuit},
	{"Determinize", "or-obdd", paper.Determinize},
	{"Multiply", "and-obdd", paper.Multiply},
	{"Guess", "2-obdd", paper.Guess},
	{"Structured", "or-obdd", paper.Structured},
	{"OBDDToSDD", "obdd", paper.OBDDToSDD},
	{"SDDToOBDD", "obdd", func(j *column.Job, g *graph.Graph) *graph.Graph {
		defer j.Scope()()
		return paper.SDDToOBDD(j, paper.OBDDToSDD(j, g)).Keep()
	}},
	{"Apply", "sdd", func(j *column.Job, g *graph.Graph) *graph.Graph { return batchapply.Apply(j, batchapply.And, g, g) }},
	{"Negate", "obdd", batchapply.Negate},
	{"Condition", "sdd", func(j *column.Job, g *graph.Graph) *graph.Graph { return batchapply.Condition(j, g, []diagram.Lit{-2}) }},
	{"Exists", "obdd", func(j *column.Job, g *graph.Graph) *graph.Graph { return batchapply.Exists(j, g, []int{2, 3}) }},
	{"narrow.Onto", "sdd", narrowOnto},
	{"narrow.Onto", "dnnf", narrowOnto},
	{"ToOrder", "dnnf", func(j *column.Job, g *graph.Graph) *graph.Graph {
		return batchapply.ToOrder(j, g, diagram.NaturalOrder(g.Variables))
	}},
}

func liveColumns(j *column.Job) int { return reflect.ValueOf(j).Elem().FieldByName("columns").Len() }

// Each algorithm runs to its end and leaves a checkpoint, and then runs again under another budget, from
// the log alone. No kernel runs the second time, so whatever depends on a kernel's side effects, on the
// budget or on the threads goes astray. It must leave just one new column, and its input whole.
func TestAlgorithmsReplayAndLeaveOnlyTheirResult(t *testing.T) {
	for _, a := range algorithms {
		for seed := range 2 {
			input := specimen.New(oracle.Rand(seed), a.kind, 7)
			config := column.Config{Path: filepath.Join(t.TempDir(), "job"), Interval: time.Hour}
			var results [2]oracle.Diagram
			for run := range results {
				config.Memory, config.Threads = oracle.Budget(seed+run), 1+run
				err := column.Run(t.Context(), config, func(j *column.Job) {
					g := specimen.Graph(j, input)
					before := liveColumns(j)
					result := a.run(j, g)
					if result == nil {
						t.Fatalf("%s, seed %d: the specimen is declined", a.name, seed)
					} else if added := liveColumns(j) - before; run == 0 && added != 1 || j.Resumed() != (run == 1) {
						t.Errorf("%s, seed %d, run %d: %d new columns, resumed %v", a.name, seed, run, added, j.Resumed())
					}
					j.Checkpoint()
					if results[run] = oracle.Copy(result); !slices.Equal(oracle.Copy(g).Table(), input.Table()) {
						t.Errorf("%s, seed %d: the input has changed", a.name, seed)
					}
				})
				if err != nil {
					t.Fatalf("%s, seed %d, run %d: %v", a.name, seed, run, err)
				}
			}
			if !reflect.DeepEqual(results[0], results[1]) {
				t.Errorf("%s, seed %d: the replay gives another diagram", a.name, seed)
			}
		}
	}
}
