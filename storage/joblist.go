package storage

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/nodestore"
)

// A Job is a job that has not finished.
type Job struct {
	ID      string
	Summary string
	Running bool
	// Progress is that of the last checkpoint, if there is one, and Updated is its time.
	Progress Progress
	Updated  time.Time
	Bytes    int64 // on disk
	// Needs names the release that can go on from the checkpoint, if this one cannot.
	Needs string
}

// jobFile matches the name of a job's file, or of a draft of one. No other file is a job's to remove.
var jobFile = regexp.MustCompile(`^([0-9a-f]{32})\.(?:lock|recipe|checkpoint|scratch)(?:\.[0-9a-f]{8}\.new)?$`)

// jobOf returns the job that a file's name belongs to, or "".
func jobOf(name string) string {
	if match := jobFile.FindStringSubmatch(name); match != nil {
		return match[1]
	}
	return ""
}

// filesOfJob returns the files of the job with a path.
func filesOfJob(path string) []string {
	return slices.DeleteFunc(disk.FilesOf(path), func(file string) bool { return jobOf(filepath.Base(file)) == "" })
}

// jobIDs returns the jobs that have any file, in order.
func (s *Store) jobIDs() (ids []string) {
	entries, _ := os.ReadDir(filepath.Join(s.dir, jobsDir))
	for _, entry := range entries {
		if id := jobOf(entry.Name()); id != "" {
			ids = append(ids, id)
		}
	}
	return slices.Compact(ids)
}

// Jobs lists the jobs that are running or can be resumed. It writes nothing.
func (s *Store) Jobs(context.Context) (jobs []Job, err error) {
	if _, err := s.exists(); err != nil {
		return nil, err
	}
	for _, id := range s.jobIDs() {
		path := s.jobPath(id)
		saved, err := readRecipe(path)
		if os.IsNotExist(err) {
			continue
		} else if err != nil {
			saved.Recipe.Summary = "(its recipe is damaged)"
		}
		job := Job{ID: id, Summary: saved.Recipe.Summary}
		if err == nil && saved.Recipe.ID() != id && (&jobFiles{path: path}).hasCheckpoint() {
			job.Needs = saved.release()
		}
		job.Progress, _ = column.Checkpointed(path)
		for _, file := range filesOfJob(path) {
			job.Bytes += disk.Used(file)
			if info, err := os.Stat(file); err == nil && !strings.HasSuffix(file, ".scratch") && info.ModTime().After(job.Updated) {
				job.Updated = info.ModTime()
			}
		}
		lock := disk.ExistingLock(path + ".lock")
		free, err := lock.TryRLock()
		job.Running, _ = !free && err == nil, lock.Close()
		jobs = append(jobs, job)
	}
	return jobs, nil
}

// findJob returns the ID that starts with a prefix.
func (s *Store) findJob(prefix string) (string, error) {
	if _, err := s.exists(); err != nil {
		return "", err
	}
	matches := slices.DeleteFunc(s.jobIDs(), func(id string) bool { return prefix == "" || !strings.HasPrefix(id, strings.ToLower(prefix)) })
	switch len(matches) {
	case 0:
		return "", notFoundf("unknown job %q in the store %s; `strata jobs` shows those that have not finished", prefix, s.dir)
	case 1:
		return matches[0], nil
	}
	return "", fmt.Errorf("%s is ambiguous: it starts the jobs %s and %s; give more digits", prefix, matches[0], matches[1])
}

// Recipe returns the recipe of an unfinished job, given its ID or a unique prefix.
func (s *Store) Recipe(job string) (Recipe, error) {
	id, err := s.findJob(job)
	if err != nil {
		return Recipe{}, err
	}
	saved, err := readRecipe(s.jobPath(id))
	if os.IsNotExist(err) {
		err = notFoundf("job %s was stopped before it began; run its command again", id)
	}
	return saved.Recipe, err
}

// DropJob gives up a job that is not running, and frees its disk space.
func (s *Store) DropJob(ctx context.Context, job string) error {
	id, err := s.findJob(job)
	if err != nil {
		return err
	}
	held, err := s.lockJob(ctx, id, nil)
	if err != nil {
		return err
	} else if held == nil {
		return fmt.Errorf("job %s is running; stop it first", id)
	}
	defer held.release()
	held.drop()
	return nil
}

// sweepJobs drops the jobs that are not running and have nothing to go on from, or all of those
// that are not running.
func (s *Store) sweepJobs(ctx context.Context, all bool) (dropped, kept int) {
	for _, id := range s.jobIDs() {
		job, _ := s.lockJob(ctx, id, nil)
		if job == nil {
			kept++
			continue
		}
		if !all && s.resumable(ctx, job) {
			job.dropDrafts()
			kept++
		} else {
			job.drop()
			dropped++
		}
		job.release()
	}
	return dropped, kept
}

// resumable reports whether a job has a checkpoint, and has not published its result. That of another
// version is not ours to judge.
func (s *Store) resumable(ctx context.Context, job *jobFiles) bool {
	saved, err := readRecipe(job.path)
	if err == nil && saved.Recipe.ID() != job.id {
		return job.hasCheckpoint()
	}
	if _, err := column.Checkpointed(job.path); err != nil {
		return !os.IsNotExist(err) && !errors.Is(err, ErrDamaged)
	}
	finished := false
	_ = s.read(ctx, func(r nodestore.Store) (err error) { // in doubt, it is kept
		_, finished, err = r.Outcome(saved.Recipe.outcomeKey())
		return err
	})
	return !finished
}
