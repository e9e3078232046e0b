package storage_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
)

func ExampleStore_GC() {
	ctx := context.Background()
	dir, _ := os.MkdirTemp("", "strata")
	defer os.RemoveAll(dir)
	s, err := storage.Open(dir, storage.Options{})
	if err != nil {
		log.Fatal(err)
	}
	either := &diagram.Formula{Variables: 2, Literals: []diagram.Lit{1, 2, 0}}
	if _, err := compile.Formula(ctx, s, either, compile.Options{OBDD: true, Name: "draft"}); err != nil {
		log.Fatal(err)
	}

	if _, err := s.Remove(ctx, "draft"); err != nil {
		log.Fatal(err)
	}
	before, _ := s.Stats(ctx)
	if _, err := s.GC(ctx, storage.GCOptions{}); err != nil {
		log.Fatal(err)
	}
	after, _ := s.Stats(ctx)
	report, _ := s.Check(ctx)
	fmt.Println(before.Garbage, after.Garbage, report.OK())
	// Output: 2 0 true
}
