package main

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"sort"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

// readWeights gives a question the weights of --weights, or else those of its subject.
func (f *questionFlags) readWeights(a *app, s *storage.Store, q *question, legend *diagram.Legend) error {
	given := f.cmd.Flags().Changed("weights")
	switch {
	case !f.takes("weights") || f.onlyGivenWeights && !given:
		return nil
	case f.weights != "":
		file, err := readFile(a, f.weights, func(in *input.Reader, name string) (*dimacs.File, error) {
			return dimacs.ReadWeightsFor(in, name, q.words)
		})
		if err != nil {
			return err
		}
		if f.weights == q.arg && q.file != nil {
			q.used |= theWeights
		} else {
			f.noteWeightFile(a, file, q.words)
		}
		return q.takeWeights(file.Weights, file.WeightsErr)
	case q.file != nil && q.file.weightsErr != nil:
		q.used |= theWeights
		return q.takeWeights(nil, q.file.weightsErr)
	case legend.Weights == nil && (f.needWeights || given):
		if q.file == nil {
			if _, doubt := s.Legend(a.ctx, q.ref); doubt != nil {
				return doubt
			}
		}
		return usageError(f.cmd, fmt.Errorf("%s has no weights of its own; give them with --weights FILE", q.arg))
	}
	q.Weights, q.used = legend.Weights, q.used|theWeights
	return nil
}

// noteWeightFile tells what the file of --weights says beside its weights.
func (f *questionFlags) noteWeightFile(a *app, file *dimacs.File, words *diagram.Vocabulary) {
	a.warn(file.Warnings...)
	if show, lines := projectionOf(file); show != nil && len(show) < words.Variables() && f.project == "" {
		a.warn(fmt.Sprintf(`the %q lines of %s are not used; to project, add --project %[2]s`, lines, f.weights))
	}
	if file.Factor != nil && file.Factor.Cmp(big.NewRat(1, 1)) != 0 || file.FactorErr != nil {
		a.warn(fmt.Sprintf("the factor of %s (%q) is not used; `strata wmc %[1]s` applies it", f.weights, factorLine))
	}
}

// takeWeights passes on a fault in the weights, but leaves lone ones to checkLoneWeights.
func (q *question) takeWeights(weights *diagram.Weights, fault error) error {
	if lone, ok := errors.AsType[*dimacs.LoneWeightError](fault); ok {
		q.Weights, q.lone = lone.Weights, lone
		return nil
	}
	q.Weights = weights
	return fault
}

// checkLoneWeights refuses a literal that has no weight and needs one, for it is in a model.
func (q *question) checkLoneWeights(a *app, s *storage.Store) error {
	if q.lone == nil {
		return nil
	} else if f := q.file; f != nil && !f.Formula.DNF && len(f.Formula.Literals) > 0 {
		return checkLoneInFormula(a, s, f.Formula, q.lone)
	} else if err := q.operand.compile(a, s, nil); err != nil {
		return err
	}
	given := make([][]diagram.Lit, len(q.lone.Unweighed))
	for i := range given {
		given[i] = q.lone.Unweighed[i : i+1]
	}
	values, err := query.EvalEach(a.ctx, s, q.ref, given)
	if open, ok := errors.AsType[*query.CaseError](err); ok && errors.Is(err, query.ErrOpen) {
		return q.lone.Faults[open.Index]
	} else if i := slices.Index(values, true); err == nil && i >= 0 {
		return q.lone.Faults[i]
	}
	return err
}

// checkLoneInFormula asks whether a CNF has a model with one of the literals, and bisects to find the first.
func checkLoneInFormula(a *app, s *storage.Store, f diagram.Formula, lone *dimacs.LoneWeightError) (err error) {
	amongFirst := func(n int) bool {
		with := diagram.Formula{Variables: f.Variables, Literals: slices.Concat(f.Literals, lone.Unweighed[:n], []diagram.Lit{0})}
		models, countErr := query.CountFormula(a.ctx, s, &with, query.Options{Project: []int{}})
		err = cmp.Or(err, countErr)
		return err != nil || models.Sign() > 0
	}
	if !amongFirst(len(lone.Unweighed)) || err != nil {
		return err
	}
	first := sort.Search(len(lone.Unweighed)-1, func(i int) bool { return amongFirst(i + 1) })
	return cmp.Or(err, lone.Faults[first])
}

// bareWeights lets --weights stand without a file, for the subject's own weights.
func bareWeights(args []string) []string {
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if args[i] == "--weights" && (i+1 == len(args) || strings.HasPrefix(args[i+1], "--")) {
			args[i] += "="
		}
	}
	return args
}
