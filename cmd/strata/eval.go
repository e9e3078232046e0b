package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

func init() { register(groupAsk, evalCommand) }

func evalCommand(a *app) *cobra.Command {
	var (
		flags questionFlags
		table tableFlags
	)
	cmd := &cobra.Command{
		Use:   "eval REF",
		Short: "Evaluate a diagram under an assignment",
		Long: `Print true or false, for a diagram of any kind. The assignment may be partial if all its
completions have one value; otherwise the exit code is 2.`,
		Example: `  strata eval model --given 1,-2,3,-4
  strata sample model -n 100 | strata eval other --given-file -`,
	}
	cmd.RunE = flags.run(a, func(s *storage.Store, q *question) error {
		assignments := make([][]diagram.Lit, len(q.literals))
		for i, own := range q.literals {
			if assignments[i] = own; q.Given != nil {
				assignments[i] = slices.Concat(q.Given, own)
			}
		}
		values, err := query.EvalEach(a.ctx, s, q.ref, assignments)
		if err != nil {
			return err
		}
		return printAnswers(a, &q.cases, table, "value", values)
	})
	flags.add(a, cmd, "assign")
	flags.addGivenFile()
	table.add(cmd)
	return cmd
}
