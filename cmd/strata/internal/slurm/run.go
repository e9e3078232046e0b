// Package slurm runs the parts of a job as a job array, on a cluster with a shared file system. Slurm does the
// scheduling and the requeuing, and is the only record of which tasks live. All else is in a run's folder:
//
//	run            its description
//	goal           what the command is to make of the results
//	task, N.task   the input of all parts, or of part N
//	submitter      whose queue has the tasks
//	lock           held by the commands that work on the run
//	N.store.JOB    the store of the task for part N, in the array JOB; N.store while no task has it
//	N.done/        what that task has handed over
//	logs/
//	outcome        once the parts are joined, when all the others go
//
// Every change is one rename, so no task takes a lock.
package slurm

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zeebo/blake3"

	"github.com/strata-dd/strata/diagram"
)

// A Folder holds files that machines pass to each other.
type Folder string

// Path returns that of one of its files.
func (f Folder) Path(name string) string { return filepath.Join(string(f), name) }

// Write makes a file appear, whole and durable, or not at all.
func (f Folder) Write(name string, write func(io.Writer) error) error {
	if err := os.MkdirAll(string(f), 0o777); err != nil {
		return err
	}
	file, err := os.Create(f.Path(draftName()))
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return rename(file.Name(), f.Path(name))
}

// Put writes a value as JSON, after its checksum.
func (f Folder) Put(name string, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return f.Write(name, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "%x\n%s", blake3.Sum256(text), text)
		return err
	})
}

// Get reads what Put wrote. Damage is a [diagram.InputError].
func (f Folder) Get(name string, value any) error {
	content, err := os.ReadFile(f.Path(name))
	if err != nil {
		return err
	}
	sum, text, _ := bytes.Cut(content, []byte("\n"))
	if want := blake3.Sum256(text); string(sum) != hex.EncodeToString(want[:]) {
		return &diagram.InputError{File: f.Path(name), Cause: "the file is damaged: its checksum is wrong"}
	}
	return json.Unmarshal(text, value)
}

func draftName() string { return "draft-" + rand.Text() }

func rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(to)); err == nil {
		_, _ = dir.Sync(), dir.Close() // not every file system can
	}
	return nil
}

// A Run is a job in parts, which are numbered from 0.
type Run struct {
	Folder  `json:"-"`
	Summary string
	Parts   int
}

const (
	suffix          = ".parts"
	descriptionFile = "run"
	submitterFile   = "submitter"
	lockFile        = "lock"
	logsFolder      = "logs"
	outcomeFile     = "outcome"
)

// FolderOf returns the place of a run in a store, whose path is absolute.
func FolderOf(store, id string) Folder { return Folder(filepath.Join(store, "jobs", id+suffix)) }

// Staging returns a new place for inputs whose run is not known yet.
func Staging(store string) Folder { return FolderOf(store, strings.ToLower(rand.Text())) }

// Open returns the unfinished run in a folder, or an error that matches [fs.ErrNotExist].
func Open(f Folder) (*Run, error) {
	r := &Run{Folder: f}
	return r, f.Get(descriptionFile, r)
}

// Create describes the run whose inputs are in the folder.
func Create(f Folder, summary string, parts int) (*Run, error) {
	r := &Run{f, summary, parts}
	return r, f.Put(descriptionFile, r)
}

// List returns the unfinished runs in a store.
func List(store string) (runs []*Run) {
	for _, f := range Folders(store) {
		if !f.Unfinished() {
			continue
		}
		r, err := Open(f)
		if err != nil {
			r.Summary = "(not yet submitted, or its description is damaged)"
		}
		runs = append(runs, r)
	}
	return runs
}

// Unfinished reports whether the folder has a run that is described, or the beginnings of one.
func (f Folder) Unfinished() bool {
	isInput := func(name string) bool { return name != logsFolder } // which stays if another's file is in it
	return f.has(descriptionFile) || !f.has(outcomeFile) && slices.ContainsFunc(f.names(entryName), isInput)
}

// ID returns the name of the folder's run within its store.
func (f Folder) ID() string { return strings.TrimSuffix(filepath.Base(string(f)), suffix) }

// Usage returns the size of the run's files, and when the last was changed.
func (r *Run) Usage() (bytes int64, updated time.Time) {
	_ = fs.WalkDir(os.DirFS(string(r.Folder)), ".", func(_ string, entry fs.DirEntry, gone error) error {
		if gone != nil {
			return fs.SkipDir
		}
		if info, err := entry.Info(); err == nil && !entry.IsDir() {
			if bytes += info.Size(); info.ModTime().After(updated) {
				updated = info.ModTime()
			}
		}
		return nil
	})
	return bytes, updated
}

// Result returns the folder that appears when a part is done.
func (r *Run) Result(part int) Folder { return Folder(r.Path(strconv.Itoa(part) + ".done")) }

// Reject discards the result that an error finds fault with, if it does, so that the part is done again.
func (r *Run) Reject(err error) error {
	file := ""
	if fault, ok := errors.AsType[*diagram.InputError](err); ok {
		file = fault.File
	} else if missing, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(err, fs.ErrNotExist) {
		file = missing.Path
	}
	for part := range r.Parts {
		if result := string(r.Result(part)); filepath.Dir(file) == result && os.RemoveAll(result) == nil {
			return Unfinished(fmt.Sprintf("the result of part %d is discarded: %v", part, err))
		}
	}
	return err
}

// Outcome reads what Finish has recorded in a folder, and reports whether there is that.
func (f Folder) Outcome(value any) bool { return f.Get(outcomeFile, value) == nil }

// Finish records the outcome, and removes the rest of the run.
func (r *Run) Finish(outcome any) error {
	if err := r.Put(outcomeFile, outcome); err != nil {
		return err
	}
	_ = r.Clear(lockFile, outcomeFile) // what stays is swept later
	return nil
}

// Unfinished is the error of a run that the same command goes on with.
type Unfinished string

func (u Unfinished) Error() string { return string(u) }
