package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
)

func init() { register(groupAsk, nodeCommand) }

func nodeCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "node ADDRESS",
		Short: "Fetch one node by its address",
		Long: `Print a node's label and the addresses of its children: low and high for a decision, and
prime, sub, prime, sub, ... for a partition, which is an SDD's decision node.`,
		Example:           `  strata node "$(strata info model --json | jq -r .root)"`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.run(func(s *storage.Store, args []string) error {
			address, err := diagram.ParseAddress(args[0])
			if err != nil {
				return fmt.Errorf("%w; `strata info REF` shows a diagram's root", err)
			}
			node, err := s.Node(a.ctx, address)
			if err != nil {
				return err
			}
			fields := object{"address": node.Address, "op": node.Op.String(), "label": node.Op.String(), "children": node.Children}
			if key := map[diagram.Op]string{diagram.Literal: "literal", diagram.Decision: "variable", diagram.Partition: "split"}[node.Op]; key != "" {
				fields[key], fields["label"] = node.Label, fmt.Sprint(node.Op, " ", node.Label)
			}
			if a.json {
				return a.printJSON(fields)
			}
			fmt.Fprintf(a.out, "address %s\nlabel   %s\n", node.Address, fields["label"])
			roles := map[diagram.Op][2]string{diagram.Decision: {"low", "high"}, diagram.Partition: {"prime", "sub"}, diagram.Or: {"child", "child"}, diagram.And: {"child", "child"}}
			for i, child := range node.Children {
				fmt.Fprintf(a.out, "%-7s %s\n", roles[node.Op][i%2], child)
			}
			return nil
		}),
	}
}
