package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/apply"
	"github.com/strata-dd/strata/transform/verify"
)

func init() {
	register(groupAsk, func(a *app) *cobra.Command {
		return comparison(a, "equivalent", verify.Equivalent, &cobra.Command{
			Use:   "equiv REF REF",
			Short: "Tell whether two diagrams are the same function",
			Long: `Tell whether two diagrams, of any kinds, vtrees and orders, are the same function. The exit code is 1 if not.
A false is certain. Where a true rests on random fingerprints, its error bound goes to standard error.

The files of two circuits are compared output by output, and one that differs is named.
Two networks are the same if they have the same states, and give each joint state the same weight.`,
			Example: "  strata equiv model model-obdd\n  strata equiv adder.blif adder.aig",
		})
	})
	register(groupAsk, func(a *app) *cobra.Command {
		return comparison(a, "implies", verify.Implies, &cobra.Command{
			Use:   "implies REF REF",
			Short: "Tell whether every model of the first diagram is one of the second",
			Long: `Tell whether every model of the first diagram is one of the second. The exit code is 1 if not.
Diagrams on different vtrees or orders are first brought to one, which can take long.
The files of two circuits are compared output by output.`,
			Example: "  strata implies model rule.cnf",
		})
	})
}

// A comparer answers for two stored diagrams.
type comparer func(context.Context, *storage.Store, string, string) (verify.Answer, error)

// comparison completes a command that compares two diagrams. The key is that of its answer in JSON.
func comparison(a *app, key string, compare comparer, cmd *cobra.Command) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = cobra.ExactArgs(2), a.completeRefs(2)
	var naming byNameFlag
	naming.addByName(cmd)
	addSelectionFlags(cmd)
	cmd.RunE = a.run(func(s *storage.Store, args []string) error {
		sides, err := readSides(a, s, args, naming)
		if err != nil {
			return err
		}
		var (
			answer verify.Answer
			output string
		)
		if sides.haveOutputs() {
			answer, output, err = sides.compareOutputs(compare)
		} else {
			answer, err = sides.compareWhole(compare)
		}
		if err != nil {
			return err
		}
		fields := object{key: answer.True, "exact": answer.ErrorExponent == 0}
		if output != "" {
			fields["output"] = output
		}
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

// sides are the two arguments of a comparison.
type sides struct {
	*app
	s           *storage.Store
	left, right *operand
	matching    *diagram.Matching // nil if the variables of the right keep their numbers
}

func readSides(a *app, s *storage.Store, args []string, naming byNameFlag) (_ *sides, err error) {
	var (
		operands [2]*operand
		words    [2]*diagram.Vocabulary
	)
	for i, arg := range args {
		if operands[i], err = a.operand(s, arg); err != nil {
			return nil, err
		}
		if words[i], _, err = operands[i].vocabulary(a, s); err != nil {
			return nil, err
		}
		a.noteUnused(operands[i].file, 0)
	}
	if err := checkSelection(args[0]); err != nil {
		return nil, err
	}
	both := &sides{app: a, s: s, left: operands[0], right: operands[1]}
	if words[0].IsNetwork() && words[1].IsNetwork() { // whose states always go by name
		return both, nil
	}
	matching, err := naming.match(a, words[:]...)
	if matching != nil && !slices.Equal(matching.Numbers[1][1:], diagram.NaturalOrder(words[1].Variables())) {
		both.matching = matching
	}
	return both, err
}

// compareWhole compares sides that are one diagram each.
func (c *sides) compareWhole(compare comparer) (verify.Answer, error) {
	for _, side := range []*operand{c.left, c.right} {
		if err := side.compile(c.app, c.s, nil); err != nil {
			return verify.Answer{}, err
		}
	}
	return c.compareRefs(compare, c.left.ref, c.right.ref)
}

// compareRefs compares a diagram of the left with one of the right, numbered as asked.
func (c *sides) compareRefs(compare comparer, left, right string) (verify.Answer, error) {
	if c.matching != nil {
		renumbered, err := apply.Renumber(c.ctx, c.s, right, "", c.matching, apply.Options{})
		if err != nil {
			return verify.Answer{}, err
		}
		right = renumbered.Ref()
	}
	return compare(c.ctx, c.s, left, right)
}
