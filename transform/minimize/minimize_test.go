package minimize

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

func compiled(t *testing.T, s *storage.Store, f *diagram.Formula, o compile.Options) diagram.Hash {
	return oracle.Must(compile.Formula(t.Context(), s, f, o)).Hash
}

func size(t *testing.T, s *storage.Store, hash diagram.Hash) int64 {
	return oracle.Must(s.Info(t.Context(), hash.String())).Size()
}

func TestRandomFormulasKeepTheirFunctionAndNeverGrow(t *testing.T) {
	shrunk := 0
	for round := range 28 {
		rng, s := oracle.Rand(round), oracle.Store(t, oracle.Budget(round/2))
		n := min(round/2, 9)
		f := &diagram.Formula{}
		if n > 0 {
			f = oracle.RandomCNF(rng, n)
		}
		input := compiled(t, s, f, compile.Options{OBDD: round%2 == 0, Order: oracle.RandomOrder(rng, n)})
		// Short rounds, so that a search passes through diagrams larger than its best.
		hash := oracle.Must(op.Run(t.Context(), s, &params{Input: input, Effort: 3, Stride: 1}, storage.Recipe{})).Hash
		d := oracle.Read(t, s, hash.String())
		if err := d.Canonical(); err != nil || !slices.Equal(d.Table(), oracle.OfFormula(f)) || (d.Vtree == nil) != (round%2 == 0) {
			t.Fatalf("round %d: another function or kind, or not canonical: %v", round, err)
		}
		if size(t, s, hash) < size(t, s, input) {
			shrunk++
		} else if hash != input {
			t.Fatalf("round %d: the result is no smaller, and is not the input", round)
		}
	}
	if shrunk < 8 {
		t.Errorf("only %d diagrams shrank", shrunk)
	}
}

func TestTheResultIgnoresInterruptionsAndTheBudget(t *testing.T) {
	for _, obdd := range []bool{false, true} {
		options := compile.Options{OBDD: obdd, Order: oracle.RandomOrder(oracle.Rand(1), 25)}
		whole, broken := oracle.Store(t, oracle.Ample), oracle.Store(t, oracle.Tiny)
		p := &params{Input: compiled(t, whole, oracle.Grid(5), options), Effort: 5, Stride: 1}
		compiled(t, broken, oracle.Grid(5), options)
		job := func(ctx context.Context, s *storage.Store) (storage.Result, error) {
			return op.Run(ctx, s, p, storage.Recipe{})
		}
		want := oracle.Must(job(t.Context(), whole)).Hash
		if got := oracle.Interrupted(t, broken, job).Hash; got != want || got == p.Input {
			t.Errorf("OBDD %v: %s became %s, and %s when interrupted", obdd, p.Input, want, got)
		}
	}
}

func TestWindowsIgnoreInterruptionsAndTheBudget(t *testing.T) {
	// Above the first size the search ends in windows, and below the second it goes on in memory.
	for round, small := range []int64{1, 1, 100, 100} {
		f, options := oracle.Pairs(6), compile.Options{OBDD: round%2 == 0, Order: diagram.NaturalOrder(12)}
		whole, broken := oracle.Store(t, oracle.Ample), oracle.Store(t, oracle.Tiny)
		p := &params{Input: compiled(t, whole, f, options), Effort: 50, Stride: 1, Small: small, Levels: 8}
		compiled(t, broken, f, options)
		job := func(ctx context.Context, s *storage.Store) (storage.Result, error) {
			return op.Run(ctx, s, p, storage.Recipe{})
		}
		want := oracle.Must(job(t.Context(), whole)).Hash
		if got := oracle.Interrupted(t, broken, job).Hash; got != want || size(t, whole, want) > 60 {
			t.Errorf("round %d: %s of size %d, and %s when interrupted", round, want, size(t, whole, want), got)
		}
		if d := oracle.Read(t, whole, want.String()); d.Canonical() != nil || !slices.Equal(d.Table(), oracle.OfFormula(f)) {
			t.Errorf("round %d: another function, or not canonical: %v", round, d.Canonical())
		}
	}
}

