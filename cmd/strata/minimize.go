package main

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/minimize"
)

func init() { register(groupMake, minimizeCommand) }

func minimizeCommand(a *app) *cobra.Command {
	var options minimize.Options
	cmd := &cobra.Command{
		Use:   "minimize REF",
		Short: "Search for a vtree or order on which an SDD or OBDD is smaller",
		Long: `Search for a better vtree for an SDD, or a better order for an OBDD, and print the hash of the
same function on it. The result is never larger than REF, and is REF if nothing smaller is found.

The method "windows" works within any --memory. The method "whole" holds the diagram in memory, and can
also change the shape of a vtree; it is the default for an SDD of a size up to 4,194,304.`,
		Example: `  strata minimize model --name small
  strata minimize model --effort 200
  strata minimize large --method windows --memory 128MiB`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeRefs(1),
	}
	cmd.RunE = a.run(func(s *storage.Store, args []string) error {
		if options.Effort < 1 {
			return fmt.Errorf("--effort %d: give 1 or more", options.Effort)
		}
		result, err := minimize.Diagram(a.ctx, s, args[0], options)
		if err != nil {
			return err
		}
		before, after := result.Facts[minimize.FactSizeBefore], result.Facts[minimize.FactSizeAfter]
		if before == after {
			a.note("found nothing smaller than size " + before)
		} else {
			a.note("size " + before + " -> " + after)
		}
		return a.made(result, object{"size_before": json.Number(before), "size_after": json.Number(after)})
	})
	cmd.Flags().IntVar(&options.Effort, "effort", minimize.DefaultEffort, "how long to search; the time grows in proportion")
	cmd.Flags().StringVar((*string)(&options.Method), "method", "", "whole or windows (default: by the diagram's kind and size)")
	nameFlag(cmd, &options.Name)
	return cmd
}
