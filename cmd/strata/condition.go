package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/apply"
)

func init() { register(groupMake, conditionCommand) }

func conditionCommand(a *app) *cobra.Command {
	var (
		given   string
		options apply.Options
	)
	cmd := &cobra.Command{
		Use:   "condition REF --given LITS",
		Short: "Make literals true in a diagram",
		Long: `Make literals true in a diagram of any kind, and print the result's hash. The result no longer
depends on their variables, but they still count: each doubles its number of models.

A network takes the literals as evidence instead. The result is the network with that evidence, so
that its queries answer as they would with --given.`,
		Example:           `  strata condition model --given 1,-4 --name chosen`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeRefs(1),
	}
	cmd.RunE = a.run(func(s *storage.Store, args []string) error {
		words, _, err := a.vocabulary(s, args[0])
		if err != nil {
			return err
		}
		literals, err := words.Literals(given)
		if err != nil {
			return fmt.Errorf("--given: %w", err)
		}
		result, err := apply.Condition(a.ctx, s, args[0], literals, options)
		if err != nil {
			return err
		}
		return a.made(result, nil)
	})
	cmd.Flags().StringVar(&given, "given", "", "the `literals` to make true, by number or name, like 1,-4")
	_ = cmd.MarkFlagRequired("given")
	nameFlag(cmd, &options.Name)
	return cmd
}
