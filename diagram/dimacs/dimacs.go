// Package dimacs reads formulas in the DIMACS CNF and DNF formats, with their variable names,
// weights and projections. Files may be compressed and in any usual encoding; docs/formats.md has
// the details. Package input bounds their memory and time. In every error, errors.As finds a [diagram.InputError].
package dimacs

import (
	"errors"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
	"github.com/strata-dd/strata/diagram/model"
)

// Limits on a formula, beside [diagram.MaxVariables].
const (
	maxClauses  = 100_000_000
	maxLiterals = 500_000_000 // in all clauses together
)

// A File is all that a DIMACS file says.
type File struct {
	// Formula has the variables of the header, and then the Helpers.
	Formula diagram.Formula
	// Helpers is the number of variables that were added to write long XORs as clauses. The others define
	// them, so they change no count.
	Helpers int
	// Model is the formula over the header's variables alone, if it has Helpers, and else nil.
	Model *model.Model
	// Aliases holds the names of variables beyond the first, which is in the Formula. The name of a
	// negative literal is among them, with a minus before it.
	Aliases map[int][]string
	// Weights has the defaults of its dialect resolved. It is nil if the file has no weights, or
	// faulty ones.
	Weights *diagram.Weights
	// WeightsErr is the fault in the weights, if any. It is among the Warnings too, and may be a
	// [LoneWeightError].
	WeightsErr error
	// Show lists the variables to project on, ascending. It is nil if the file has no projection,
	// and empty if it projects on no variable.
	Show []int
	// Independent is like Show, for the "c ind" lines. Counters project on these where there is no Show.
	Independent []int
	// Factor is that by which a preprocessor says to multiply the count, or nil.
	Factor *big.Rat
	// FactorErr is the fault in the factor, if any. It is among the Warnings too.
	FactorErr error
	// Warnings are faults that leave the formula clear, each as "file:line: cause".
	Warnings []string
}

// Read reads a CNF or a DNF. The name is for messages, but if it ends in .dnf the formula is a DNF
// even under "p cnf", which is how libsdd wants it.
func Read(r io.Reader, name string) (*File, error) {
	p := newParser(r, name, wantFormula, nil)
	if err := p.parse(); err != nil {
		return nil, err
	}
	f := &p.file
	f.Formula.DNF = f.Formula.DNF || namedDNF(name)
	p.resolveNames()
	if err := p.resolveProjections(f.Formula.Variables); err != nil {
		return nil, err
	}
	if f.Weights, f.WeightsErr = p.resolveWeights(f.Formula.Variables); f.WeightsErr != nil {
		f.Warnings = append(f.Warnings, f.WeightsErr.Error()+" (the weights are ignored)")
	}
	if f.FactorErr != nil {
		f.Warnings = append(f.Warnings, f.FactorErr.Error())
	}
	if p.encodeXORs(); p.Err() != nil {
		return nil, p.Err()
	}
	file := *f // without the parser
	return &file, nil
}

func (p *parser) resolveProjections(variables int) (err error) {
	f := &p.file
	if f.Show, err = p.resolveVariables(&p.show, variables); err != nil {
		return err
	}
	if p.independentErr == nil {
		f.Independent, p.independentErr = p.resolveVariables(&p.independent, variables)
	}
	if p.independentErr != nil {
		f.Warnings = append(f.Warnings, p.independentErr.Error()+` (the "c ind" lines are ignored)`)
	} else if f.Show != nil && f.Independent != nil && !slices.Equal(f.Show, f.Independent) {
		p.warn(p.independent.where, `the "c ind" lines are ignored, since the "c p show" lines list other variables`)
	}
	return p.Err()
}

func namedDNF(name string) bool {
	return strings.HasSuffix(text.Uncompressed(strings.ToLower(name)), ".dnf")
}

// ReadWeights reads the weights of the variables 1..variables from a weighted formula or from a
// file of weight lines alone. A file without weights is an error.
func ReadWeights(r io.Reader, name string, variables int) (*diagram.Weights, error) {
	f, err := ReadWeightsFor(r, name, diagram.NewVocabulary(variables, nil, nil))
	if err != nil {
		return nil, err
	}
	return f.Weights, f.WeightsErr
}

// ReadWeightsFor is [ReadWeights] for a file that may give literals by name. It returns all that the file
// says but its clauses and names. The only WeightsErr is a [LoneWeightError], which is no warning.
func ReadWeightsFor(r io.Reader, name string, words *diagram.Vocabulary) (*File, error) {
	p := newParser(r, name, wantWeights, words)
	if err := p.parse(); err != nil {
		return nil, err
	}
	f := &p.file
	f.Weights, f.WeightsErr = p.resolveWeights(words.Variables())
	if _, lone := errors.AsType[*LoneWeightError](f.WeightsErr); f.WeightsErr != nil && !lone {
		return nil, f.WeightsErr
	} else if f.Weights == nil && !lone {
		return nil, p.Fault(0, `the file has no weights; give them in lines such as "c p weight -1 0.3 0"%s`, strings.Join(append([]string{""}, f.Warnings...), "\n"))
	}
	if words.Helpers() > 0 {
		p.spareHelpers(words.Variables())
	}
	if err := p.resolveProjections(diagram.MaxVariables); err != nil {
		return nil, err
	}
	return f, nil
}

// ReadVariables reads a set of variables, and returns it ascending and never nil. It takes the
// "c p show" lines of a file, or else a plain list separated by blanks, commas or lines, or else
// the "c ind" lines.
func ReadVariables(r io.Reader, name string) ([]int, error) { return ReadVariablesFor(r, name, nil) }

// ReadVariablesFor is [ReadVariables] for a file that may give variables by name.
func ReadVariablesFor(r io.Reader, name string, words *diagram.Vocabulary) ([]int, error) {
	p := newParser(r, name, wantVariables, words)
	if err := p.parse(); err != nil {
		return nil, err
	}
	variables, sets := p.weighable, []*variableSet{&p.show, &p.plain, &p.independent}
	if p.headerLine != 0 { // what seemed a list was comments
		variables, sets = min(variables, p.file.Formula.Variables), slices.Delete(sets, 1, 2)
	}
	for _, set := range sets {
		if set == &p.independent && p.independentErr != nil {
			return nil, p.independentErr
		} else if set.listed {
			return p.resolveVariables(set, variables)
		}
	}
	return nil, p.Fault(0, `the file lists no variables; give a list such as "1 2 5" or a line such as "c p show 1 2 5 0"`)
}
