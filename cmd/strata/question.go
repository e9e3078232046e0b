package main

import (
	"fmt"
	"math/big"
	"slices"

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
	// onlyGivenWeights leaves the subject's own weights alone unless --weights is given.
	onlyGivenWeights bool
	// direct leaves a file uncompiled, and the question's ref empty, until the command calls compile.
	direct bool
}

// A question is a query's argument and flags, resolved.
type question struct {
	query.Options
	cases
	*operand
	words  *diagram.Vocabulary
	factor *big.Rat // by which to multiply a count, or nil
	used   parts    // of the file
	lone   *dimacs.LoneWeightError
	// byStates says that --project names whole variables of a network, so that the answer does too.
	byStates bool
}

// add gives a command its REF and --given.
func (f *questionFlags) add(a *app, cmd *cobra.Command, usage string) {
	f.cmd, cmd.Args, cmd.ValidArgsFunction = cmd, cobra.ExactArgs(1), a.completeRefs(1)
	cmd.Flags().StringArrayVar(&f.given, "given", nil, usage+" these `literals`, by number or name, like 1,-4")
	completeFlag(cmd, "given", cobra.ShellCompDirectiveNoFileComp)
	addSelectionFlags(cmd)
}

func (f *questionFlags) addGivenFile() {
	f.cmd.Flags().StringVar(&f.givenFile, "given-file", "", "answer for each line of literals in this `file`, in shared scans")
}

func (f *questionFlags) addProject() {
	f.cmd.Flags().StringVar(&f.project, "project", "", "project on these `variables`: a list like 1,2,5, or a file with a list or \"c p show\" lines")
}

func (f *questionFlags) addWeights() {
	f.cmd.Flags().StringVar(&f.weights, "weights", "", "take the literals' weights from this `file`, which may be the weighted formula; without a file, take those of REF")
}

func (f *questionFlags) addExact() {
	f.cmd.Flags().BoolVar(&f.exact, "exact", false, "compute exactly, and print fractions")
}

func (f *questionFlags) takes(flag string) bool { return f.cmd.Flags().Lookup(flag) != nil }

// run adapts the body of a query. A long --given-file comes in batches, and the body runs for each.
func (f *questionFlags) run(a *app, body func(*storage.Store, *question) error) func(*cobra.Command, []string) error {
	return a.run(func(s *storage.Store, args []string) error {
		q, err := f.resolve(a, s, args[0])
		if err != nil {
			return err
		}
		ask := func(batch cases) error {
			if q.cases = batch; !f.direct {
				if err := q.compile(a, s); err != nil {
					return err
				}
			}
			return q.locate(body(s, q))
		}
		if !f.cmd.Flags().Changed("given-file") {
			return ask(cases{literals: [][]diagram.Lit{nil}})
		}
		return a.readCases(f.givenFile, q.words, ask)
	})
}

// resolve reads the files, so that a fault in them shows before a formula is compiled.
func (f *questionFlags) resolve(a *app, s *storage.Store, arg string) (q *question, err error) {
	q = &question{Options: query.Options{Exact: f.exact}}
	if q.operand, err = a.operand(s, arg); err != nil {
		return nil, err
	}
	if err := checkSelection(arg); err != nil {
		return nil, err
	}
	var legend *diagram.Legend
	if q.words, legend, err = q.vocabulary(a, s); err != nil {
		return nil, err
	}
	for _, list := range f.given {
		literals, err := readLiterals(q.words, list)
		if err != nil {
			return nil, fmt.Errorf("--given: %w", err)
		}
		q.Given = append(q.Given, literals...)
	}
	if err := f.readWeights(a, s, q, legend); err != nil {
		return nil, err
	}
	if err := f.readProjection(a, q); err != nil {
		return nil, err
	}
	if err := f.readFactor(a, q); err != nil {
		return nil, err
	}
	a.noteUnused(q.file, q.used)
	return q, q.checkLoneWeights(a, s)
}

// counts reports whether the command is count or wmc, which read a file as model counters do.
func (f *questionFlags) counts() bool { return f.takes("competition") }

func (f *questionFlags) readProjection(a *app, q *question) (err error) {
	switch file := q.file; {
	case !f.takes("project"):
	case f.cmd.Flags().Changed("project"):
		q.Project, err = a.readVariables("--project", f.project, q.words)
		q.byStates = err == nil && namesWholeVariables(f.project, q.words)
		if file != nil && slices.Equal(slices.Compact(slices.Sorted(slices.Values(q.Project))), file.show) {
			q.used |= theProjection
		}
	case file == nil || file.show == nil:
	case file.showLines == showLine:
		a.note(fmt.Sprintf("projecting on the %d variables that the formula shows", len(file.show)))
		q.Project, q.used = file.show, q.used|theProjection
	case f.counts():
		a.note(fmt.Sprintf("projecting on the %d variables of the formula's %q lines", len(file.show), file.showLines))
		q.Project, q.used = file.show, q.used|theProjection
	}
	return err
}

// readFactor takes a file's factor, which is right only for the count that the file asks for.
func (f *questionFlags) readFactor(a *app, q *question) error {
	switch file := q.file; {
	case file == nil || !f.counts() || q.Project != nil && q.used&theProjection == 0:
	case file.factorErr != nil:
		return file.factorErr
	case file.factor == nil || file.factor.Cmp(big.NewRat(1, 1)) == 0:
	case !f.takes("weights") && (!file.factor.IsInt() || file.factor.Sign() < 0):
		a.warn(fmt.Sprintf("the factor of %s (%q) is a weight and no count, so it is not used; `strata wmc %[1]s` applies it", file.name, factorLine))
		q.used |= theFactor
	default:
		a.note(fmt.Sprintf("multiplying by the factor of the formula's %q line", factorLine))
		q.factor, q.used = file.factor, q.used|theFactor
	}
	return nil
}

// smallFormula is the number of variables up to which a formula is compiled whole, whatever is projected away.
const smallFormula = 40

// compile gives the question a ref that can answer its cases. A file's projection is made while compiling,
// unless a given literal is of a variable that it hides.
func (q *question) compile(a *app, s *storage.Store) error {
	if f := q.file; f == nil || q.Project == nil || f.model != nil || f.Formula.DNF || f.variables() <= smallFormula {
		return q.operand.compile(a, s, nil)
	}
	shown := slices.Sorted(slices.Values(q.Project))
	hides := func(literals []diagram.Lit) bool {
		return slices.ContainsFunc(literals, func(l diagram.Lit) bool { _, found := slices.BinarySearch(shown, l.Var()); return !found })
	}
	if hides(q.Given) || slices.ContainsFunc(q.literals, hides) {
		return q.operand.compile(a, s, nil)
	}
	return q.operand.compile(a, s, q.Project)
}

// scaleCounts applies the file's factor.
func (q *question) scaleCounts(counts []*big.Int) []*big.Int {
	for i := 0; q.factor != nil && i < len(counts); i++ {
		counts[i] = new(big.Int).Mul(counts[i], q.factor.Num())
	}
	return counts
}

// scaleSums applies the file's factor.
func (q *question) scaleSums(sums []query.Number) []query.Number {
	for i := 0; q.factor != nil && i < len(sums); i++ {
		sums[i] = sums[i].Times(q.factor)
	}
	return sums
}
