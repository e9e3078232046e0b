package main

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/apply"
	"github.com/strata-dd/strata/transform/compile"
)

// A loaded is all that the file of a formula or a model says.
type loaded struct {
	// Formula has the file's variables, then the Legend.Helpers that these define.
	Formula diagram.Formula
	Legend  diagram.Legend

	name       string   // for messages
	weightsErr error    // why the file's weights are not in the legend
	show       []int    // the projection, or nil
	showLines  string   // how the lines of that begin; empty unless the file is DIMACS
	factor     *big.Rat // of the count, or nil
	factorErr  error
	warnings   []string
	outputs    int // of a circuit

	// matching, if set, renumbers the diagram by the names of like, whose vtree or order it then takes.
	matching *diagram.Matching
	like     string

	// model, if set, is compiled in place of the Formula. It may give several diagrams.
	model *model.Model
}

// A loader reads one family of formats.
type loader struct {
	recognizes func(head []byte) bool
	load       func(a *app, in *input.Reader, name string) (*loaded, error)
}

// loaders are asked in turn, and a file that none knows is DIMACS. A format's file adds its own in init.
var loaders []loader

// readFormula is where a file argument is read. The content tells its format.
func (a *app) readFormula(path string) (*loaded, error) {
	return readFile(a, path, func(in *input.Reader, name string) (*loaded, error) {
		load := loadDIMACS
		for _, l := range loaders {
			if l.recognizes(in.Head()) {
				load = l.load
				break
			}
		}
		file, err := load(a, in, name)
		if err != nil {
			return nil, err
		}
		file.name = name
		a.warn(file.warnings...)
		return file, nil
	})
}

func loadDIMACS(a *app, in *input.Reader, name string) (*loaded, error) {
	f, err := dimacs.Read(in, name)
	if err != nil && strings.HasSuffix(err.Error(), "; import it") {
		return nil, fmt.Errorf("%w with `strata import %s --name NAME%s`, and give that name", err, name, a.storeFlag())
	} else if err != nil {
		return nil, err
	}
	file := &loaded{
		Formula: f.Formula, Legend: diagram.Legend{Aliases: f.Aliases, Weights: f.Weights, Helpers: f.Helpers},
		weightsErr: f.WeightsErr, factor: f.Factor, factorErr: f.FactorErr, warnings: f.Warnings, model: f.Model,
	}
	file.show, file.showLines = projectionOf(f)
	if lone, ok := errors.AsType[*dimacs.LoneWeightError](f.WeightsErr); ok { // the models will tell if it is a fault
		file.warnings = slices.DeleteFunc(file.warnings, func(warning string) bool { return strings.HasPrefix(warning, lone.Error()) })
	}
	return file, nil
}

// How the lines of a DIMACS file begin.
const (
	showLine        = "c p show"
	independentLine = "c ind"
	factorLine      = "c MUST MULTIPLY BY"
)

func projectionOf(f *dimacs.File) (variables []int, lines string) {
	if f.Show == nil {
		return f.Independent, independentLine
	}
	return f.Show, showLine
}

// variables returns the number of the file's own variables.
func (f *loaded) variables() int { return f.Formula.Variables - f.Legend.Helpers }

// compile stores the file's diagram, or one for each of its outputs.
func (f *loaded) compile(a *app, s *storage.Store, options compile.Options) (results []storage.Result, err error) {
	name := options.Name
	if f.matching != nil {
		options.Name = ""
	}
	if f.model != nil {
		results, err = compile.Model(a.ctx, s, f.model, options)
	} else {
		results = make([]storage.Result, 1)
		results[0], err = compile.Formula(a.ctx, s, &f.Formula, f.labelled(options))
	}
	if err != nil || f.matching == nil {
		return results, err
	}
	return f.renumber(a, s, results, name)
}

// labelled adds to the options what a formula's diagram keeps of the legend.
func (f *loaded) labelled(options compile.Options) compile.Options {
	if f.Legend.Aliases != nil {
		options.Legend = &diagram.Legend{Aliases: f.Legend.Aliases}
	}
	return options
}

// renumber follows f.matching, and names the diagrams.
func (f *loaded) renumber(a *app, s *storage.Store, results []storage.Result, name string) (_ []storage.Result, err error) {
	for i := 0; err == nil && i < len(results); i++ {
		facts := results[i].Facts
		o := apply.Options{Name: outputName(name, facts["root"], len(results))}
		if o.Name != name {
			facts["name"] = o.Name
		}
		results[i], err = apply.Renumber(a.ctx, s, results[i].Hash.String(), f.like, f.matching, o)
		results[i].Facts = facts
	}
	return results, err
}

// outputName returns the name for one of a file's diagrams.
func outputName(name, root string, outputs int) string {
	if name == "" || outputs == 1 {
		return name
	}
	return name + "." + root
}

// An operand is an argument that is either a stored diagram or a formula file.
type operand struct {
	arg  string
	ref  string  // empty while the file is not compiled
	file *loaded // nil for a stored diagram

	projected bool // ref is the file's projection
}

// operand reads an argument as a file if the store does not know it.
func (a *app) operand(s *storage.Store, arg string) (*operand, error) {
	if arg != "-" && !isFile(arg) {
		return &operand{arg: arg, ref: arg}, nil
	}
	if _, err := s.Resolve(a.ctx, arg); !errors.Is(err, storage.ErrNotFound) {
		return &operand{arg: arg, ref: arg}, err
	}
	file, err := a.readFormula(arg)
	return &operand{arg: arg, file: file}, err
}

// compile sets o.ref, unless that serves already. A projection is enough, if it is not nil.
func (o *operand) compile(a *app, s *storage.Store, project []int) error {
	if o.ref != "" && (!o.projected || project != nil) {
		return nil
	} else if o.file.outputs > 1 {
		return fmt.Errorf("%s has %d outputs; choose one with --root", o.file.name, o.file.outputs)
	}
	results, err := o.file.compile(a, s, compile.Options{Project: project})
	if err != nil {
		return err
	}
	o.ref, o.projected = results[0].Ref(), project != nil
	return nil
}

// subject returns the reference that an argument stands for, in a command that takes only the function
// from a file.
func (a *app) subject(s *storage.Store, arg string) (ref string, err error) {
	o, err := a.operand(s, arg)
	if err != nil {
		return "", err
	}
	if err := checkSelection(arg); err != nil {
		return "", err
	}
	a.noteUnused(o.file, 0)
	err = o.compile(a, s, nil)
	return o.ref, err
}
