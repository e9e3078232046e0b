package main

import (
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/apply"
)

func init() { register(groupMake, negateCommand) }

func negateCommand(a *app) *cobra.Command {
	var options apply.Options
	cmd := &cobra.Command{
		Use:               "negate REF",
		Short:             "Negate an SDD, an OBDD, a k-OBDD or an FBDD",
		Example:           `  strata negate model --name invalid`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeRefs(1),
	}
	cmd.RunE = a.run(func(s *storage.Store, args []string) error {
		result, err := apply.Negate(a.ctx, s, args[0], options)
		if err != nil {
			return err
		}
		return a.made(result, nil)
	})
	nameFlag(cmd, &options.Name)
	return cmd
}
