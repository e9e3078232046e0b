package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/strata-dd/strata/cmd/strata/internal/slurm"
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/exchange"
)

// A compilation says what becomes of the diagrams that the tasks make.
type compilation struct {
	Paths, Names []string
	Patterns     []*pattern // nil for a file that is not matched by name
	// Joined is set if the tasks make the parts of one formula, and not a file each.
	Joined *labels
}

// A pattern is the diagram of --like, with the matching of a file's variables to its own.
type pattern struct {
	Ref      string
	Hash     diagram.Hash
	Matching *diagram.Matching
}

// labels are what a joined diagram has that its parts do not.
type labels struct {
	Variables map[int]string
	Legend    *diagram.Legend
}

// ownName returns that of a file's diagram as compiled. One that is yet to be renumbered has none.
func (g *compilation) ownName(file int) string {
	if g.Patterns[file] != nil {
		return ""
	}
	return g.Names[file]
}

// compile is [compileFlags.each] on the cluster. One formula is split, and anything else is a task for each file.
func (c *clusterFlags) compile(s *storage.Store, flags *compileFlags, paths, names []string) ([][]storage.Result, error) {
	for _, name := range names { // a faulty one should show before the work, and not after
		if err := s.Tag(c.ctx, diagram.Hash{}.String(), cmp.Or(name, "any")); !errors.Is(err, storage.ErrNotFound) {
			return nil, err
		}
	}
	// The files are read one at a time, and their run is known only after the last.
	staged := slurm.Staging(s.Dir())
	release, err := staged.Hold(c.ctx)
	if err != nil {
		return nil, err
	}
	unstage := sync.OnceFunc(func() {
		release()
		_ = staged.Clear()
	})
	defer unstage()
	var last *source
	digests := make([]string, len(paths))
	g := &compilation{Paths: paths, Names: names, Patterns: make([]*pattern, len(paths))}
	for i, path := range paths {
		file, options, err := flags.read(c.app, s, path)
		if err != nil {
			return nil, err
		}
		if file.matching != nil {
			hash, err := s.Resolve(c.ctx, file.like)
			if err != nil {
				return nil, err
			}
			g.Patterns[i] = &pattern{file.like, hash, file.matching}
		}
		last = newSource(file, options)
		if digests[i], err = digest(last); err == nil && (len(paths) > 1 || last.Model != nil) {
			err = staged.Put(ownTask(i), task{File: last})
		}
		if err != nil {
			return nil, err
		}
	}
	id, err := digest("compile", digests, c.parts)
	if err != nil {
		return nil, err
	}
	folder := slurm.FolderOf(s.Dir(), id)
	if results, known := c.recall(s, folder, g); known {
		return c.renumber(s, g, results)
	}
	if len(paths) == 1 && last.Model == nil {
		unstage()
		g.Joined = &labels{last.Formula.Names, last.Options.Legend}
		return c.gather(s, folder, g, func() (int, error) { return c.planParts(s, folder, last, g.ownName(0)) })
	}
	if len(paths) == 1 && c.parts > 1 {
		c.warn(paths[0] + " is one task: a circuit, a network or a model that needs helper variables is not split")
	}
	if _, err := slurm.Open(folder); err == nil { // it has its inputs
		unstage()
	}
	return c.gather(s, folder, g, func() (int, error) {
		defer unstage()
		for i := range paths {
			if err := os.Rename(staged.Path(ownTask(i)), folder.Path(ownTask(i))); err != nil {
				return 0, err
			}
		}
		return len(paths), nil
	})
}

func (c *clusterFlags) planParts(s *storage.Store, folder slurm.Folder, from *source, name string) (int, error) {
	options, err := from.options()
	if err != nil {
		return 0, err
	}
	options.Name = name
	parts, err := compile.Split(c.ctx, s, &from.Formula, options, c.parts)
	if err != nil {
		return 0, err
	}
	return c.split(folder, task{Compile: parts}, parts.Len, parts.Speedup)
}

