package main

import (
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
)

func init() { register(groupAsk, mpeCommand) }

func mpeCommand(a *app) *cobra.Command {
	var (
		flags  = questionFlags{needWeights: true, direct: true}
		output modelFlags
	)
	cmd := &cobra.Command{
		Use:   "mpe REF",
		Short: "Find a heaviest model",
		Long: `Print a model of the greatest weight, the most probable explanation, as a line of literals.
Its weight goes to standard error, and into the JSON. The diagram need only be decomposable.
On a network, --project gives the most probable states of some variables, with the others summed out.`,
		Example: `  strata mpe model --weights weights.cnf --given 1,-4
  strata mpe lawn.bif --given grass=wet --project rain`,
	}
	cmd.RunE = flags.run(a, func(s *storage.Store, q *question) error {
		if err := output.load(q); err != nil {
			return err
		}
		model, weight, err := q.heaviest(a, s)
		if err != nil {
			return err
		}
		if a.json {
			return a.printJSON(object{"model": output.listing().value(model), "weight": weight.String()})
		}
		a.note("weight " + weight.String())
		return output.listing().print(a, output.tableFlags, func(yield func([]diagram.Lit, error) bool) { yield(model, nil) })
	})
	flags.add(a, cmd, "consider only models with")
	flags.addProject()
	flags.addWeights()
	flags.addExact()
	output.add(cmd)
	a.addExplainFlag(cmd)
	return cmd
}
