package convert

import (
	"bytes"
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/exchange"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/internal/oracle/specimen"
	"github.com/strata-dd/strata/transform/internal/property"
)

// roundTrip exports a diagram as a circuit, converts that back, and returns the circuit.
func roundTrip(t *testing.T, s *storage.Store, original string) string {
	var file bytes.Buffer
	if err := exchange.Export(t.Context(), s, &file, exchange.NNF, original); err != nil {
		t.Fatal(err)
	}
	circuit := oracle.Must(exchange.ImportFrom(t.Context(), s, &file, "f.nnf", exchange.ImportOptions{}))[0].Hash.String()
	if back := oracle.Must(Diagram(t.Context(), s, circuit, Options{Like: original})).Hash.String(); back != original {
		t.Errorf("%s came back as %s", original, back)
	}
	return circuit
}

func TestAnExportedCircuitIsReadAsItsSDD(t *testing.T) {
	for round := range 12 {
		rng, s := oracle.Rand(round), oracle.Store(t, oracle.Budget(round/2))
		f, o := oracle.Pairs(4), compile.Options{Vtree: oracle.RandomVtree(rng, 8)}
		if round > 3 {
			f = oracle.SizedCNF(rng, 8, 6, 4)
		}
		vtree := o.Vtree
		if round%2 == 0 {
			o = compile.Options{OBDD: true, Order: oracle.RandomOrder(rng, 8)}
			vtree = oracle.Must(diagram.RightLinearVtree(o.Order))
		}
		original := oracle.Must(compile.Formula(t.Context(), s, f, o)).Hash.String()
		circuit := roundTrip(t, s, original)
		oracle.Run(t, oracle.Tiny, func(j *column.Job) {
			if property.AsSDD(j, specimen.Graph(j, oracle.Read(t, s, circuit)), vtree) == nil {
				t.Errorf("round %d: the circuit is left to apply", round)
			}
		})
	}
}

func TestALargeExportedCircuitComesBack(t *testing.T) {
	const n = 14
	s, order := oracle.Store(t, oracle.Ample), diagram.NaturalOrder(2*n)
	for _, o := range []compile.Options{{OBDD: true, Order: order}, {Vtree: oracle.Must(diagram.BalancedVtree(order))}} {
		roundTrip(t, s, oracle.Must(compile.Formula(t.Context(), s, oracle.Pairs(n), o)).Hash.String())
	}
}

// Most of these circuits are no SDDs, or are on other vtrees, and some miss that by one node.
func TestOtherCircuitsAreNotTakenForSDDs(t *testing.T) {
	for round := range 1500 {
		rng, n := oracle.Rand(round), 1+round%5
		input := specimen.New(rng, []string{"sdnnf", "d-sdnnf", "decision-sdnnf", "dnnf", "d-dnnf", "decision-dnnf"}[round%6], n)
		vtree := input.Vtree
		if vtree == nil || rng.IntN(2) == 0 {
			vtree = oracle.RandomVtree(rng, n)
		}
		oracle.Run(t, oracle.Ample, func(j *column.Job) {
			d := oracle.Copy(canonicalForm(j, specimen.Graph(j, input), vtree, false))
			if err := d.Canonical(); err != nil || !slices.Equal(d.Table(), input.Table()) {
				t.Fatalf("round %d: another function, or not canonical: %v", round, err)
			}
		})
	}
}
