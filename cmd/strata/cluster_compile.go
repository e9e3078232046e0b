package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/strata-dd/strata/cmd/strata/internal/slurm"
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/exchange"
)

// compile is [compileFlags.each] on the cluster. One formula is split, and anything else is a task for each file.
func (c *clusterFlags) compile(s *storage.Store, flags *compileFlags, paths, names []string) ([][]storage.Result, error) {
	for _, name := range names { // a faulty one should show before the work, and not after
		if err := s.Tag(c.ctx, diagram.Hash{}.String(), cmp.Or(name, "any")); !errors.Is(err, storage.ErrNotFound) {
			return nil, err
		}
	}
	// The files are read one at a time, and their run is known only after the last.
	staged := slurm.FolderOf(s.Dir(), strings.ToLower(rand.Text()))
	defer os.RemoveAll(string(staged))
	var (
		last     *source
		digests  = make([]string, len(paths))
		patterns = make([]loaded, len(paths))
		own      = make([]string, len(paths)) // the names of the diagrams as compiled
	)
	for i, path := range paths {
		file, options, err := flags.read(c.app, s, path)
		if err != nil {
			return nil, err
		}
		if patterns[i] = (loaded{matching: file.matching, like: file.like}); file.matching == nil {
			own[i] = names[i]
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
	results, known := c.recall(s, folder, own)
	if !known && len(paths) == 1 && last.Model == nil {
		results, err = c.compileParts(s, folder, "compile "+paths[0], last, own[0])
	} else if !known {
		results, err = c.compileFiles(s, folder, staged, paths, own)
	}
	for i := 0; err == nil && i < len(paths); i++ {
		if patterns[i].matching != nil {
			results[i], err = patterns[i].renumber(c.app, s, results[i], names[i])
		}
	}
	return results, err
}

func (c *clusterFlags) compileParts(s *storage.Store, folder slurm.Folder, summary string, from *source, name string) (results [][]storage.Result, err error) {
	options, err := from.options()
	if options.Name = name; err != nil {
		return nil, err
	}
	err = c.complete(folder, summary, func() (int, error) {
		parts, err := compile.Split(c.ctx, s, &from.Formula, options, c.parts)
		if err != nil {
			return 0, err
		}
		return c.split(folder, task{Compile: parts}, parts.Len, parts.Speedup)
	}, func(run *slurm.Run) (any, error) {
		var t task
		if err := folder.Get(sharedTask, &t); err != nil {
			return nil, err
		}
		var bundles []string
		for part := range run.Parts {
			bundles = append(bundles, run.Result(part).Path(bundleFile(0)))
		}
		result, err := t.Compile.Join(c.ctx, s, bundles, &from.Formula, options)
		result.Facts = map[string]string{exchange.FactName: name}
		results = [][]storage.Result{{result}}
		return results, err
	})
	return results, err
}

func (c *clusterFlags) compileFiles(s *storage.Store, folder, staged slurm.Folder, paths, names []string) (results [][]storage.Result, err error) {
	summary := fmt.Sprintf("compile %s and %d more", paths[0], len(paths)-1)
	if len(paths) == 1 {
		if summary = "compile " + paths[0]; c.parts > 1 {
			c.warn(paths[0] + " is one task: a circuit, a network or a model that needs helper variables is not split")
		}
	}
	err = c.complete(folder, summary, func() (int, error) {
		err := os.MkdirAll(string(folder), 0o777)
		for i := 0; err == nil && i < len(paths); i++ {
			err = os.Rename(staged.Path(ownTask(i)), folder.Path(ownTask(i)))
		}
		return len(paths), err
	}, func(run *slurm.Run) (any, error) {
		results = make([][]storage.Result, run.Parts)
		for i := range results {
			var roots []string
			if err := run.Result(i).Get(answerFile, &roots); err != nil {
				return nil, err
			}
			for k, root := range roots {
				name := outputName(names[i], root, len(roots))
				imported, err := exchange.Import(c.ctx, s, run.Result(i).Path(bundleFile(k)), exchange.ImportOptions{Name: name})
				if err != nil {
					return nil, err
				}
				imported[0].Facts = map[string]string{exchange.FactRoot: root, exchange.FactName: name}
				results[i] = append(results[i], imported[0])
			}
		}
		return results, nil
	})
	return results, err
}

// recall returns the diagrams of a run that has finished before, under the names now asked for, unless the store
// has lost one since.
func (c *clusterFlags) recall(s *storage.Store, folder slurm.Folder, names []string) (results [][]storage.Result, known bool) {
	if !folder.Outcome(&results) {
		return nil, false
	}
	for i, outputs := range results {
		for k, r := range outputs {
			ref, name := cmp.Or(r.Facts[exchange.FactName], r.Ref()), outputName(names[i], r.Facts[exchange.FactRoot], len(outputs))
			if hash, err := s.Resolve(c.ctx, ref); err != nil || hash != r.Hash || name != "" && name != ref && s.Tag(c.ctx, ref, name) != nil {
				return nil, false
			}
			r.Facts[exchange.FactName] = name
			outputs[k] = storage.Result{Hash: r.Hash, Cached: true, Facts: r.Facts}
		}
	}
	return results, true
}
