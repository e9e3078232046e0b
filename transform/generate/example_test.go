package generate_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/generate"
	"github.com/strata-dd/strata/transform/query"
)

func Example() {
	ctx := context.Background()
	dir, _ := os.MkdirTemp("", "strata")
	defer os.RemoveAll(dir)
	s, err := storage.Open(dir, storage.Options{})
	if err != nil {
		log.Fatal(err)
	}

	if _, err := generate.Function(ctx, s, generate.HWB, 16, generate.Options{Kind: generate.SDD, Name: "hwb"}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(query.Count(ctx, s, "hwb"))

	fmt.Println(generate.Survey(ctx, s, generate.MUX, []int{4, 16}, generate.SurveyOptions{Kinds: []generate.Kind{generate.OBDD}}))
	// Output:
	// 32768 <nil>
	// [{obdd [{4 7 14} {16 31 62}]}] <nil>
}
