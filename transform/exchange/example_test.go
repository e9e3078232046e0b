package exchange_test

import (
	"context"
	"log"
	"os"
	"strings"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/exchange"
)

// An OBDD of x1 ∧ x2 comes in as a .bp, and goes out as a circuit.
func Example() {
	dir, _ := os.MkdirTemp("", "strata")
	defer os.RemoveAll(dir)
	ctx := context.Background()
	store, err := storage.Open(dir, storage.Options{})
	if err != nil {
		log.Fatal(err)
	}
	file := strings.NewReader("bp 2\norder 1 2\nF 0\nT 1\nD 2 2 0 1\nD 3 1 0 2\n")
	if _, err := exchange.ImportFrom(ctx, store, file, "and.bp", exchange.ImportOptions{Name: "and"}); err != nil {
		log.Fatal(err)
	}
	if err := exchange.Export(ctx, store, os.Stdout, exchange.NNF, "and"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// nnf 12 12 2
	// O 0 0
	// A 0
	// L -1
	// L 1
	// L -2
	// L 2
	// A 2 4 0
	// A 2 5 1
	// O 2 2 6 7
	// A 2 2 0
	// A 2 3 8
	// O 1 2 9 10
}
