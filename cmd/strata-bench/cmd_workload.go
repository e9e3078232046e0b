package main

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/workload"
)

// families gives each workload the largest value of each of its sizes at which
// the independent count is still practical.
var families = map[string]struct {
	largest  []int
	generate func(sizes []int) workload.Formula
}{
	"grid":   {[]int{30}, func(s []int) workload.Formula { return workload.Grid(s[0]) }},
	"tree":   {[]int{16, 12}, func(s []int) workload.Formula { return workload.Tree(s[0], s[1]) }},
	"queens": {[]int{16}, func(s []int) workload.Formula { return workload.Queens(s[0]) }},
	"pairs":  {[]int{1 << 20}, func(s []int) workload.Formula { return workload.Pairs(s[0]) }},
}

func workloadCommand() *cobra.Command {
	var count bool
	cmd := &cobra.Command{
		Use:   "workload grid N | tree H P | queens N | pairs N",
		Short: "Print a scalable CNF, or its model count",
		Long: `Print a scalable CNF, or its model count as found without a decision diagram.

  grid N     independent sets of the N x N grid: many levels of modest width
  tree H P   vertex covers of (binary tree of H levels) x (path of P vertices):
             a small SDD whose OBDD is quasipolynomial
  queens N   N queens, one variable a square: many dead ends
  pairs N    x(i) = x(N+i): in natural order, one level of 2^N nodes`,
		Example: "  strata-bench workload grid 20 > grid.cnf\n  strata-bench workload grid 20 --count",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			formula, err := parseWorkload(args[0], args[1:])
			switch {
			case err != nil:
			case count:
				_, err = fmt.Fprintln(cmd.OutOrStdout(), formula.Models())
			default:
				_, err = cmd.OutOrStdout().Write(formula.DIMACS())
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&count, "count", false, "print the number of models")
	return cmd
}

func parseWorkload(name string, args []string) (workload.Formula, error) {
	family, ok := families[name]
	if !ok || len(args) != len(family.largest) {
		return workload.Formula{}, fmt.Errorf("no workload %q with %d sizes: use grid N, tree H P, queens N or pairs N", name, len(args))
	}
	sizes := make([]int, len(args))
	for i, arg := range args {
		size, err := strconv.Atoi(arg)
		if err != nil || size < 1 || size > family.largest[i] {
			return workload.Formula{}, fmt.Errorf("%s: size %q is not a number from 1 to %d", name, arg, family.largest[i])
		}
		sizes[i] = size
	}
	return family.generate(sizes), nil
}
