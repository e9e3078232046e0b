package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
)

// readFile parses a file, or standard input for "-".
func readFile[T any](path string, parse func(r io.Reader, name string) (T, error)) (value T, err error) {
	if path == "-" {
		return parse(os.Stdin, "standard input")
	}
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return value, fmt.Errorf("cannot read %s: %w", path, pathErr.Err)
	} else if err != nil {
		return value, err
	}
	defer file.Close()
	return parse(file, path)
}

func (a *app) readFormula(path string) (*dimacs.File, error) {
	file, err := readFile(path, dimacs.Read)
	if err != nil {
		return nil, err
	}
	for _, warning := range file.Warnings {
		a.note("warning: " + warning)
	}
	return file, nil
}

// subject returns the reference that a query's argument stands for. If the store does not know the
// argument and it is a file, that is compiled as a formula.
func (a *app) subject(s *storage.Store, arg string) (ref string, err error) {
	formula, err := a.formulaArg(s, arg)
	if err != nil || formula == nil {
		return arg, err
	}
	return a.compileSubject(s, formula)
}

// formulaArg reads a query's argument as a formula, or returns nil if it is a reference.
func (a *app) formulaArg(s *storage.Store, arg string) (*dimacs.File, error) {
	if arg != "-" && !isFile(arg) {
		return nil, nil
	}
	if _, err := s.Resolve(a.ctx, arg); !errors.Is(err, storage.ErrNotFound) {
		return nil, err
	}
	return a.readFormula(arg)
}

func (a *app) compileSubject(s *storage.Store, formula *dimacs.File) (ref string, err error) {
	result, err := compile.Formula(a.ctx, s, &formula.Formula, compile.Options{})
	return result.Hash.String(), err
}

// explainUnknown adds advice to the error for an unknown reference, if that argument is a file or is
// spelled like one.
func explainUnknown(err error, args []string) error {
	if !errors.Is(err, storage.ErrNotFound) {
		return err
	}
	for _, arg := range args {
		switch {
		case !strings.Contains(err.Error(), strconv.Quote(arg)):
		case isFile(arg):
			return fmt.Errorf("%w\nThis command takes no file. Compile or import %s first, and give the hash that this prints", err, arg)
		case strings.ContainsAny(arg, `./\`):
			return fmt.Errorf("%w\nThere is no file %s either", err, arg)
		}
	}
	return err
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}
