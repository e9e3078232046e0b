package main

import (
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/apply"
)

func init() { register(groupMake, applyCommand) }

func applyCommand(a *app) *cobra.Command {
	var options apply.Options
	cmd := &cobra.Command{
		Use:   "apply and|or|xor|iff|implies|diff REF REF...",
		Short: "Join SDDs or OBDDs by a Boolean operator",
		Long: `Join SDDs on one vtree, or OBDDs on one order, and print the hash of the canonical result.
diff is "and not". More than two operands are taken from the left, as in (f op g) op h.
To align operands, use: strata convert REF --like OTHER`,
		Example: `  strata apply and model rules --name valid
  strata apply diff old new`,
		Args: cobra.MinimumNArgs(3),
		ValidArgsFunction: func(cmd *cobra.Command, args []string, typed string) (ops []cobra.Completion, _ cobra.ShellCompDirective) {
			if len(args) > 0 {
				return a.completeRefs(-1)(cmd, args, typed)
			}
			for _, op := range apply.Ops() {
				ops = append(ops, string(op))
			}
			return ops, cobra.ShellCompDirectiveNoFileComp
		},
	}
	cmd.RunE = a.run(func(s *storage.Store, args []string) error {
		result, err := apply.Diagrams(a.ctx, s, apply.Op(args[0]), args[1:], options)
		if err != nil {
			return err
		}
		return a.made(result, nil)
	})
	nameFlag(cmd, &options.Name)
	return cmd
}
