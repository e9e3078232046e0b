package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
)

func init() { register(groupKeep, listCommand) }

func listCommand(a *app) *cobra.Command {
	var table tableFlags
	cmd := &cobra.Command{
		Use:     "list",
		Aliases: []string{"ls"},
		Short:   "List the stored diagrams, oldest first",
		Example: "  strata list\n  strata list --csv",
		Args:    cobra.NoArgs,
		RunE: a.run(func(s *storage.Store, _ []string) error {
			infos, err := s.List(a.ctx)
			if err != nil && len(infos) == 0 {
				return err
			}
			objects, rows := []object{}, [][]string{}
			for _, info := range infos {
				objects = append(objects, describe(info))
				rows = append(rows, []string{
					info.Hash.String(), info.Kind(), fmt.Sprint(info.Variables), fmt.Sprint(info.Nodes()),
					fmt.Sprint(info.Size()), strings.Join(info.Names, ", "),
				})
			}
			if a.json {
				return cmp.Or(err, a.printJSON(object{"diagrams": objects}))
			}
			return cmp.Or(err, table.print(a, []string{"hash", "kind", "variables", "nodes", "size", "names"}, rows))
		}),
	}
	table.add(cmd)
	return cmd
}
