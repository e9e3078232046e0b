package storage

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/repo"
)

// Remove removes diagrams, with all their names, and returns their hashes. It removes all or none.
// Their nodes take up space until [Store.GC]. If damage is in the way, it repairs the store first.
func (s *Store) Remove(ctx context.Context, refs ...string) (hashes []diagram.Hash, err error) {
	find := func(r repo.Repo) error {
		hashes = make([]diagram.Hash, len(refs))
		for i, ref := range refs {
			if hashes[i], _, err = s.resolve(r, ref); err != nil {
				return err
			}
		}
		return nil
	}
	remove := func() error {
		if err := s.read(ctx, find); err != nil || len(refs) == 0 { // before anything is written
			return err
		}
		return s.write(ctx, "removing a diagram", func(r repo.Repo) error {
			if err := find(r); err != nil {
				return err
			}
			return r.Remove(hashes)
		})
	}
	if err = remove(); errors.Is(err, ErrDamaged) {
		if err = s.repairAloud(ctx); err == nil {
			err = remove()
		}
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
// files, for which it needs room, and switches to them at once; if it is stopped before, nothing has
// changed. Queries and jobs run beside it, but no job publishes.
//
// It heals any damage that has cost no diagram its record or its nodes. Otherwise it changes no
// diagram, and returns an error: the lost ones must be removed, or made again after [Store.Repair].
func (s *Store) GC(ctx context.Context, o GCOptions) (c Collection, err error) {
	if exists, err := s.exists(); !exists || err != nil {
		return c, err
	}
	_, c.Before = diskUse(s.dir)
	c.DroppedJobs, c.KeptJobs = s.sweepJobs(ctx, o.DropJobs)
	failpoint.Hit("gc/swept")
	if err = s.rebuild(ctx); errors.Is(err, ErrDamaged) {
		if err = s.refuseLost(ctx); err == nil {
			err = s.repairAloud(ctx)
		}
		if err == nil {
			err = s.rebuild(ctx)
		}
	}
	_, c.After = diskUse(s.dir)
	return c, err
}

func (s *Store) rebuild(ctx context.Context) error {
	run := s.runner(ctx)
	return kv.Rebuild(ctx, s.kvOptions(), "collecting garbage",
		func(db *kv.DB) (bool, error) { return repo.Repo{DB: db}.Collectable(run) },
		func(from, to *kv.DB) error { return repo.Repo{DB: from}.CopyTo(repo.Repo{DB: to}, run) })
}

func (s *Store) refuseLost(ctx context.Context) error {
	report, err := s.Check(ctx)
	for _, damage := range report.Damaged {
		if damage.Lost {
			return fault.Damaged("the diagram %s is lost (%s); remove it or make it again first", damage.Hash, damage.Cause)
		}
	}
	return err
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
		t := v.repo.Count(v.Job)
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

// runner returns the means to go through the diagrams, one after another. It leaves some of the cache
// to a second Badger.
func (s *Store) runner(ctx context.Context) repo.Runner {
	config := s.engine()
	config.Memory -= min(config.Memory/2, 2*kv.Memory)
	return func(algorithm func(*column.Job)) error {
		defer s.shed(allocated())
		return column.Run(ctx, config, algorithm)
	}
}
