package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/verify"
)

func init() {
	register(groupAsk, func(a *app) *cobra.Command {
		return comparison(a, "equivalent", verify.Equivalent, &cobra.Command{
			Use:   "equiv REF REF",
			Short: "Tell whether two diagrams are the same function",
			Long: `Tell whether two diagrams, of any kinds, vtrees and orders, are the same function. The exit code is 1 if not.
A false is certain. Where a true rests on random fingerprints, its error bound goes to standard error.`,
			Example: "  strata equiv model model-obdd",
		})
	})
	register(groupAsk, func(a *app) *cobra.Command {
		return comparison(a, "implies", verify.Implies, &cobra.Command{
			Use:   "implies REF REF",
			Short: "Tell whether every model of the first diagram is one of the second",
			Long: `Tell whether every model of the first diagram is one of the second. The exit code is 1 if not.
Diagrams on different vtrees or orders are first brought to one, which can take long.`,
			Example: "  strata implies model rule.cnf",
		})
	})
}

// comparison completes a command that compares two diagrams. The key is that of its answer in JSON.
func comparison(a *app, key string, compare func(context.Context, *storage.Store, string, string) (verify.Answer, error), cmd *cobra.Command) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = cobra.ExactArgs(2), a.completeRefs(2)
	cmd.RunE = a.run(func(s *storage.Store, refs []string) (err error) {
		for i, arg := range refs {
			if refs[i], err = a.subject(s, arg); err != nil {
				return err
			}
		}
		answer, err := compare(a.ctx, s, refs[0], refs[1])
		if err != nil {
			return err
		}
		fields := object{key: answer.True, "exact": answer.ErrorExponent == 0}
		if answer.ErrorExponent > 0 {
			fields["error_exponent"] = answer.ErrorExponent
			a.note(fmt.Sprintf("compared by fingerprints: the probability of error is below 2^-%d", answer.ErrorExponent))
		}
		if err := a.answer(fields, answer.True); err != nil || answer.True {
			return err
		}
		return errNo
	})
	return cmd
}
