package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
)

func init() { register(groupKeep, checkCommand) }

func checkCommand(a *app) *cobra.Command {
	var repair bool
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Verify the store, and list the diagrams that damage touches",
		Long: `Verify every checksum, the index and the records, and recompute every address and hash.
If there is damage, list it with the diagrams that it touches, and exit 1.

Without --repair the store stays as it is, so damaged files can still be put back from a backup.
A repair salvages all that can be read, and keeps the damaged files in the store's folder "damaged".
After it, a lost diagram is healed by making it again, and all else by "strata gc".`,
		Example: "  strata check\n  strata check --repair",
		Args:    cobra.NoArgs,
		RunE: a.run(func(s *storage.Store, _ []string) error {
			check := s.Check
			if repair {
				check = s.Repair
			}
			report, err := check(a.ctx)
			if err != nil {
				return err
			}
			if err := a.printReport(report); err != nil || report.OK() {
				return err
			}
			a.note(remedy(report, repair, a.storeFlag()))
			return errNo
		}),
	}
	cmd.Flags().BoolVar(&repair, "repair", false, "salvage what can be read, and set the damaged files aside")
	return cmd
}

func (a *app) printReport(report storage.Report) error {
	damaged, lines := []object{}, slices.Clone(report.Faults)
	for _, d := range report.Damaged {
		damaged = append(damaged, object{"hash": d.Hash, "names": append([]string{}, d.Names...), "cause": d.Cause, "lost": d.Lost})
		state, names := "damaged", ""
		if d.Lost {
			state = "lost"
		}
		if len(d.Names) > 0 {
			names = " (" + strings.Join(d.Names, ", ") + ")"
		}
		lines = append(lines, fmt.Sprintf("%s %s%s: %s", state, d.Hash, names, d.Cause))
	}
	answer := object{"ok": report.OK(), "diagrams": report.Diagrams, "nodes": report.Nodes, "faults": append([]string{}, report.Faults...), "damaged": damaged}
	if report.SetAside != "" {
		answer["set_aside"] = report.SetAside
	}
	return a.answer(answer,
		cmp.Or(strings.Join(lines, "\n"), fmt.Sprintf("ok: %d diagrams, %d nodes", report.Diagrams, report.Nodes)))
}

// remedy returns the next step after a report that is not OK.
func remedy(report storage.Report, repaired bool, store string) string {
	lost := slices.ContainsFunc(report.Damaged, func(d storage.Damage) bool { return d.Lost })
	if !repaired && (lost || report.Unreadable) {
		return "Put the damaged files back from a backup. Or salvage all that can be read: strata check --repair" + store
	}
	var lines []string
	if report.SetAside != "" {
		lines = append(lines, "The damaged files are kept in "+report.SetAside+", which nothing else reads or deletes.")
	}
	if report.Unreadable {
		lines = append(lines, "Whole diagrams may be gone with what could not be read, and those cannot be named here. "+
			"See whether any is missing from: strata list"+store)
	}
	if lost {
		lines = append(lines, "Make each lost diagram again, or remove it with `strata rm`. Then: strata gc"+store)
	} else {
		lines = append(lines, "To heal what the store has: strata gc"+store)
	}
	return strings.Join(lines, "\n")
}
