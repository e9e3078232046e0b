package main

import (
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
)

func init() { register(groupKeep, tagCommand) }

func tagCommand(a *app) *cobra.Command {
	var remove bool
	cmd := &cobra.Command{
		Use:     "tag REF NAME",
		Short:   "Give a diagram a name, or take one away",
		Long:    "Give a diagram a name. A diagram can have several; a name in use moves to this diagram.",
		Example: "  strata tag 3fa9c1 release-7\n  strata tag --delete release-7",
		Args: func(cmd *cobra.Command, args []string) error {
			if remove {
				return cobra.ExactArgs(1)(cmd, args)
			}
			return cobra.ExactArgs(2)(cmd, args)
		},
		ValidArgsFunction: a.completeRefs(1),
		RunE: a.run(func(s *storage.Store, args []string) (err error) {
			var hash diagram.Hash
			name := args[len(args)-1]
			if remove {
				hash, err = s.Untag(a.ctx, name)
			} else if err = s.Tag(a.ctx, args[0], name); err == nil && a.json {
				hash, err = s.Resolve(a.ctx, name)
			}
			if err != nil || !a.json {
				return err
			}
			return a.printJSON(object{"hash": hash, "name": name})
		}),
	}
	cmd.Flags().BoolVarP(&remove, "delete", "d", false, "take NAME from its diagram, which stays in the store")
	return cmd
}
