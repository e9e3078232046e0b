package main

import (
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
)

func init() { register(groupKeep, rmCommand) }

func rmCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "rm REF...",
		Short: "Remove diagrams",
		Long: `Remove diagrams, each with all its names. Others that share nodes with them stay whole.
The space comes back with "strata gc". To remove only a name, use "strata tag --delete".`,
		Example:           "  strata rm draft 3fa9c1\n  strata gc",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: a.completeRefs(-1),
		RunE: a.run(func(s *storage.Store, args []string) error {
			hashes, err := s.Remove(a.ctx, args...)
			if err != nil || !a.json {
				return err
			}
			return a.printJSON(object{"removed": hashes})
		}),
	}
}
