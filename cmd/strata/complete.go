package main

import (
	"strings"

	"github.com/spf13/cobra"
)

// completeRefs completes names and hashes in the first n arguments, or in all if n is negative.
func (a *app) completeRefs(n int) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) (refs []cobra.Completion, _ cobra.ShellCompDirective) {
		s, err := a.store()
		if err != nil || n >= 0 && len(args) >= n {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		infos, _ := s.List(a.ctx)
		for _, info := range infos {
			for _, ref := range append(info.Names, info.Hash.String()) {
				if strings.HasPrefix(ref, typed) {
					refs = append(refs, cobra.CompletionWithDesc(ref, info.Kind()))
				}
			}
		}
		return refs, cobra.ShellCompDirectiveDefault
	}
}

// completeFlag completes a flag from a list.
func completeFlag(cmd *cobra.Command, flag string, directive cobra.ShellCompDirective, choices ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, directive))
}
