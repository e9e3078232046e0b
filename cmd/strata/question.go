package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

// questionFlags are the flags that refine a query. Each command adds those that it takes.
type questionFlags struct {
	cmd                         *cobra.Command
	given                       []string
	givenFile, project, weights string
	exact, needWeights          bool
}

// A question is a query's argument and flags, resolved.
type question struct {
	query.Options
	cases
	ref   string
	words *vocabulary
}

// add gives a command its REF and --given.
func (f *questionFlags) add(a *app, cmd *cobra.Command, usage string) {
	f.cmd, cmd.Args, cmd.ValidArgsFunction = cmd, cobra.ExactArgs(1), a.completeRefs(1)
	cmd.Flags().StringArrayVar(&f.given, "given", nil, usage+" these `literals`, by number or name, like 1,-4")
	completeFlag(cmd, "given", cobra.ShellCompDirectiveNoFileComp)
}

func (f *questionFlags) addGivenFile() {
	f.cmd.Flags().StringVar(&f.givenFile, "given-file", "", "answer for each line of literals in this `file`, in shared scans")
}

func (f *questionFlags) addProject() {
	f.cmd.Flags().StringVar(&f.project, "project", "", "project on these `variables`: a list like 1,2,5, or a file with a list or \"c p show\" lines")
}

func (f *questionFlags) addWeights() {
	f.cmd.Flags().StringVar(&f.weights, "weights", "", "take the literals' weights from this `file`, which may be the weighted formula")
}

func (f *questionFlags) addExact() {
	f.cmd.Flags().BoolVar(&f.exact, "exact", false, "compute exactly, and print fractions")
}

// run adapts the body of a query.
func (f *questionFlags) run(a *app, body func(*storage.Store, *question) error) func(*cobra.Command, []string) error {
	return a.run(func(s *storage.Store, args []string) error {
		q, err := f.resolve(a, s, args[0])
		if err != nil {
			return err
		}
		return q.locate(body(s, q))
	})
}

// resolve reads all files before it compiles a formula, so that a fault in them shows at once.
func (f *questionFlags) resolve(a *app, s *storage.Store, arg string) (*question, error) {
	formula, err := a.formulaArg(s, arg)
	if err != nil {
		return nil, err
	}
	q := &question{Options: query.Options{Exact: f.exact}, ref: arg, words: a.vocabulary(s, arg)}
	if formula != nil {
		q.words.load = func() (map[int]string, error) { return formula.Formula.Names, nil }
	}
	for _, list := range f.given {
		literals, err := q.words.literals("--given", list)
		if err != nil {
			return nil, err
		}
		q.Given = append(q.Given, literals...)
	}
	if q.cases, err = readCases(f.givenFile, f.cmd.Flags().Changed("given-file"), q.words); err != nil {
		return nil, err
	}
	if q.Weights, err = f.readWeights(a, s, arg, formula); err != nil {
		return nil, err
	}
	if q.Project, err = f.readProjection(a, q.words, formula); err != nil {
		return nil, err
	}
	if formula != nil {
		q.ref, err = a.compileSubject(s, formula)
	}
	return q, err
}

func (f *questionFlags) readWeights(a *app, s *storage.Store, arg string, formula *dimacs.File) (*diagram.Weights, error) {
	switch flag := f.cmd.Flags().Lookup("weights"); {
	case flag == nil:
		return nil, nil
	case flag.Changed:
		variables, err := a.variableCount(s, arg, formula)
		if err != nil {
			return nil, err
		}
		return readFile(f.weights, func(r io.Reader, name string) (*diagram.Weights, error) {
			return dimacs.ReadWeights(r, name, variables)
		})
	case formula != nil && (formula.Weights != nil || formula.WeightsErr != nil):
		return formula.Weights, formula.WeightsErr
	case f.needWeights:
		return nil, usageError(f.cmd, fmt.Errorf("%s has no weights of its own; give them with --weights FILE", arg))
	}
	return nil, nil
}

func (a *app) variableCount(s *storage.Store, ref string, formula *dimacs.File) (int, error) {
	if formula != nil {
		return formula.Formula.Variables, nil
	}
	info, err := s.Info(a.ctx, ref)
	return info.Variables, err
}

func (f *questionFlags) readProjection(a *app, words *vocabulary, formula *dimacs.File) ([]int, error) {
	switch flag := f.cmd.Flags().Lookup("project"); {
	case flag == nil:
		return nil, nil
	case flag.Changed:
		variables, err := words.variables("--project", f.project)
		if err != nil && (f.project == "-" || isFile(f.project)) {
			return readFile(f.project, dimacs.ReadVariables)
		} else if err != nil && !errors.Is(err, storage.ErrNotFound) && strings.ContainsAny(f.project, "./") {
			return nil, fmt.Errorf("--project %s is neither a file nor a list of variables like 1,2,5", f.project)
		}
		return append([]int{}, variables...), err
	case formula != nil && formula.Show != nil:
		a.note(fmt.Sprintf("projecting on the %d variables that the formula shows", len(formula.Show)))
		return formula.Show, nil
	case hasProjection(f.weights):
		a.note(fmt.Sprintf(`warning: the "c p show" lines of %s are not used; to project, add --project %[1]s`, f.weights))
	}
	return nil, nil
}

// hasProjection reports whether a file that can be read again is a formula with "c p show" lines.
func hasProjection(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := readFile(path, dimacs.Read)
	return err == nil && file.Show != nil
}
