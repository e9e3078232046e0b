package main

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/generate"
)

func init() { register(groupMake, generateCommand) }

func generateCommand(a *app) *cobra.Command {
	var options generate.Options
	cmd := &cobra.Command{
		Use:   "generate mux|hwb|isa|ws N",
		Short: "Build a storage access function of N data bits",
		Long: `Build a function that computes an address from its input, and outputs the bit there.

  mux  multiplexer: address bits, then x_0..x_(N-1). N is a power of two.
  hwb  hidden weighted bit: x_s, where s counts the true ones of x_1..x_N.
  isa  indirect storage access: address bits select a block of x_0..x_(N-1), and that selects a bit.
       N is 2, 4, 16 or 256.
  ws   weighted sum: x_s, where s is the sum of i*x_i modulo the least prime above N.

Variables are numbered in that order, and addresses have their most significant bit first. The OBDDs of
hwb, isa and ws, and the FBDD of ws, are exponential in N. A result may be of a narrower kind than was
asked for: the 2-obdd of mux is an obdd.`,
		Example: `  strata generate hwb 64 --as sdd --name hwb
  strata generate isa 16 --as or-obdd --negate`,
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: completeFamily,
	}
	cmd.RunE = a.run(func(s *storage.Store, args []string) error {
		n, err := strconv.Atoi(args[1])
		if err != nil {
			return usageError(cmd, fmt.Errorf("%q is no number of data bits", args[1]))
		}
		family := generate.Family(args[0])
		if n > 32 && family.Exponential(options.Kind) {
			a.note(fmt.Sprintf("The %s of %s is exponential in N, so this may outgrow the disk. Its sdd is polynomial.", options.Kind, family))
		}
		result, err := generate.Function(a.ctx, s, family, n, options)
		if err != nil {
			return err
		}
		return a.made(result, nil)
	})
	cmd.Flags().StringVar((*string)(&options.Kind), "as", string(generate.SDD), "the `kind`: obdd, 2-obdd, fbdd, or-obdd or sdd")
	completeFlag(cmd, "as", cobra.ShellCompDirectiveNoFileComp, generatedKinds()...)
	cmd.Flags().BoolVar(&options.Negate, "negate", false, "build the negation")
	nameFlag(cmd, &options.Name)
	return cmd
}

func completeFamily(_ *cobra.Command, args []string, _ string) (families []cobra.Completion, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		families = []cobra.Completion{"mux", "hwb", "isa", "ws"}
	}
	return families, cobra.ShellCompDirectiveNoFileComp
}

func generatedKinds() (names []string) {
	for _, kind := range generate.Kinds() {
		names = append(names, string(kind))
	}
	return names
}
