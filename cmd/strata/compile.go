package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/compile"
)

func init() { register(groupMake, compileCommand) }

// compileFlags say what to make of a file.
type compileFlags struct {
	cmd       *cobra.Command
	to        string
	structure structureFlags
	options   compile.Options
	part      partFlags
	// featureModels has the paths of those among the files read.
	featureModels map[string]bool
}

func compileCommand(a *app) *cobra.Command {
	var (
		f        = compileFlags{featureModels: map[string]bool{}}
		name     string
		cluster  clusterFlags
		forecast bool
	)
	cmd := &cobra.Command{
		Use:   "compile FILE...",
		Short: "Compile a formula or a model to the canonical SDD or the reduced OBDD",
		Long: `Compile a formula or a model, and print the diagram's hash. FILE is DIMACS, UVL, FeatureIDE XML, AIGER,
BLIF, BIF, XMLBIF, Hugin NET, GeNIe XDSL or UAI, may be compressed, and may be - for standard input.
The vtree or order is automatic unless one is given.
Several files give a hash a line, and are named after the files; --name N then names them N.FILE.`,
		Example: `  strata compile model.cnf --name model
  strata compile hard.cnf --eliminate --keep 1,2,5 --name hard
  strata compile grid.cnf.xz --to obdd --order natural --memory 256MiB
  strata compile history/*.uvl --on slurm --sbatch=--time=2:00:00`,
		Args: cobra.MinimumNArgs(1),
	}
	f.cmd, cmd.RunE = cmd, a.run(func(s *storage.Store, paths []string) error {
		switch {
		case f.to != "sdd" && f.to != "obdd":
			return fmt.Errorf("--to %s: compile makes an sdd or an obdd; `strata convert` makes the other kinds from those", f.to)
		case f.options.Effort < 0:
			return fmt.Errorf("--effort %d: give 0 or more", f.options.Effort)
		case f.options.Effort == 0:
			f.options.Effort = compile.Hasty
		}
		if forecast && (len(paths) > 1 || cluster.on != "") {
			return errors.New("--forecast takes one file, and is for this machine")
		} else if forecast {
			file, options, err := f.read(a, s, paths[0])
			if err != nil {
				return err
			}
			return a.forecast(s, file, options)
		}
		names, err := namesAfter(paths, name)
		if err != nil {
			return err
		}
		var results [][]storage.Result
		if cluster.on == "" {
			results, err = f.each(a, s, paths, names)
		} else {
			results, err = cluster.compile(s, &f, paths, names)
		}
		if err != nil {
			return err
		}
		for i, path := range paths {
			if err := f.noteResult(a, s, path, names[i], results[i][0]); err != nil {
				return err
			}
		}
		return a.compiled(paths, names, results)
	})
	cmd.Flags().StringVar(&f.to, "to", "sdd", "sdd or obdd")
	completeFlag(cmd, "to", cobra.ShellCompDirectiveNoFileComp, "sdd", "obdd")
	cmd.Flags().IntVar(&f.options.Effort, "effort", 1, "how hard to search for an automatic vtree or order: 0 not at all, more for smaller diagrams")
	cmd.Flags().StringVar(&f.part.project, "project", "", "range over these `variables` only, and quantify the others away: a list like 1,2,5, or a file with a list or \"c p show\" lines")
	cmd.Flags().BoolVar(&f.options.Eliminate, "eliminate", false, "leave out variables that the others define; queries still answer for the whole formula")
	cmd.Flags().StringVar(&f.part.keep, "keep", "", "with --eliminate, keep these `variables`: a list or a file")
	cmd.Flags().BoolVar(&forecast, "forecast", false, "print an estimate of the nodes, disk and time, and store nothing")
	f.structure.add(a, cmd)
	addSelectionFlags(cmd)
	nameFlag(cmd, &name)
	cluster.add(a, cmd)
	a.addExplainFlag(cmd)
	return cmd
}

// read returns a file, and the options that the flags mean for it, but for the name.
func (f *compileFlags) read(a *app, s *storage.Store, path string) (file *loaded, o compile.Options, err error) {
	a.reading = input.NewBudget(a.ctx, s.Options().Cache/2) // the last file is done with
	if file, err = a.readFormula(path); err != nil {
		return nil, o, err
	} else if err := checkSelection(path); err != nil {
		return nil, o, err
	}
	f.featureModels[path] = file.isFeatureModel()
	o, given := f.options, f.cmd.Flags().Changed
	o.OBDD = f.to == "obdd"
	if err = f.part.apply(a, file, given, &o); err == nil {
		err = f.structure.forFile(a, s, file, &o, given("to"))
	}
	return file, o, err
}

