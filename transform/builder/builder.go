// Package builder is for programs that make a formula step by step and then store its SDD or OBDD.
//
// A [Func] is a Boolean function, and an ordinary Go value: there is nothing to count or free, and the
// nodes of functions that the program has dropped are collected. Operations are neither jobs nor
// stored diagrams, so small ones are cheap.
//
// Operations take no context and return no error. One that is quick is done at once. Any other is
// noted, and done by the first call with a context that needs its result: [Builder.Store],
// [Builder.Equal] or [Builder.Force]. That call also reports a bad argument, such as a literal out of
// range. An error concerns only the functions made from the faulty one, and after a cancelled context
// or a full disk the call can be made again.
//
// A builder keeps the memory budget of its store. Functions that outgrow memory move to scratch files
// in the store's folder, where the batch engine works on them. Only the program's own Func values and
// the noted operations, some 200 bytes each, are outside the budget; Force in a long loop keeps the
// latter few.
package builder

import (
	"context"
	"errors"
	"fmt"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/internal/memapply"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// Options say what a builder makes. They give a vtree or an order, and so the variables.
type Options struct {
	// OBDD asks for reduced OBDDs, and not canonical SDDs.
	OBDD bool
	// Vtree is that of the SDDs. Order is that of the OBDDs, or gives SDDs its right-linear vtree.
	Vtree *diagram.Vtree
	Order diagram.Order
	// VariableNames are stored with every result.
	VariableNames map[int]string
}

// A Builder makes functions on one vtree or order. It is not safe for concurrent use.
type Builder struct {
	store  *storage.Store
	names  map[int]string
	legend *diagram.Legend
	bound  Func // if set, the legend holds only for functions that imply this one
	frame  diagram.Frame
	traits diagram.Traits
	memory *memory // nil once closed
	spool  spool
}

var errClosed = errors.New("the builder is closed")

// New returns a builder whose results go to a store.
func New(s *storage.Store, o Options) (*Builder, error) {
	vtree, err := o.vtree()
	if err != nil {
		return nil, err
	}
	b := &Builder{store: s, names: o.VariableNames, spool: spool{dir: s.Dir()}}
	b.frame, b.traits = memapply.Form(vtree, o.OBDD)
	if b.memory, err = newMemory(vtree, s.Options().Cache); err != nil {
		return nil, err
	}
	return b, nil
}

func (o Options) vtree() (*diagram.Vtree, error) {
	switch {
	case (o.Vtree == nil) == (o.Order == nil):
		return nil, errors.New("a builder needs either a vtree or an order")
	case len(o.Order) > diagram.MaxVariables || o.Vtree != nil && o.Vtree.Variables() > diagram.MaxVariables:
		return nil, fmt.Errorf("a builder has at most %d variables", diagram.MaxVariables)
	case o.Order != nil:
		vtree, err := diagram.RightLinearVtree(o.Order)
		if err != nil {
			return nil, fmt.Errorf("in the order, %w", err)
		}
		return vtree, nil
	case o.OBDD:
		return nil, errors.New("an OBDD takes an order, not a vtree")
	}
	return o.Vtree, nil
}

// From returns a builder with the kind, the vtree or order and the variable names of a stored SDD or
// OBDD, and that diagram's function. The builder of a network stores only functions that imply the network's.
func From(ctx context.Context, s *storage.Store, ref string) (*Builder, Func, error) {
	infos, recipe, err := resumable.Operands(ctx, s, ref)
	if err != nil {
		return nil, Func{}, err
	}
	info, o := infos[0], Options{VariableNames: recipe.VariableNames}
	switch kind := info.Kind(); kind {
	case "obdd":
		o.OBDD, o.Order = true, append(diagram.Order{}, info.Order...)
	case "sdd":
		if o.Vtree, err = memapply.VtreeOf(info.Frame); err != nil {
			return nil, Func{}, err
		}
	default:
		return nil, Func{}, fmt.Errorf("%s is of the kind %s, not an sdd or an obdd; give New a vtree or an order, and Load it", ref, kind)
	}
	b, err := New(s, o)
	if err != nil {
		return nil, Func{}, err
	}
	b.legend = recipe.Legend
	f, err := b.load(ctx, info.Hash.String(), func(*storage.View) {})
	if err != nil {
		b.Close()
		return nil, Func{}, err
	} else if b.legend != nil && (b.legend.IsNetwork() || b.legend.Helpers > 0) {
		b.bound = f
	}
	return b, f, nil
}

// Variables returns n: the variables are 1..n.
func (b *Builder) Variables() int { return b.frame.Variables }

// Close gives back the builder's memory and scratch files at once. What it has stored stays.
func (b *Builder) Close() {
	b.memory = nil
	b.spool.close()
}

func (b *Builder) obdd() bool { return b.frame.Vtree == nil }
