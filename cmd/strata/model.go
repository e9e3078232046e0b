package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/diagram/model"
)

func init() { loaders = append(loaders, loader{model.Recognize, loadModel}) }

// selection holds the flags that say what to take from the file of a model.
var selection struct {
	root, evidence string
	used           bool
}

// addSelectionFlags gives them to a command that takes a file.
func addSelectionFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&selection.root, "root", "", "take only this `output` of a circuit: its name, or its number from 1")
	cmd.Flags().StringVar(&selection.evidence, "evidence", "", "restrict a UAI network to the evidence in this `file`, or none (default FILE.evid, if there is one)")
}

// checkSelection refuses those flags if the argument was no model's file.
func checkSelection(arg string) error {
	if !selection.used && selection.root+selection.evidence != "" {
		return fmt.Errorf("--root goes with the file of a circuit and --evidence with that of a UAI network, and %s is neither", arg)
	}
	return nil
}

// loadModel gives a feature model its CNF. Circuits and networks have compilers that need none, so
// their formulas have only variables and names.
func loadModel(a *app, in *input.Reader, name string) (*loaded, error) {
	options := model.Options{Evidence: selection.evidence}
	if options.Evidence == "none" {
		options = model.Options{NoEvidence: true}
	}
	m, err := model.Read(in, name, options)
	if err != nil {
		return nil, err
	}
	if selection.used = true; selection.root != "" {
		if m, err = m.Select(selection.root); err != nil {
			return nil, fmt.Errorf("--root: %s: %w", name, err)
		}
	}
	for _, note := range m.Notes {
		a.note(note)
	}
	file := &loaded{Formula: diagram.Formula{Variables: m.Variables, Names: m.Names}, outputs: len(m.Outputs)}
	if m.Legend != nil {
		file.Legend = *m.Legend
	} else if len(m.Clauses) > 0 {
		cnf, _ := m.CNF(nil)
		if file.Formula, file.Legend.Helpers = *cnf, cnf.Variables-m.Variables; file.Legend.Helpers == 0 {
			return file, nil
		}
	}
	file.model = m
	return file, nil
}
