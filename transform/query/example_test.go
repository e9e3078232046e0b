package query_test

import (
	"context"
	"fmt"
	"log"
	"math/big"
	"os"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/query"
)

// lawn returns a store in which "lawn" says that rain (1) or the sprinkler (2) has made the grass wet (3).
func lawn() (s *storage.Store, remove func()) {
	dir, err := os.MkdirTemp("", "strata")
	check(err)
	s, err = storage.Open(dir, storage.Options{})
	check(err)
	formula := &diagram.Formula{Variables: 3}
	formula.Add(1, 2)
	formula.Add(3)
	_, err = compile.Formula(context.Background(), s, formula, compile.Options{OBDD: true, Order: diagram.NaturalOrder(3), Name: "lawn"})
	check(err)
	return s, func() { check(os.RemoveAll(dir)) }
}

var chances = &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{
	1: big.NewRat(1, 5), -1: big.NewRat(4, 5),
	2: big.NewRat(1, 10), -2: big.NewRat(9, 10),
}}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleCount() {
	s, remove := lawn()
	defer remove()
	count, err := query.Count(context.Background(), s, "lawn", 2)
	check(err)
	fmt.Println(count)
	// Output: 2
}

func ExampleProjectedCount() {
	s, remove := lawn()
	defer remove()
	count, err := query.ProjectedCount(context.Background(), s, "lawn", []int{1, 3})
	check(err)
	fmt.Println(count)
	// Output: 2
}

func ExampleWeightedCount() {
	s, remove := lawn()
	defer remove()
	sum, err := query.WeightedCount(context.Background(), s, "lawn", query.Options{Weights: chances, Exact: true})
	check(err)
	fmt.Println(sum, sum.Float64())
	// Output: 7/25 0.28
}

func ExampleMarginals() {
	s, remove := lawn()
	defer remove()
	for m, err := range query.Marginals(context.Background(), s, "lawn", query.Options{Weights: chances}) {
		check(err)
		fmt.Println(m.Variable, m.Probability.Text(3), m.Always)
	}
	// Output:
	// 1 0.714 false
	// 2 0.357 false
	// 3 1 true
}

func ExampleHeaviest() {
	s, remove := lawn()
	defer remove()
	model, weight, err := query.Heaviest(context.Background(), s, "lawn", query.Options{Weights: chances})
	check(err)
	fmt.Println(model, weight)
	// Output: [1 -2 3] 0.18
}

func ExampleModels() {
	s, remove := lawn()
	defer remove()
	for model, err := range query.Models(context.Background(), s, "lawn", query.Options{}) {
		check(err)
		fmt.Println(model)
	}
	// Output:
	// [-1 2 3]
	// [1 -2 3]
	// [1 2 3]
}

func ExampleSamples() {
	s, remove := lawn()
	defer remove()
	for model, err := range query.Samples(context.Background(), s, "lawn", 3, 42, query.Options{Weights: chances}) {
		check(err)
		fmt.Println(model)
	}
	// Output:
	// [1 -2 3]
	// [1 -2 3]
	// [-1 2 3]
}

func ExampleEval() {
	s, remove := lawn()
	defer remove()
	value, err := query.Eval(context.Background(), s, "lawn", 2, 3)
	check(err)
	fmt.Println(value)
	// Output: true
}
