package main

import (
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
)

func init() { register(groupAsk, countCommand) }

func countCommand(a *app) *cobra.Command {
	var (
		flags       = questionFlags{direct: true}
		table       tableFlags
		competition competitionFlag
		cluster     clusterFlags
	)
	cmd := &cobra.Command{
		Use:   "count REF",
		Short: "Count the models, exactly",
		Long: `Count the models over all the diagram's variables, used or not, or over those of --project.
A formula file as REF is projected as its "c p show" lines say, and is counted without being compiled.`,
		Example: `  strata count model --given 1,-4
  strata count model --project 1,2,5
  strata count model --given-file configurations.txt --csv`,
	}
	cmd.RunE = flags.run(a, func(s *storage.Store, q *question) error {
		counts, err := cluster.counts(s, q)
		if err != nil {
			return err
		}
		if q.file != nil && q.file.isFeatureModel() && q.Given == nil && q.path == "" && counts[0].Sign() == 0 {
			a.warnOfVoid(q.file.name)
		}
		if counts = q.scaleCounts(counts); competition.wanted {
			return solution{problem: "mc", satisfiable: counts[0].Sign() > 0, log10: log10(counts[0]), value: "arb int " + counts[0].String()}.print(a, q)
		}
		return printAnswers(a, &q.cases, table, "count", texts(counts))
	})
	flags.add(a, cmd, "count only the models with")
	flags.addGivenFile()
	flags.addProject()
	table.add(cmd)
	competition.add(a, cmd)
	cluster.add(a, cmd)
	a.addExplainFlag(cmd)
	return cmd
}
