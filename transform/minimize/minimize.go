// Package minimize searches for a vtree on which an SDD is smaller, or an order on which an OBDD is.
package minimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/memapply"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// The default and the highest [Options.Effort].
const (
	DefaultEffort = 20
	MaxEffort     = 100_000
)

// The keys of [storage.Result.Facts]: the [diagram.Census.Size] of the input and of the result.
const (
	FactSizeBefore = "size_before"
	FactSizeAfter  = "size_after"
)

// stride is the work between two chances to checkpoint, on all but large diagrams.
const stride = 1 << 26

// A Method is a way to search.
type Method string

// The methods.
const (
	// Whole holds the diagram in memory, and makes any move.
	Whole Method = "whole"
	// Windows works within any memory budget. It reorders variables within windows of levels, and goes on
	// as Whole does if the diagram becomes small enough for every budget.
	Windows Method = "windows"
)

const (
	// smallSize is the size up to which a search of the whole diagram fits the least budget.
	smallSize = 1 << 17
	// largeSDD is the size up to which an SDD is searched whole by default, since windows leave the shape
	// of its vtree as it is.
	largeSDD     = 1 << 22
	windowLength = 64
)

// Options say how to search.
type Options struct {
	// Effort is from 1 up, or 0 for DefaultEffort. The time grows in proportion to it.
	Effort int
	// Method, if empty, is Whole for an SDD of a size up to 2^22, and else Windows.
	Method Method
	// Name, if set, is given to the result.
	Name string
}

type params struct {
	Input  diagram.Hash
	Effort int
	Stride int64
	// Small, if set, is the size above which the search goes by windows of so many Levels.
	Small  int64 `msgpack:",omitempty"`
	Levels int   `msgpack:",omitempty"`
}

var op = resumable.Define("minimize", build)

// Diagram stores the function of an SDD as the canonical SDD on a better vtree, or that of an OBDD as
// the reduced OBDD on a better order, as a resumable job. If it finds nothing smaller, the result is
// the input. The result depends on the input, the effort and the method alone.
//
// If the method [Whole] does not fit the memory budget, the error matches [storage.ErrMemory].
func Diagram(ctx context.Context, s *storage.Store, ref string, o Options) (storage.Result, error) {
	if o.Effort < 0 || o.Effort > MaxEffort {
		return storage.Result{}, fmt.Errorf("the effort is %d; give from 1 to %d", o.Effort, MaxEffort)
	}
	if o.Method != "" && o.Method != Whole && o.Method != Windows {
		return storage.Result{}, fmt.Errorf("%q is no method of minimising; give %s or %s", o.Method, Whole, Windows)
	}
	infos, recipe, err := resumable.Operands(ctx, s, ref)
	if err != nil {
		return storage.Result{}, err
	}
	info := infos[0]
	if kind := info.Kind(); kind != "sdd" && kind != "obdd" {
		return storage.Result{}, fmt.Errorf("%s is of the kind %s, and only an sdd or an obdd can be minimised; `strata convert` makes one of it", ref, kind)
	}
	p := &params{Input: info.Hash, Effort: cmp.Or(o.Effort, DefaultEffort), Stride: stride}
	if o.method(info) == Windows && info.Size() > smallSize {
		p.Small, p.Levels = smallSize, windowLength
	} else if err := admit(info, s.Options().Cache); err != nil {
		return storage.Result{}, err
	}
	recipe.Summary, recipe.Name = "minimize "+ref, o.Name
	return op.Run(ctx, s, p, recipe)
}

func (o Options) method(info diagram.Info) Method {
	if info.Family == diagram.SDD && info.Size() <= largeSDD {
		return cmp.Or(o.Method, Whole)
	}
	return cmp.Or(o.Method, Windows)
}

// admit refuses, before a job exists, a diagram that is sure not to fit.
func admit(info diagram.Info, cache int64) error {
	// Two copies exist at once, and even if every node shares its cell with its negation, each copy
	// takes four bytes an element and twelve a node.
	if least := 2 * (4*info.Size() + 12*info.Nodes()); info.Canonical && least > max(cache/2, memapply.MinLease) {
		return tooLarge(info.Size(), cache/2)
	}
	return nil
}

func tooLarge(size, bytes int64) error {
	budget := max(storage.MinMemory+budgetPerElement*size, 6*bytes)
	remedy, joint := column.Remedy(budget), "so"
	if !errors.Is(remedy, column.ErrMachine) {
		remedy, joint = fmt.Errorf("%w to about %s", remedy, humanize.IBytes(uint64(budget))), "or"
	}
	if size > smallSize {
		remedy = fmt.Errorf("%w, %s search with Options.Method = windows, which fits any budget", remedy, joint)
	}
	return fmt.Errorf("%w: this search holds the whole diagram in memory, and one of size %d needs more than the %s left for it; %w",
		storage.ErrMemory, size, humanize.IBytes(uint64(bytes)), remedy)
}

// budgetPerElement is the memory budget that a search on a typical diagram takes, of which it gets a third.
const budgetPerElement = 400
