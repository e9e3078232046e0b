package main

import (
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
)

func init() { register(groupKeep, tagCommand) }

func tagCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:               "tag REF NAME",
		Short:             "Give a diagram a name",
		Long:              "Give a diagram a name. A diagram can have several; a name in use moves to this diagram.",
		Example:           "  strata tag 3fa9c1 release-7",
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: a.completeRefs(1),
		RunE: a.run(func(s *storage.Store, args []string) error {
			if err := s.Tag(a.ctx, args[0], args[1]); err != nil || !a.json {
				return err
			}
			hash, err := s.Resolve(a.ctx, args[1])
			if err != nil {
				return err
			}
			return a.printJSON(object{"hash": hash, "name": args[1]})
		}),
	}
}
