package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

func init() { register(groupAsk, modelsCommand) }

func modelsCommand(a *app) *cobra.Command {
	var (
		flags  questionFlags
		output modelFlags
		limit  int64
	)
	cmd := &cobra.Command{
		Use:   "models REF",
		Short: "List the models",
		Long:  `Print each model once, a line of literals, as it is found. The order is the same every time.`,
		Example: `  strata models model --limit 10 --names
  strata models model --given 1,-4 --project 2,3,5 --csv`,
	}
	cmd.RunE = flags.run(a, func(s *storage.Store, q *question) error {
		if limit < 0 {
			return fmt.Errorf("--limit %d: give 0 or more", limit)
		} else if err := output.load(q); err != nil {
			return err
		}
		limited, left := cmd.Flags().Changed("limit"), limit
		return output.listing().print(a, output.tableFlags, func(yield func([]diagram.Lit, error) bool) {
			for model, err := range query.Models(a.ctx, s, q.ref, q.Options) {
				if left--; err == nil && limited && left < 0 || !yield(model, err) || limited && left == 0 {
					return
				}
			}
		})
	})
	flags.add(a, cmd, "list only the models with")
	flags.addProject()
	output.add(cmd)
	cmd.Flags().Int64Var(&limit, "limit", 0, "stop after so many models (default: all)")
	return cmd
}
