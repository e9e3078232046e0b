package diagram_test

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/fixture"
)

func TestHashCoversFrameAndRoot(t *testing.T) {
	order := diagram.Order{1, 2, 3}
	seen := map[diagram.Hash]bool{}
	for _, frame := range []diagram.Frame{
		{Family: diagram.NNF, Variables: 3},
		{Family: diagram.NNF, Variables: 4},
		{Family: diagram.BranchingProgram, Variables: 3},
		{Family: diagram.BranchingProgram, Variables: 3, Order: order},
		{Family: diagram.BranchingProgram, Variables: 3, Order: diagram.Order{1, 3, 2}},
		{Family: diagram.SDD, Variables: 3, Vtree: fixture.Must(diagram.LeftLinearVtree(order))},
		{Family: diagram.SDD, Variables: 3, Vtree: fixture.Must(diagram.RightLinearVtree(order))},
		{Family: diagram.SDD, Variables: 2, Vtree: fixture.Must(diagram.RightLinearVtree(order))},
	} {
		for _, root := range []diagram.Address{{}, {15: 1}} {
			if seen[frame.Hash(root)] {
				t.Errorf("%+v repeats a hash", frame)
			}
			seen[frame.Hash(root)] = true
		}
	}
}

func TestHex(t *testing.T) {
	address, hash := diagram.Address{0xab, 15: 1}, diagram.Hash{0xcd, 31: 2}
	if got, err := diagram.ParseAddress(address.String()); got != address {
		t.Errorf("got %v, %v", got, err)
	}
	if got, err := diagram.ParseHash(strings.ToUpper(hash.String())); got != hash {
		t.Errorf("got %v, %v", got, err)
	}
	for _, text := range []string{"", hash.String(), strings.Repeat("g", 32)} {
		if _, err := diagram.ParseAddress(text); err == nil {
			t.Errorf("%q passes for an address", text)
		}
	}
}

func TestFormula(t *testing.T) {
	f := diagram.Formula{Variables: 2}
	f.Add(1, -2)
	f.Add()
	f.Add(2)
	if got := fmt.Sprint(slices.Collect(f.Clauses()), f.Validate()); got != "[[1 -2] [] [2]] <nil>" {
		t.Errorf("got %s", got)
	}
	for want, bad := range map[string]diagram.Formula{
		"the limit":                   {Variables: diagram.MaxVariables + 1},
		"clause 2 has the literal -2": {Variables: 1, Literals: []diagram.Lit{1, 0, -2, 0}},
		"does not end in 0":           {Variables: 1, Literals: []diagram.Lit{1}},
	} {
		if err := bad.Validate(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWeightDefaults(t *testing.T) {
	var none *diagram.Weights
	some := &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{-1: new(big.Rat)}, Default: big.NewRat(1, 2)}
	if got := fmt.Sprint(none.Of(1), new(diagram.Weights).Of(1), some.Of(1), some.Of(-1)); got != "1/1 1/1 1/2 0/1" {
		t.Errorf("got %s", got)
	}
}

func TestOrder(t *testing.T) {
	if got := (diagram.Order{3, 1, 2}).Positions()[1:]; !slices.Equal(got, []int32{1, 2, 0}) {
		t.Errorf("got the positions %v", got)
	}
	for want, order := range map[string]diagram.Order{"<nil>": {2, 1}, "twice": {1, 1}, "outside": {0, 1}, "missing": {2}} {
		if err := order.Validate(2); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v: got %v, want %q", order, err, want)
		}
	}
}
