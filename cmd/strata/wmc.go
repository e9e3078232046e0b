package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

func init() { register(groupAsk, wmcCommand) }

func wmcCommand(a *app) *cobra.Command {
	var (
		flags       = questionFlags{needWeights: true, direct: true}
		table       tableFlags
		competition competitionFlag
		cluster     clusterFlags
	)
	cmd := &cobra.Command{
		Use:   "wmc REF",
		Short: "Sum the weights of the models",
		Long: `Print the weighted model count, to 15 digits with an exponent of any size, or as a fraction.
Weights may be zero or negative, and need not sum to 1. They are written as for the model counting
competition, Cachet or miniC2D. A formula file as REF brings its own weights and "c p show" lines.`,
		Example: `  strata wmc model --weights weights.cnf --given 1,-4
  strata wmc weighted.cnf --exact`,
	}
	cmd.RunE = flags.run(a, func(s *storage.Store, q *question) error {
		sums, err := cluster.sums(s, q)
		if err != nil {
			return err
		}
		if sums = q.scaleSums(sums); competition.wanted {
			return printWeightedSolution(a, &cluster, s, q, sums[0])
		}
		return printAnswers(a, &q.cases, table, "wmc", texts(sums))
	})
	flags.add(a, cmd, "weigh only the models with")
	flags.addGivenFile()
	flags.addProject()
	flags.addWeights()
	flags.addExact()
	table.add(cmd)
	competition.add(a, cmd)
	cluster.add(a, cmd)
	a.addExplainFlag(cmd)
	return cmd
}

func printWeightedSolution(a *app, cluster *clusterFlags, s *storage.Store, q *question, sum query.Number) error {
	answer := solution{problem: "wmc", satisfiable: true, negative: sum.Sign() < 0, log10: sum.Log10(), value: "double float " + sum.String()}
	if q.Exact {
		answer.value = "arb frac " + sum.Rat().String()
	} else if strings.Contains(sum.String(), "e") {
		answer.value = "double prec-sci " + sum.String()
	}
	if sum.Sign() == 0 { // the models may weigh nothing, or cancel
		counts, err := cluster.counts(s, q)
		if err != nil {
			return err
		}
		answer.satisfiable = counts[0].Sign() > 0
	}
	return answer.print(a, q)
}
