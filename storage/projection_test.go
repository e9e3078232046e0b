package storage_test

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/apply"
)

// variable stores x₁ as an OBDD of three variables.
func variable(ctx context.Context, s *storage.Store, p *diagram.Projection, recipe storage.Recipe) (storage.Result, error) {
	recipe.Op, recipe.Params = "variable", fmt.Append(nil, p)
	return s.Make(ctx, recipe, func(w *storage.Work) *graph.Graph {
		nodes := w.Of(column.Row{0}, column.Row{1}, column.Row{graph.Label(diagram.Decision, 1), 0, 1})
		frame := diagram.Frame{Family: diagram.BranchingProgram, Variables: 3, Order: diagram.NaturalOrder(3), Projection: p}
		return graph.New(w.Job, nodes, 2, frame, diagram.Traits{Decomposable: true, Deterministic: true, Canonical: true, Layers: 1})
	})
}

func TestProjectionsAreKeptAndPassedOn(t *testing.T) {
	ctx, s := t.Context(), open(t.TempDir())
	projections := map[string]*diagram.Projection{
		"plain": nil, "two": {Shown: []int32{1, 3}}, "whole": {Shown: []int32{1}, Whole: []diagram.Lit{1, -2, 0}},
	}
	for name, p := range projections {
		must(variable(ctx, s, p, storage.Recipe{Name: name}))
	}
	must(s.Remove(ctx, must(obdd(ctx, s, grid(3), "")).Hash.String()))
	must(s.GC(ctx, storage.GCOptions{}))
	wantSound(t, s)
	for name, p := range projections {
		if got := must(s.Info(ctx, name)).Projection; !reflect.DeepEqual(got, p) {
			t.Errorf("%s has the projection %v", name, got)
		}
	}
	must(apply.Negate(ctx, s, "two", apply.Options{Name: "not"}))
	wantCount(t, s, "not", "2")
	wantCount(t, s, must(s.Info(ctx, "two")).Root.String(), "1")
	_, mixed := apply.Diagrams(ctx, s, apply.And, []string{"two", "plain"}, apply.Options{})
	_, eliminated := apply.Negate(ctx, s, "whole", apply.Options{})
	_, unsorted := variable(ctx, s, &diagram.Projection{Shown: []int32{2, 1}}, storage.Recipe{})
	for want, err := range map[string]error{"different variables": mixed, "were eliminated": eliminated, "must ascend": unsorted} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLegendsStayWithNames(t *testing.T) {
	ctx, s := t.Context(), open(t.TempDir())
	first := &diagram.Legend{Aliases: map[int][]string{2: {"b", "β"}}, Helpers: 1, Weights: &diagram.Weights{
		Literals: map[diagram.Lit]*big.Rat{-1: big.NewRat(-2, 3), 3: new(big.Rat)}, Default: big.NewRat(1, 2),
	}}
	second := &diagram.Legend{Helpers: 2}
	stopped, stop := context.WithCancel(ctx)
	stop()
	var halt *storage.StoppedError
	if _, err := variable(stopped, s, nil, storage.Recipe{Name: "first", Legend: first}); !errors.As(err, &halt) {
		t.Fatal(err)
	}
	hash := must(variable(ctx, s, nil, must(s.Recipe(halt.Job)))).Hash
	must(variable(ctx, s, nil, storage.Recipe{Name: "bare"}))
	ok(t, s.Tag(ctx, "first", "copy"))
	must(variable(ctx, s, nil, storage.Recipe{Name: "second", Legend: second}))
	must(s.Remove(ctx, must(obdd(ctx, s, grid(3), "")).Hash.String()))
	must(s.GC(ctx, storage.GCOptions{}))
	show := func(l *diagram.Legend) string {
		if l == nil || l.Weights == nil {
			return fmt.Sprint(l)
		}
		return fmt.Sprint(l.Aliases, l.Helpers, *l.Weights)
	}
	for ref, want := range map[string]*diagram.Legend{"first": first, "copy": first, "bare": nil, "second": second} {
		if got := must(s.Legend(ctx, ref)); show(got) != show(want) {
			t.Errorf("%s has the legend %s", ref, show(got))
		}
	}
	if _, err := s.Legend(ctx, hash.String()); err == nil || !strings.Contains(err.Error(), "(bare, copy, first, second)") {
		t.Errorf("a hash with two legends gives the error %v", err)
	}
	wantSound(t, s)
}
