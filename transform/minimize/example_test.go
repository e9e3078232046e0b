package minimize_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/minimize"
)

// The OBDD of (x1 ∧ x9) ∨ (x2 ∧ x10) ∨ ... is exponential in natural order, and linear in a better one.
func ExampleDiagram() {
	dir, _ := os.MkdirTemp("", "strata")
	defer os.RemoveAll(dir)
	store, err := storage.Open(dir, storage.Options{})
	if err != nil {
		log.Panic(err)
	}
	formula := &diagram.Formula{Variables: 16, DNF: true}
	for v := range diagram.Lit(8) {
		formula.Add(v+1, v+9)
	}
	ctx := context.Background()
	options := compile.Options{OBDD: true, Order: diagram.NaturalOrder(16), Name: "pairs"}
	if _, err := compile.Formula(ctx, store, formula, options); err != nil {
		log.Panic(err)
	}

	result, err := minimize.Diagram(ctx, store, "pairs", minimize.Options{Name: "small"})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(result.Facts[minimize.FactSizeBefore], "edges became", result.Facts[minimize.FactSizeAfter])
	// Output: 1020 edges became 32
}