// gather completes a run that compiles, and returns the diagrams of each file.
func (c *clusterFlags) gather(s *storage.Store, folder slurm.Folder, g *compilation, plan func() (int, error)) (results [][]storage.Result, err error) {
	summary, collect := "compile "+g.Paths[0], c.importFiles
	if len(g.Paths) > 1 {
		summary += fmt.Sprintf(" and %d more", len(g.Paths)-1)
	}
	if g.Joined != nil {
		collect = c.join
	}
	err = c.complete(folder, summary, goal{Compile: g}, plan, func(run *slurm.Run) (_ any, err error) {
		results, err = collect(s, run, g)
		return results, err
	})
	if err != nil {
		return nil, err
	}
	return c.renumber(s, g, results)
}

func (c *clusterFlags) join(s *storage.Store, run *slurm.Run, g *compilation) ([][]storage.Result, error) {
	var t task
	if err := run.Get(sharedTask, &t); err != nil {
		return nil, err
	}
	var bundles []string
	for part := range run.Parts {
		bundles = append(bundles, run.Result(part).Path(bundleFile(0)))
	}
	options := compile.Options{Name: g.ownName(0), Legend: g.Joined.Legend}
	result, err := t.Compile.Join(c.ctx, s, bundles, &diagram.Formula{Names: g.Joined.Variables}, options)
	result.Facts = map[string]string{exchange.FactName: options.Name}
	return [][]storage.Result{{result}}, err
}

func (c *clusterFlags) importFiles(s *storage.Store, run *slurm.Run, g *compilation) ([][]storage.Result, error) {
	results := make([][]storage.Result, run.Parts)
	for i := range results {
		var roots []string
		if err := run.Result(i).Get(answerFile, &roots); err != nil {
			return nil, err
		}
		for k, root := range roots {
			name := outputName(g.ownName(i), root, len(roots))
			imported, err := exchange.Import(c.ctx, s, run.Result(i).Path(bundleFile(k)), exchange.ImportOptions{Name: name})
			if err != nil {
				return nil, err
			}
			imported[0].Facts = map[string]string{exchange.FactRoot: root, exchange.FactName: name}
			results[i] = append(results[i], imported[0])
		}
	}
	return results, nil
}

// renumber gives the diagrams of the files that are matched by name the variables of their pattern.
func (c *clusterFlags) renumber(s *storage.Store, g *compilation, results [][]storage.Result) (_ [][]storage.Result, err error) {
	for i, p := range g.Patterns {
		if p == nil {
			continue
		}
		if hash, err := s.Resolve(c.ctx, p.Ref); err != nil {
			return nil, err
		} else if hash != p.Hash {
			return nil, fmt.Errorf("--like %s is no longer the diagram that %s was matched with; run the job's own command again", p.Ref, g.Paths[i])
		}
		file := loaded{matching: p.Matching, like: p.Ref}
		if results[i], err = file.renumber(c.app, s, results[i], g.Names[i]); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// recall returns the diagrams of a run that has finished before, under the names now asked for, unless the store
// has lost one since.
func (c *clusterFlags) recall(s *storage.Store, folder slurm.Folder, g *compilation) (results [][]storage.Result, known bool) {
	if !folder.Outcome(&results) {
		return nil, false
	}
	for i, outputs := range results {
		for k, r := range outputs {
			ref := cmp.Or(r.Facts[exchange.FactName], r.Ref())
			name := outputName(g.ownName(i), r.Facts[exchange.FactRoot], len(outputs))
			if hash, err := s.Resolve(c.ctx, ref); err != nil || hash != r.Hash {
				return nil, false
			}
			if name != "" && name != ref && s.Tag(c.ctx, ref, name) != nil {
				return nil, false
			}
			r.Facts[exchange.FactName] = name
			outputs[k] = storage.Result{Hash: r.Hash, Cached: true, Facts: r.Facts}
		}
	}
	return results, true
}
