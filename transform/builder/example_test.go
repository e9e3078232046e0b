package builder_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/builder"
	"github.com/strata-dd/strata/transform/query"
)

// This builds the carry out of an adder of two 16-bit numbers, and counts the sums that overflow.
func Example() {
	dir, _ := os.MkdirTemp("", "strata")
	defer os.RemoveAll(dir)
	store, err := storage.Open(dir, storage.Options{})
	if err != nil {
		log.Panic(err)
	}
	b, err := builder.New(store, builder.Options{Order: diagram.NaturalOrder(32)})
	if err != nil {
		log.Panic(err)
	}
	defer b.Close()

	carry := b.False()
	for v := diagram.Lit(1); v < 32; v += 2 {
		x, y := b.Literal(v), b.Literal(v+1)
		carry = b.Ite(carry, b.Or(x, y), b.And(x, y))
	}

	ctx := context.Background()
	if _, err := b.Store(ctx, carry, "overflow"); err != nil {
		log.Panic(err)
	}
	fmt.Println(query.Count(ctx, store, "overflow"))
	// Output: 2147450880 <nil>
}
