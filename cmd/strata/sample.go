package main

import (
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

func init() { register(groupAsk, sampleCommand) }

func sampleCommand(a *app) *cobra.Command {
	var (
		flags  questionFlags
		output modelFlags
		n      int
		seed   int64
	)
	cmd := &cobra.Command{
		Use:   "sample REF",
		Short: "Draw random models, uniformly or by weight",
		Long: `Print independent random models, a line of literals each. They are exactly uniform, or as likely
as they are heavy. A diagram and a seed give the same samples under any budget and in any store.`,
		Example: `  strata sample model -n 100 --seed 7
  strata sample model --weights weights.cnf --given 1,-4 --names`,
	}
	cmd.RunE = flags.run(a, func(s *storage.Store, q *question) error {
		if err := output.load(q); err != nil {
			return err
		}
		return output.listing().print(a, output.tableFlags, query.Samples(a.ctx, s, q.ref, n, uint64(seed), q.Options))
	})
	flags.add(a, cmd, "draw only models with")
	flags.addProject()
	flags.addWeights()
	output.add(cmd)
	cmd.Flags().IntVarP(&n, "samples", "n", 1, "how many to draw")
	cmd.Flags().Int64Var(&seed, "seed", 0, "another seed draws other samples (default 0)")
	return cmd
}
