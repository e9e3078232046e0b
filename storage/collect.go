package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/nodestore"
)

// Remove removes diagrams, with all their names, and returns their hashes. It removes all or none.
// Their nodes take up space until [Store.GC].
func (s *Store) Remove(ctx context.Context, refs ...string) (hashes []diagram.Hash, err error) {
	find := func(r nodestore.Store) error {
		hashes = make([]diagram.Hash, len(refs))
		for i, ref := range refs {
			if hashes[i], _, err = s.resolve(r, ref); err != nil {
				return err
			}
		}
		return nil
	}
	if err = s.read(ctx, find); err == nil && len(refs) > 0 { // before anything is written
		err = s.write(ctx, "removing a diagram", func(r nodestore.Store) error {
			if err := find(r); err != nil {
				return err
			}
			return r.Remove(hashes)
		})
	}
	if err != nil {
		return nil, err
	}
	return hashes, nil
}

// GCOptions say what else [Store.GC] may give up.
type GCOptions struct {
	// DropJobs drops the stopped jobs too, whose checkpoints are otherwise kept.
	DropJobs bool
}

// A Collection is the outcome of [Store.GC].
type Collection struct {
	Before, After int64 // bytes on disk
	// DroppedJobs were dead, or stopped and given up. KeptJobs are running or can be resumed.
	DroppedJobs, KeptJobs int
}

// GC frees the space of nodes that no diagram has, and of dead jobs. It writes what remains to new
// files, for which it needs room, and switches to them at once. If it is stopped before, no diagram has
// changed, and the next call goes on. Queries and jobs run beside it, but no job publishes.
//
// It computes addresses and index anew, and so heals those. It gives up nothing that it cannot read:
// that takes [Store.Repair], after which any lost diagram must be removed or made again.
func (s *Store) GC(ctx context.Context, o GCOptions) (c Collection, err error) {
	exists, err := s.exists()
	if err != nil {
		return c, err
	}
	_, c.Before = diskUse(s.dir)
	c.DroppedJobs, c.KeptJobs = s.sweepJobs(ctx, o.DropJobs)
	if failpoint.Hit("gc/swept"); exists {
		run := s.runner(ctx)
		err = kv.Rebuild(ctx, s.kvOptions(), "collecting garbage",
			func(db *kv.DB) (bool, error) { return nodestore.Store{DB: db}.Collectable(run) },
			func(from, to *kv.DB) error {
				return nodestore.Store{DB: from}.CopyTo(ctx, nodestore.Store{DB: to}, run, s.options.Checkpoint)
			})
	}
	if errors.Is(err, ErrDamaged) {
		err = s.explainRefusal(ctx, err)
	}
	_, c.After = diskUse(s.dir)
	return c, err
}

// explainRefusal says what the damage that stopped a collection asks for.
func (s *Store) explainRefusal(ctx context.Context, cause error) error {
	report, _ := s.Check(ctx)
	for _, damage := range report.Damaged {
		if damage.Lost {
			return fault.Damaged("the diagram %s is lost (%s); remove it or make it again first", damage.Hash, damage.Cause)
		}
	}
	return fault.Damaged("%w; nothing is collected until the store has been repaired", cause)
}

// Stats describe a store.
type Stats struct {
	Diagrams, Names int
	// Nodes counts each stored node once, literals included. Garbage is how many are in no diagram.
	Nodes, Garbage int64
	// Files and Bytes are on disk, and include the unfinished jobs.
	Files int
	Bytes int64
	Jobs  int
	// JobBytes is the part of Bytes that the jobs take.
	JobBytes int64
}

// Stats measures the store. It reads the diagrams' records, and no nodes.
func (s *Store) Stats(ctx context.Context) (stats Stats, err error) {
	err = s.View(ctx, func(v *View) {
		t := v.nodes.Count(v.Job)
		stats = Stats{Diagrams: t.Diagrams, Names: t.Names, Nodes: t.Nodes, Garbage: t.Nodes - t.Reachable}
		stats.Files, stats.Bytes = diskUse(s.dir)
	})
	stats.Jobs = len(s.jobIDs())
	_, stats.JobBytes = diskUse(filepath.Join(s.dir, jobsDir))
	return stats, err
}

func diskUse(dir string) (files int, bytes int64) {
	_ = filepath.WalkDir(dir+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() { // files come and go with other processes
			files, bytes = files+1, bytes+disk.Used(path)
		}
		return nil
	})
	return files, bytes
}

// runner returns the means to go through the diagrams, one after another.
func (s *Store) runner(ctx context.Context) nodestore.Runner {
	return func(checkpoints string, algorithm func(*column.Job)) error {
		config := s.engine()
		if checkpoints == "" {
			return column.Run(ctx, config, algorithm)
		}
		config.Path = fmt.Sprintf("%s.%x", checkpoints, xxh3.HashString(build()))
		err := column.Run(ctx, config, algorithm)
		if (errors.Is(err, fault.ErrSpoiled) || errors.Is(err, fault.ErrDiverged)) && os.Remove(config.Path+".checkpoint") == nil {
			err = column.Run(ctx, config, algorithm)
		}
		return err
	}
}