func TestALargeDiagramGoesByWindows(t *testing.T) {
	const n = 15
	s := oracle.Store(t, 2<<20)
	for _, obdd := range []bool{true, false} {
		ref := compiled(t, s, oracle.Pairs(n), compile.Options{OBDD: obdd, Order: diagram.NaturalOrder(2 * n)}).String()
		var o Options
		if !obdd {
			if _, err := Diagram(t.Context(), s, ref, o); !errors.Is(err, storage.ErrMemory) || !strings.Contains(err.Error(), "Options.Method = windows") {
				t.Errorf("the whole SDD: %v", err)
			}
			o.Method = Windows
		}
		info := oracle.Must(s.Info(t.Context(), oracle.Must(Diagram(t.Context(), s, ref, o)).Hash.String()))
		if want := compiled(t, s, oracle.Pairs(n), compile.Options{OBDD: obdd, Vtree: info.Vtree, Order: info.Order}); info.Hash != want || info.Size() > 8*n {
			t.Errorf("OBDD %v: the size is %d, and the hash %s, where compiling gives %s", obdd, info.Size(), info.Hash, want)
		}
	}
	if _, err := Diagram(t.Context(), s, "any", Options{Method: "window"}); err == nil || !strings.Contains(err.Error(), "whole or windows") {
		t.Errorf("an unknown method: %v", err)
	}
}

func TestTooLargeADiagramIsRefused(t *testing.T) {
	// The first fails during the search, and the second before there is a job.
	for n, stopped := range map[int]bool{13: true, 14: false} {
		ample := oracle.Store(t, oracle.Ample)
		ref := compiled(t, ample, oracle.Pairs(n), compile.Options{OBDD: true, Order: diagram.NaturalOrder(2 * n)}).String()
		tight := oracle.Must(storage.Open(ample.Dir(), storage.Options{Cache: 2 << 20}))
		_, err := Diagram(t.Context(), tight, ref, Options{})
		if _, is := errors.AsType[*storage.StoppedError](err); is != stopped || !errors.Is(err, storage.ErrMemory) || !strings.Contains(err.Error(), "Options.Memory") {
			t.Errorf("pairs %d: %v", n, err)
		}
		if got := size(t, ample, oracle.Must(Diagram(t.Context(), ample, ref, Options{})).Hash); got != int64(2*3*n) {
			t.Errorf("pairs %d has %d edges, and not three nodes a pair", n, got)
		}
	}
}

func TestUnusedVariablesCostNoSearch(t *testing.T) {
	const n = 3000
	f := &diagram.Formula{Variables: n, DNF: true}
	for v := diagram.Lit(100); v <= 500; v += 100 {
		f.Add(v, -v-1000)
	}
	s := oracle.Store(t, oracle.Ample)
	for _, obdd := range []bool{false, true} {
		input := compiled(t, s, f, compile.Options{OBDD: obdd, Order: diagram.NaturalOrder(n)})
		info := oracle.Must(s.Info(t.Context(), oracle.Must(Diagram(t.Context(), s, input.String(), Options{})).Hash.String()))
		if want := compiled(t, s, f, compile.Options{OBDD: obdd, Vtree: info.Vtree, Order: info.Order}); info.Hash != want || info.Size() > 36 {
			t.Errorf("OBDD %v: the size is %d, and the hash %s, where compiling gives %s", obdd, info.Size(), info.Hash, want)
		}
	}
}

func TestSizesBeatTheSearchOfLibsdd(t *testing.T) {
	s, logs, files := oracle.Store(t, oracle.Ample), 0.0, 0.0
	for _, row := range oracle.CorpusTable(t, "cnf.tsv") {
		if searched, _ := strconv.ParseFloat(row[2], 64); searched > 0 && searched < 3000 {
			input := compiled(t, s, oracle.CorpusFormula(t, row[0]), compile.Options{})
			result := oracle.Must(Diagram(t.Context(), s, input.String(), Options{}))
			logs, files = logs+math.Log(float64(size(t, s, result.Hash))/searched), files+1
		}
	}
	if ratio := math.Exp(logs / files); files == 0 || ratio > 1 {
		t.Errorf("over %v files the sizes are %.2f times libsdd's", files, ratio)
	}
}
