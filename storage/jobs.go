package storage

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"github.com/vmihailenco/msgpack/v5"
	"github.com/zeebo/blake3"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

const jobsDir = "jobs"

// A Recipe says what a job makes, fully enough to resume it. It serves the packages under transform.
type Recipe struct {
	// Op and Params identify the job, unless Key is set: then Op and Key do. They cover the content
	// of the inputs and every option that affects the result.
	Op     string
	Params []byte
	Key    []byte
	// Summary describes the job to people.
	Summary string
	// Name, VariableNames and Legend are given to the result.
	Name          string
	VariableNames map[int]string
	Legend        *diagram.Legend
}

// ID returns the job's identity, in hex. It covers the version of the operation's steps, so no program
// meets a checkpoint that it cannot replay.
func (r Recipe) ID() string {
	key := r.outcomeKey()
	sum := blake3.Sum256([]byte(key + stamp(r.Op)))
	return hex.EncodeToString(sum[:])[:len(key)-sharedDigits] + key[len(key)-sharedDigits:]
}

// outcomeKey identifies the job across versions.
func (r Recipe) outcomeKey() string {
	h := blake3.New()
	content := r.Params
	if r.Key != nil {
		content = r.Key
	}
	_, _ = h.Write(append(binary.AppendUvarint(nil, uint64(len(r.Op))), r.Op...))
	_, _ = h.Write(content)
	return hex.EncodeToString(h.Sum(nil)[:16])
}

// savedRecipe is a job's recipe file.
type savedRecipe struct {
	Recipe Recipe
	Build  string // of the program that began the checkpoint
	Files  int    // the version of their layout; 0 if it is that build's own
}

// jobFiles are the files of a job whose lock is held: path + ".lock", ".recipe", ".checkpoint" and
// ".scratch".
type jobFiles struct {
	id, path string
	lock     *flock.Flock
	awaited  bool        // another process had the lock
	saved    savedRecipe // by claim
}

func (s *Store) jobPath(id string) string { return filepath.Join(s.dir, jobsDir, id) }

// lockJob takes a job's lock. If wait is nil it does not wait, and returns nil if the job is running.
func (s *Store) lockJob(ctx context.Context, id string, wait func()) (*jobFiles, error) {
	job := &jobFiles{id: id, path: s.jobPath(id)}
	for {
		job.lock = disk.NewLock(job.path + ".lock")
		try := func() (bool, error) {
			held, err := job.lock.TryLock()
			return held, disk.Explain(err, "locking a job")
		}
		if held, err := try(); err != nil || !held && wait == nil {
			return nil, err
		} else if job.awaited = job.awaited || !held; !held {
			if err := disk.Await(ctx, try, wait); err != nil {
				return nil, err
			}
		}
		// The last holder may have removed the file that this lock is on.
		locked, err := job.lock.Stat()
		if named, nameErr := os.Stat(job.lock.Path()); err != nil || nameErr == nil && os.SameFile(locked, named) {
			return job, fault.Wrap(err, "locking a job")
		}
		job.release()
	}
}

// claim takes a job's lock and records its recipe.
func (s *Store) claim(ctx context.Context, id string, recipe Recipe) (job *jobFiles, err error) {
	for try := 0; try == 0 || try < 8 && errors.Is(err, fs.ErrNotExist); try++ { // another job may be removing the folders
		if err = disk.Explain(os.MkdirAll(filepath.Join(s.dir, jobsDir), 0o777), "starting a job"); err == nil {
			job, err = s.lockJob(ctx, id, func() { s.notify("waiting for job " + id + ", which another process is running") })
		}
	}
	if err != nil {
		return nil, err
	}
	job.saved = savedRecipe{recipe, build(), versions[recipe.Op].Files}
	if before, err := readRecipe(job.path); err == nil && job.hasCheckpoint() {
		job.saved.Build = before.Build
	}
	content, err := msgpack.Marshal(job.saved)
	if err == nil && job.hasCheckpoint() {
		err = disk.WriteSealed(job.path+".recipe", content)
	} else if err == nil { // there is no work to lose yet
		err = disk.WriteSealedSoon(job.path+".recipe", content)
	}
	if err != nil {
		if !job.hasCheckpoint() {
			job.drop()
		}
		job.release()
		return nil, disk.Explain(err, "starting a job")
	}
	return job, nil
}

// provisional returns a function that removes, if they are still empty, the folders that a job would
// have to make. So one that publishes nothing leaves no store behind.
func (s *Store) provisional() (undo func()) {
	var missing []string
	for dir := filepath.Join(s.dir, jobsDir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, dir)
	}
	return func() {
		if exists, _ := s.exists(); !exists {
			for _, dir := range missing {
				_ = os.Remove(dir)
			}
		}
	}
}

func readRecipe(path string) (saved savedRecipe, err error) {
	content, err := disk.ReadSealed(path + ".recipe")
	if err == nil && msgpack.Unmarshal(content, &saved) != nil {
		err = fault.Damaged("%s.recipe cannot be read", path)
	}
	return saved, err
}

func (j *jobFiles) hasCheckpoint() bool {
	_, err := os.Stat(j.path + ".checkpoint")
	return err == nil
}

func (j *jobFiles) dropCheckpoint() {
	_ = os.Remove(j.path + ".checkpoint")
	_ = os.Remove(j.path + ".scratch")
}

// dropDrafts removes what was being written when the job was killed.
func (j *jobFiles) dropDrafts() {
	for _, path := range filesOfJob(j.path) {
		if filepath.Ext(path) == ".new" {
			_ = os.Remove(path)
		}
	}
}

// drop removes the job's files, the lock last.
func (j *jobFiles) drop() {
	j.dropCheckpoint()
	for _, path := range filesOfJob(j.path) {
		if path != j.lock.Path() {
			_ = os.Remove(path)
		}
	}
	if os.Remove(j.lock.Path()) != nil { // where an open file cannot be removed
		j.release()
		_ = os.Remove(j.lock.Path())
	}
}

func (j *jobFiles) release() { _ = j.lock.Close() }
