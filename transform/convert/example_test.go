package convert_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/convert"
)

// Simulation 2 turns the SDD of (x1 ∨ x3) ∧ (x2 ∨ x4), on a balanced vtree, into a ∨₁-OBDD.
func ExampleDiagram() {
	dir, _ := os.MkdirTemp("", "strata")
	defer os.RemoveAll(dir)
	store, err := storage.Open(dir, storage.Options{})
	if err != nil {
		log.Panic(err)
	}
	formula := &diagram.Formula{Variables: 4}
	formula.Add(1, 3)
	formula.Add(2, 4)
	vtree, _ := diagram.BalancedVtree(diagram.NaturalOrder(4))
	ctx := context.Background()
	if _, err := compile.Formula(ctx, store, formula, compile.Options{Vtree: vtree, Name: "f"}); err != nil {
		log.Panic(err)
	}

	result, err := convert.Diagram(ctx, store, "f", convert.Options{To: convert.OrOBDD})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(result.Facts[convert.FactRoute])
	fmt.Println(result.Facts[convert.FactOutputNodes], "nodes, of at most", result.Facts[convert.FactBound])
	// Output:
	// sdd -> or-obdd (Simulation 2)
	// 11 nodes, of at most 1215
}
