package apply_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/apply"
	"github.com/strata-dd/strata/transform/compile"
)

// From x1 → x2 and x2 → x3, forgetting x2 leaves x1 → x3. Equal functions have equal hashes.
func Example() {
	dir, _ := os.MkdirTemp("", "strata")
	defer os.RemoveAll(dir)
	store, err := storage.Open(dir, storage.Options{})
	must := func(result storage.Result, err error) diagram.Hash {
		if err != nil {
			log.Panic(err)
		}
		return result.Hash
	}
	must(storage.Result{}, err)
	ctx := context.Background()
	clause := func(name string, literals ...diagram.Lit) diagram.Hash {
		formula := &diagram.Formula{Variables: 3}
		formula.Add(literals...)
		return must(compile.Formula(ctx, store, formula, compile.Options{Order: diagram.NaturalOrder(3), Name: name}))
	}
	clause("first", -1, 2)
	clause("second", -2, 3)

	must(apply.Diagrams(ctx, store, apply.And, []string{"first", "second"}, apply.Options{Name: "both"}))
	resolvent := must(apply.Exists(ctx, store, "both", []int{2}, apply.Options{}))
	fmt.Println(resolvent == clause("third", -1, 3))
	// Output: true
}
