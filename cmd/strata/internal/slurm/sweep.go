package slurm

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/gofrs/flock"
)

// Nothing is removed but what has a name that Strata gives, in a folder that has one.
var (
	// folderName has a digest, or the random text of a [Staging] folder.
	folderName = regexp.MustCompile(`^([0-9a-f]{32}|[a-z2-7]{26})\.parts$`)
	entryName  = regexp.MustCompile(`^(run|goal|task|submitter|lock|logs|outcome|draft-[A-Z2-7]{26}|\d+\.(task|done|(store|draft)(\.\d+)?))$`)
	logName    = regexp.MustCompile(`^\d+\.log$`)
	// workName is that of an entry with a task's result or checkpoint.
	workName = regexp.MustCompile(`^\d+\.(done|store)`)
)

// Folders returns those of a store's runs, finished or not. A link is none.
func Folders(store string) (folders []Folder) {
	jobs := filepath.Join(store, "jobs")
	entries, _ := os.ReadDir(jobs)
	for _, entry := range entries {
		if entry.IsDir() && folderName.MatchString(entry.Name()) {
			folders = append(folders, Folder(filepath.Join(jobs, entry.Name())))
		}
	}
	return folders
}

// names returns those of the entries that match a pattern.
func (f Folder) names(pattern *regexp.Regexp) (names []string) {
	entries, _ := os.ReadDir(string(f))
	for _, entry := range entries {
		if pattern.MatchString(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names
}

func (f Folder) has(name string) bool {
	_, err := os.Lstat(f.Path(name))
	return !errors.Is(err, fs.ErrNotExist)
}

// Clear removes Strata's files but those to keep, the description first, and the folder if nothing is left.
func (f Folder) Clear(keep ...string) (err error) {
	for _, name := range append([]string{descriptionFile}, f.names(entryName)...) {
		if name != logsFolder && !slices.Contains(keep, name) {
			err = errors.Join(err, os.RemoveAll(f.Path(name)))
		}
	}
	logs := Folder(f.Path(logsFolder))
	for _, name := range logs.names(logName) {
		err = errors.Join(err, os.RemoveAll(logs.Path(name)))
	}
	_ = os.Remove(string(logs))
	_ = os.Remove(string(f))
	return err
}

// lock returns the folder's, opened for writing, as an exclusive lock on NFS must be.
func (f Folder) lock() *flock.Flock {
	return flock.New(f.Path(lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
}

// isCurrent reports whether a lock is on the file that has its name. An earlier holder may have removed that.
func isCurrent(lock *flock.Flock) bool {
	locked, err := lock.Stat()
	named, nameErr := os.Stat(lock.Path())
	return err == nil && nameErr == nil && os.SameFile(locked, named)
}

// unlock gives up a lock. The last holder removes its file, and the folder if nothing else is there.
func (f Folder) unlock(lock *flock.Flock) {
	_ = lock.Close()
	if alone, _ := lock.TryLock(); alone && isCurrent(lock) {
		_ = os.Remove(lock.Path())
	}
	_ = lock.Close()
	_ = os.Remove(string(f))
}

// Hold makes the folder, and keeps [Folder.Sweep] from it while a command plans, submits or joins: Slurm's queue
// does not show those. Several commands can hold one folder.
func (f Folder) Hold(ctx context.Context) (release func(), err error) {
	const pause = 20 * time.Millisecond
	for {
		if err := os.MkdirAll(string(f), 0o777); err != nil {
			return nil, err
		}
		lock := f.lock()
		_, err := lock.TryRLockContext(ctx, pause)
		if err == nil && isCurrent(lock) {
			return func() { f.unlock(lock) }, nil
		}
		_ = lock.Close()
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		} else if err != nil && !errors.Is(err, fs.ErrNotExist) { // if it is that, the folder has just been swept
			return nil, err
		}
	}
}

// Sweep clears the folder if no command holds it, no task lives, and either there is no work to go on from or
// stopped runs are to go too. The outcome of a finished run stays if it is still of use. If Slurm cannot
// tell whether a task lives, all stays, and the error says why.
func (f Folder) Sweep(ctx context.Context, stopped bool, useful func(Folder) bool) error {
	lock := f.lock()
	if alone, err := lock.TryLock(); !alone {
		return err
	}
	defer f.unlock(lock)
	if !isCurrent(lock) {
		return nil
	}
	// Earlier releases did not record the submitter, so the queue proves nothing about their tasks.
	inDoubt := f.has(logsFolder) && !f.has(submitterFile)
	if f.has(descriptionFile) && !stopped && (inDoubt || f.names(workName) != nil) {
		return nil
	}
	run, _ := Open(f) // its tasks are found by the folder's name, even if the description is damaged
	if live, err := run.lives(ctx); err != nil {
		return fmt.Errorf("its tasks may be alive: %w", err)
	} else if live {
		return nil
	}
	if useful(f) {
		return f.Clear(lockFile, outcomeFile)
	}
	return f.Clear(lockFile)
}

// lives reports whether a task may still work on the run.
func (r *Run) lives(ctx context.Context) (bool, error) {
	if !r.has(logsFolder) || r.Parts > 0 && r.allDone() {
		return false, nil
	}
	site, err := r.site(ctx)
	if err != nil {
		return false, err
	}
	var submitter string
	if r.Get(submitterFile, &submitter) == nil && submitter != site.submitter {
		return false, fmt.Errorf("they were submitted by %s", submitter)
	}
	arrays, err := r.liveArrays(ctx)
	return arrays != nil, err
}

// liveArrays returns Slurm's IDs of those that have a live task.
func (r *Run) liveArrays(ctx context.Context) (arrays []string, err error) {
	err = r.tasks(ctx, func(_ int, task Part) {
		if id := strconv.Itoa(task.array); task.Live() && !slices.Contains(arrays, id) {
			arrays = append(arrays, id)
		}
	})
	return arrays, err
}

// Drop cancels the run's tasks, waits until they have ended, and clears its folder.
func (r *Run) Drop(ctx context.Context) error {
	for pause := 100 * time.Millisecond; r.has(logsFolder); pause = min(2*pause, 5*time.Second) {
		arrays, err := r.liveArrays(ctx)
		if err != nil {
			return fmt.Errorf("the tasks cannot be cancelled: %w", err)
		} else if arrays == nil {
			break
		}
		if _, err := command(ctx, "", "scancel", append([]string{"--quiet"}, arrays...)...); err != nil {
			return err
		}
		time.Sleep(pause)
	}
	return r.Clear()
}
