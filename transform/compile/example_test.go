package compile_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/query"
)

func ExampleFormula() {
	dir, _ := os.MkdirTemp("", "strata")
	defer os.RemoveAll(dir)
	file, err := dimacs.Read(strings.NewReader("p cnf 100 2\n1 2 0\n-2 3 0\n"), "example.cnf")
	if err != nil {
		log.Panic(err)
	}
	store, err := storage.Open(dir, storage.Options{Memory: 256 << 20})
	if err != nil {
		log.Panic(err)
	}
	result, err := compile.Formula(context.Background(), store, &file.Formula, compile.Options{})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(query.Count(context.Background(), store, result.Hash.String()))
	// Output: 633825300114114700748351602688 <nil>
}
