package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/storage"
)

// vocabulary returns the names of a stored diagram's variables, and its legend, which is never nil. Weights
// that are in doubt are left out: the query that needs them refuses.
func (a *app) vocabulary(s *storage.Store, ref string) (words *diagram.Vocabulary, legend *diagram.Legend, err error) {
	err = s.View(a.ctx, func(v *storage.View) {
		if legend, _ = v.AgreedLegend(ref); legend == nil {
			legend = &diagram.Legend{}
		}
		words = v.Vocabulary(ref)
		words.Subject, words.Warn = ref, a.warnOnce
	})
	return words, legend, err
}

// vocabulary returns the names of the file's variables.
func (f *loaded) vocabulary(a *app) *diagram.Vocabulary {
	legend := &f.Legend
	if f.model != nil && len(f.model.States) > 0 {
		legend = legend.ForNetwork(f.model.States)
	}
	words := diagram.NewVocabulary(f.Formula.Variables, f.Formula.Names, legend)
	words.Subject, words.Warn = f.name, a.warnOnce
	return words
}

// vocabulary is as for a stored diagram, but does not compile a file.
func (o *operand) vocabulary(a *app, s *storage.Store) (*diagram.Vocabulary, *diagram.Legend, error) {
	if o.file != nil {
		return o.file.vocabulary(a), &o.file.Legend, nil
	}
	return a.vocabulary(s, o.ref)
}

// readVariables reads a flag's value as a list of variables, by number or name, or else as a file
// with such a list or with "c p show" or "c ind" lines. The result is never nil.
func (a *app) readVariables(flag, value string, words *diagram.Vocabulary) ([]int, error) {
	variables, err := words.VariableList(value)
	switch {
	case err == nil:
		return variables, nil
	case value == "-" || isFile(value):
		return readFile(a, value, func(in *input.Reader, name string) ([]int, error) { return dimacs.ReadVariablesFor(in, name, words) })
	case strings.ContainsAny(value, "./"):
		return nil, errors.Join(fmt.Errorf("%s %s is neither a file nor a list of variables like 1,2,5", flag, value), err)
	}
	return nil, fmt.Errorf("%s: %w", flag, err)
}
