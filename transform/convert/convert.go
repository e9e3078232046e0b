// Package convert turns a stored diagram into one of another kind, by the constructions of Bollig and
// Buttkus, "On the Relative Succinctness of Sentential Decision Diagrams", or into the canonical form on
// a given vtree or order.
package convert

import (
	"context"
	"fmt"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// Options say what to convert to.
type Options struct {
	// To is the kind of the result, which may turn out to be of a narrower one. It can be left out if
	// there is a vtree, which then gives an SDD, or an order, which gives an OBDD.
	To Kind
	// Complement refers to the negation of the input, and asks for the SDD of Simulation 1. Both must
	// be unambiguous ∨-OBDDs on one order, or convert to such.
	Complement string
	// Vtree or Order asks for the canonical SDD or the reduced OBDD on it, which any kind converts to.
	// An order gives an SDD its right-linear vtree, and a vtree gives an OBDD the order of its leaves.
	Vtree *diagram.Vtree
	Order diagram.Order
	// Like refers to a diagram whose vtree or order to take. The result is over that one's variables,
	// of which there may be more.
	Like string
	// Name, if set, is given to the result.
	Name string
}

type params struct {
	Input      diagram.Hash
	Complement *diagram.Hash
	To         Kind
	Onto       *structure
	// Deterministic passes to the result, so a job is run anew once its input has been verified.
	Deterministic bool
}

var op = resumable.Define("convert", build)

// Diagram stores the function of a diagram as one of another kind, as a resumable job. It chains
// constructions as needed. Where no route exists, the error says which do. The keys of the result's
// facts are the constants that begin with Fact.
func Diagram(ctx context.Context, s *storage.Store, ref string, o Options) (storage.Result, error) {
	refs := []string{ref}
	if o.Complement != "" {
		refs = append(refs, o.Complement)
	}
	infos, recipe, err := resumable.Operands(ctx, s, refs...)
	if err != nil {
		return storage.Result{}, err
	}
	p := &params{Input: infos[0].Hash, To: o.To, Deterministic: infos[0].Deterministic}
	switch {
	case o.To != "" && !slices.Contains(Kinds(), o.To):
		err = fmt.Errorf("%q is no kind to convert to; those are %s", o.To, list(Kinds()))
	case o.Vtree != nil || o.Order != nil || o.Like != "":
		var frame diagram.Frame
		if frame, err = o.frame(ctx, s, infos[0].Variables); err == nil {
			p.To, p.Onto, err = onto(frame, o.To)
		}
		if l := recipe.Legend; err == nil && frame.Variables > infos[0].Variables && l != nil && (l.Hashed || l.Helpers > 0) {
			err = fmt.Errorf("%s has states, weights or hidden variables of its own, so it cannot gain the further variables of %s", ref, o.Like)
		}
	case o.Complement != "":
		if err = p.withComplement(refs, infos); err == nil && recipe.Legend != nil { // which must not be the complement's
			recipe.Legend, err = s.Legend(ctx, ref)
		}
	case o.To == "":
		err = fmt.Errorf("say what to convert %s to: Options.To with %s; or Options.Vtree, Options.Order or Options.Like", ref, list(targets(infos[0])))
	case o.To == FBDD && infos[0].Family == diagram.NNF: // its decisions may hide behind constants
	case !reaches(infos[0], o.To):
		err = noRoute(ref, infos[0], o.To)
	}
	if err != nil {
		return storage.Result{}, err
	}
	recipe.Summary, recipe.Name = fmt.Sprintf("convert %s to %s", ref, p.To), o.Name
	return op.Run(ctx, s, p, recipe)
}

func (p *params) withComplement(refs []string, infos []diagram.Info) error {
	f, notF := infos[0], infos[1]
	if p.Complement = &notF.Hash; p.To != "" && p.To != SDD {
		return fmt.Errorf("a complement serves only to make an sdd, by Simulation 1; leave it out for the kind %s", p.To)
	}
	p.To = SDD
	for i, info := range infos {
		if !reaches(info, OrOBDD) {
			return fmt.Errorf("an sdd from a complement needs two ∨-OBDDs: %w", noRoute(refs[i], info, OrOBDD))
		}
	}
	if f.Variables != notF.Variables {
		return fmt.Errorf("%s has %d variables, and its complement %s has %d", refs[0], f.Variables, refs[1], notF.Variables)
	} else if f.Order != nil && notF.Order != nil {
		return sameOrder(f.Order, notF.Order)
	}
	return nil
}
