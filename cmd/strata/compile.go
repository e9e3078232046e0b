package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
)

func init() { register(groupMake, compileCommand) }

func compileCommand(a *app) *cobra.Command {
	var (
		to        string
		structure structureFlags
		options   compile.Options
	)
	cmd := &cobra.Command{
		Use:   "compile FILE",
		Short: "Compile a CNF or DNF to the canonical SDD or the reduced OBDD",
		Long: `Compile a DIMACS CNF or DNF, which may be compressed, and print the diagram's hash.
FILE may be - for standard input. The vtree or order is automatic unless one is given.`,
		Example: `  strata compile model.cnf --name model
  strata compile grid.cnf.xz --to obdd --order natural --memory 256MiB`,
		Args: cobra.ExactArgs(1),
	}
	cmd.RunE = a.run(func(s *storage.Store, args []string) error {
		switch {
		case to != "sdd" && to != "obdd":
			return fmt.Errorf("--to %s: compile makes an sdd or an obdd; `strata convert` makes the other kinds from those", to)
		case options.Effort < 0:
			return fmt.Errorf("--effort %d: give 0 or more", options.Effort)
		case options.Effort == 0:
			options.Effort = compile.Hasty
		}
		file, err := a.readFormula(args[0])
		if err != nil {
			return err
		}
		options.OBDD = to == "obdd"
		if options.Vtree, options.Order, err = structure.resolve(a, s, file.Formula.Variables, options.OBDD); err != nil {
			return err
		}
		result, err := compile.Formula(a.ctx, s, &file.Formula, options)
		if err != nil {
			return err
		}
		return a.made(result, nil)
	})
	cmd.Flags().StringVar(&to, "to", "sdd", "sdd or obdd")
	completeFlag(cmd, "to", cobra.ShellCompDirectiveNoFileComp, "sdd", "obdd")
	cmd.Flags().IntVar(&options.Effort, "effort", 1, "how hard to search for an automatic vtree or order: 0 not at all, more for smaller diagrams")
	structure.add(a, cmd)
	nameFlag(cmd, &options.Name)
	return cmd
}

// nameFlag adds --name to a command that makes a diagram.
func nameFlag(cmd *cobra.Command, name *string) {
	cmd.Flags().StringVar(name, "name", "", "give the result this name")
}
