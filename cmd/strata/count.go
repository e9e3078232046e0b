package main

import (
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

func init() { register(groupAsk, countCommand) }

func countCommand(a *app) *cobra.Command {
	var given string
	cmd := &cobra.Command{
		Use:               "count REF",
		Short:             "Count the models, exactly",
		Example:           `  strata count model --given 1,-4`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeRefs(1),
	}
	cmd.RunE = a.run(func(s *storage.Store, args []string) error {
		ref, _, err := a.subject(s, args[0])
		if err != nil {
			return err
		}
		literals, err := a.vocabulary(s, ref).literals("--given", given)
		if err != nil {
			return err
		}
		count, err := query.Count(a.ctx, s, ref, literals...)
		if err != nil {
			return err
		}
		return a.answer(object{"count": count.String()}, count)
	})
	cmd.Flags().StringVar(&given, "given", "", "count only the models with these `literals`, like 1,-4")
	return cmd
}
