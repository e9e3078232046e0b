package storage

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strings"
)

// A version says which programs can read a job's checkpoint: those with equal Steps and Files can replay
// it, and those with equal Files can take over its finished phases.
type version struct{ Steps, Files int }

var versions = map[string]version{} // by operation

// DeclareVersion gives the versions of an operation's steps, and of the layout of a checkpoint's files. The
// checkpoints of an operation without them belong to one build. It serves the packages under transform,
// while the program initialises.
func DeclareVersion(op string, steps, files int) { versions[op] = version{steps, files} }

// stamp returns what tells this program's checkpoints of an operation from those that it cannot replay.
func stamp(op string) string {
	if v, declared := versions[op]; declared {
		return fmt.Sprint(v.Steps, ".", v.Files)
	}
	return build()
}

// sharedDigits is how many of its last digits a job's ID has in common with the same job of other versions.
const sharedDigits = 16

// release names a program that can finish the job.
func (saved savedRecipe) release() string {
	switch {
	case strings.HasPrefix(saved.Build, "v") && !strings.Contains(saved.Build, "/"):
		return "Strata " + saved.Build
	case regexp.MustCompile(`^[0-9a-f]{2,10}$`).MatchString(saved.Build): // the size of its executable
		return "the first release of Strata"
	}
	return fmt.Sprintf("the build %.12s of Strata", cmp.Or(saved.Build, "(unknown)")) // as `go tool buildid` begins
}

// waysOut says what can be done with a checkpoint that this program cannot go on from.
func waysOut(id, release string) string {
	return fmt.Sprintf("%s can finish it by `strata resume %.12s`, and `strata jobs --drop %.12[2]s` gives it up", release, id)
}

// setAside returns the same job of other versions, where it has checkpoints, and tells the user of those.
func (s *Store) setAside(ctx context.Context, id string) (others []string) {
	for _, other := range s.jobIDs() {
		if other == id || !strings.HasSuffix(other, id[len(id)-sharedDigits:]) {
			continue
		} else if !(&jobFiles{path: s.jobPath(other)}).hasCheckpoint() {
			s.withJob(ctx, other, func(job *jobFiles) {
				if !job.hasCheckpoint() {
					job.drop()
				}
			})
			continue
		}
		saved, _ := readRecipe(s.jobPath(other))
		s.notify(fmt.Sprintf("note: this job has a checkpoint of another version, which is kept as job %.12s: %s. The work goes on here as job %.12s",
			other, waysOut(other, saved.release()), id))
		others = append(others, other)
	}
	return others
}

// withJob calls use with a job's lock, unless the job is running.
func (s *Store) withJob(ctx context.Context, id string, use func(*jobFiles)) {
	if job, _ := s.lockJob(ctx, id, nil); job != nil {
		defer job.release()
		use(job)
	}
}

// noteShutOut tells of the checkpoints whose release refuses the store once that has left format 1.
func (s *Store) noteShutOut() {
	for _, id := range s.jobIDs() {
		job := jobFiles{path: s.jobPath(id)}
		if saved, err := readRecipe(job.path); err == nil && saved.Files == 0 && saved.Recipe.ID() != id && job.hasCheckpoint() {
			s.notify(fmt.Sprintf("note: the store now has a format that %s does not know. To finish job %.12s with that release, move %s.* to the folder jobs of a new store that it has made",
				saved.release(), id, job.path))
		}
	}
}

// inherited reports whether the job has a checkpoint that another build began.
func (j *jobFiles) inherited() bool { return j.saved.Build != build() && j.hasCheckpoint() }
