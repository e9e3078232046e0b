package format_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/diagram/internal/fixture"
)

// check reads a corpus file, and then what a writer makes of it. Both must have the models given.
func check(t *testing.T, path string, options format.Options, models ...string) *graph {
	t.Helper()
	g, err := load(fixture.File(t, path), options)
	if err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	versions := []*graph{g}
	if g.Format != format.D4 {
		versions = append(versions, fixture.Must(load(fixture.Must(g.rewrite()), options)))
	}
	for _, version := range versions {
		var got []string
		for root := range version.Roots() {
			got = append(got, version.count(root))
		}
		if !slices.Equal(got, models) || !slices.Equal(version.Frame.Order, g.Frame.Order) {
			t.Errorf("%s: %q models, want %q", path, got, models)
		}
	}
	return g
}

func TestCorpusVtrees(t *testing.T) {
	for _, path := range fixture.Glob(t, "*/*/*.vtree") {
		checkRoundTrip(t, fixture.Must(readVtree(fixture.File(t, path))))
	}
}

func TestCorpusSDDs(t *testing.T) {
	for _, row := range fixture.Table(t, "sdd.tsv") {
		g := check(t, row[0], format.Options{Vtree: fixture.Must(readVtree(fixture.File(t, row[1])))}, row[4])
		size, nodes := 0, 0
		for _, record := range g.records {
			if record.Op == diagram.Partition {
				size, nodes = size+len(record.Children)/2, nodes+1
			}
		}
		if fmt.Sprint(size, nodes) != row[2]+" "+row[3] {
			t.Errorf("%s: size %d and %d nodes, want %v", row[0], size, nodes, row[2:4])
		}
	}
}

func TestCorpusNNFs(t *testing.T) {
	for _, row := range fixture.Table(t, "nnf.tsv") {
		options := format.Options{Variables: fixture.Must(strconv.Atoi(row[1]))}
		if row[2] == "refuse" { // well formed, but not decomposable
			fixture.Must(load(fixture.File(t, row[0]), options))
		} else {
			check(t, row[0], options, row[2])
		}
	}
	for name, models := range map[string]string{"minimal_false": "0", "minimal_true": "16", "small_ex_c2d": "4", "small_ex_d4": "4"} {
		check(t, "nnf/ddnnife/"+name+".nnf", format.Options{Variables: 4}, models)
	}
	_, err := load(fixture.File(t, "nnf/ddnnife/berkeleydb_dsharp.nnf"), format.Options{})
	fixture.Refused(t, err, "remove any text before the header")
}

func TestPaperPrograms(t *testing.T) {
	for _, path := range fixture.Glob(t, "../paper/*.bp") {
		check(t, path, format.Options{}, regexp.MustCompile(`(\d+) models`).FindStringSubmatch(fixture.File(t, path))[1])
	}
}

func TestCorpusDDDMP(t *testing.T) {
	// The counts are CUDD's, over all of .nvars.
	for path, models := range map[string][]string{
		"bdd4va/JHipster.dddmp":   {"26256"},
		"bdd4va/axtls.dddmp":      {"3924252209472"},
		"cudd/0.bdd":              {"281474976710656"},
		"cudd/1.bdd":              {"76141180223488"},
		"cudd/4.bdd":              {"47450798686208"},
		"cudd/one.bdd":            {"1267650600228229401496703205376"},
		"cudd/s27deltaDddmp1.bdd": {"480", "176", "384"},
		"cudd/zero.bdd":           {"0"},
		"dd/sample1.dddmp":        {"480", "176", "384"},
		"dd/sample2.dddmp":        {"1"},
		"flamapy/Pizzas.dddmp":    {"42"},
	} {
		g := check(t, "bdd/"+path, format.Options{}, models...)
		levels := g.Frame.Order.Positions()
		for _, record := range g.records {
			for _, id := range record.Children {
				if child := g.nodes[id]; child.Op == diagram.Decision && levels[child.Label] <= levels[record.Label] {
					t.Fatalf("%s:%d is out of order", path, record.Line)
				}
			}
		}
		if again := fixture.Must(load(fixture.Must(g.rewrite()), format.Options{})); len(g.Names) == g.Frame.Variables && !maps.Equal(again.Names, g.Names) {
			t.Errorf("%s: the names %v become %v", path, g.Names, again.Names)
		}
	}
	_, err := load(fixture.File(t, "bdd/cudd/0.add"), format.Options{})
	fixture.Refused(t, err, "ADD")

	g := fixture.Must(load(fixture.File(t, "bdd/bdd4va/JHipster.dddmp"), format.Options{}))
	if got := fmt.Sprintln(g.Frame.Order[:4], g.Names[18]); got != "[41 42 18 19] InternationalizationSupport\n" {
		t.Errorf("the variables outside the support are misplaced: %s", got)
	}
}
