// Package dimacs reads formulas in the DIMACS CNF and DNF formats, with their variable names,
// weights and projections. Files may be compressed and in any usual encoding; docs/formats.md has
// the details. In every error, errors.As finds a [diagram.InputError].
package dimacs

import (
	"io"
	"strings"

	"github.com/strata-dd/strata/diagram"
)

// Limits on a formula, beside [diagram.MaxVariables].
const (
	maxClauses  = 100_000_000
	maxLiterals = 500_000_000 // in all clauses together
)

// A File is all that a DIMACS file says.
type File struct {
	Formula diagram.Formula
	// Weights has the defaults of its dialect resolved. It is nil if the file has no weights, or
	// faulty ones.
	Weights *diagram.Weights
	// WeightsErr is the fault in the weights, if any. It is among the Warnings too.
	WeightsErr error
	// Show lists the variables to project on, ascending. It is nil if the file has no projection,
	// and empty if it projects on no variable.
	Show []int
	// Warnings are faults that leave the formula clear, each as "file:line: cause".
	Warnings []string
}

// Read reads a CNF or a DNF. The name is for messages, but if it ends in .dnf the formula is a DNF
// even under "p cnf", which is how libsdd wants it.
func Read(r io.Reader, name string) (*File, error) {
	p := newParser(r, name, wantFormula)
	if err := p.parse(); err != nil {
		return nil, err
	}
	f := &p.file
	f.Formula.DNF = f.Formula.DNF || namedDNF(name)
	f.Formula.Names = p.names.resolve(f.Formula.Variables)
	var err error
	if f.Show, err = p.show.resolve(p.Scanner, f.Formula.Variables); err != nil {
		return nil, err
	}
	if f.Weights, f.WeightsErr = p.resolveWeights(f.Formula.Variables); f.WeightsErr != nil {
		f.Warnings = append(f.Warnings, f.WeightsErr.Error()+" (the weights are ignored)")
	}
	return f, nil
}

func namedDNF(name string) bool {
	name = strings.ToLower(name)
	for _, suffix := range []string{".gz", ".xz", ".bz2", ".zst", ".zstd"} {
		name = strings.TrimSuffix(name, suffix)
	}
	return strings.HasSuffix(name, ".dnf")
}

// ReadWeights reads the weights of the variables 1..variables from a weighted formula or from a
// file of weight lines alone. A file without weights is an error.
func ReadWeights(r io.Reader, name string, variables int) (*diagram.Weights, error) {
	p := newParser(r, name, wantWeights)
	if err := p.parse(); err != nil {
		return nil, err
	}
	weights, err := p.resolveWeights(variables)
	if weights == nil && err == nil {
		return nil, p.Fault(0, `the file has no weights; give them in lines such as "c p weight -1 0.3 0"`)
	}
	return weights, err
}

// ReadVariables reads a set of variables, and returns it ascending and never nil. It takes the
// "c p show" lines of a file, or else a plain list separated by blanks, commas or lines, or else
// the "c ind" lines.
func ReadVariables(r io.Reader, name string) ([]int, error) {
	p := newParser(r, name, wantVariables)
	p.Separate(",;[]")
	if err := p.parse(); err != nil {
		return nil, err
	}
	variables := diagram.MaxVariables
	if p.headerLine != 0 {
		variables = p.file.Formula.Variables
	}
	for _, set := range []variableSet{p.show, p.independent} {
		if set != nil {
			return set.resolve(p.Scanner, variables)
		}
	}
	return nil, p.Fault(0, `the file lists no variables; give a list such as "1 2 5" or a line such as "c p show 1 2 5 0"`)
}