// each compiles the files in turn, and returns the diagrams of each.
func (f *compileFlags) each(a *app, s *storage.Store, paths, names []string) ([][]storage.Result, error) {
	results := make([][]storage.Result, len(paths))
	for i, path := range paths {
		file, options, err := f.read(a, s, path)
		if options.Name = names[i]; err == nil {
			results[i], err = file.compile(a, s, options)
		}
		if err != nil && len(paths) > 1 {
			return nil, fmt.Errorf("%w\nThat is about %s, file %d of %d; those before it are stored", err, path, i+1, len(paths))
		} else if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// noteResult tells what the hash of a file's diagram does not.
func (f *compileFlags) noteResult(a *app, s *storage.Store, path, name string, result storage.Result) error {
	if name != "" && !f.featureModels[path] {
		return nil
	}
	return s.View(a.ctx, func(v *storage.View) {
		if f.featureModels[path] {
			if g, _ := v.Graph(result.Ref()); g.Root == graph.False {
				a.warnOfVoid(path)
			}
		}
		if name == "" && v.Vocabulary(result.Ref()).Doubt != nil {
			a.warn(fmt.Sprintf("the store has the function of %s under other variables' names too, so its hash does not tell which are meant; give --name, and ask by that", path))
		}
	})
}

// isFeatureModel reports whether a file has clauses, and is not DIMACS.
func (f *loaded) isFeatureModel() bool { return f.showLines == "" && len(f.Formula.Literals) > 0 }

func (a *app) warnOfVoid(path string) {
	a.warn(fmt.Sprintf("the feature model %s has no configuration: its tree and its constraints contradict each other", path))
}

// compiled prints the diagrams of each file.
func (a *app) compiled(paths, names []string, results [][]storage.Result) error {
	all := slices.Concat(results...)
	if len(all) == 1 {
		return a.made(all[0], nil)
	}
	for k, i := 0, 0; len(paths) > 1 && i < len(paths); i++ {
		for _, r := range results[i] {
			all[k].Facts = map[string]string{"file": paths[i], "name": outputName(names[i], r.Facts["root"], len(results[i]))}
			if root := r.Facts["root"]; root != "" {
				all[k].Facts["root"] = root
			}
			k++
		}
	}
	return a.imported(all)
}

var extension = regexp.MustCompile(`(?i)([^./])\.[a-z][a-z0-9]*(\.(gz|xz|bz2|zst))?$`)

// namesAfter names several files by the shortest of these that tells them apart: the base name without its
// extension, the path without it, and the path.
func namesAfter(paths []string, name string) (names []string, err error) {
	if len(paths) == 1 {
		return []string{name}, nil
	} else if slices.Contains(paths, "-") {
		return nil, errors.New("several files are named after their paths, so none can be standard input")
	} else if name != "" {
		name += "."
	}
	stem := func(path string) string { return extension.ReplaceAllString(path, "$1") }
	for _, shorten := range []func(string) string{func(p string) string { return stem(filepath.Base(p)) }, stem, filepath.ToSlash} {
		names = names[:0]
		for _, path := range paths {
			names = append(names, name+shorten(filepath.ToSlash(filepath.Clean(path))))
		}
		if len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(paths) {
			return names, nil
		}
	}
	return nil, errors.New("a file is given twice")
}

// nameFlag adds --name to a command that makes a diagram.
func nameFlag(cmd *cobra.Command, name *string) {
	cmd.Flags().StringVar(name, "name", "", "give the result this name")
}

// partFlags say which of a formula's variables a compiled diagram has.
type partFlags struct{ project, keep string }

// apply reads the flags into the options, and notes what the file says that they leave unused.
func (p partFlags) apply(a *app, file *loaded, given func(flag string) bool, o *compile.Options) (err error) {
	var used parts
	if given("project") {
		o.Project, err = a.readVariables("--project", p.project, file.vocabulary(a))
		used = theProjection
	}
	if given("keep") && err == nil {
		o.Keep, err = a.readVariables("--keep", p.keep, file.vocabulary(a))
	}
	if weights := file.Legend.Weights; o.Eliminate && weights != nil { // so that the diagram alone can weigh them
		for l := range weights.Literals {
			if weights.Of(l).Cmp(weights.Of(-l)) != 0 && l.Var() <= file.variables() {
				o.Keep = append(o.Keep, l.Var())
			}
		}
	}
	a.noteUnused(file, used)
	return err
}
