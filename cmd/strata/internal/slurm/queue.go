package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zeebo/blake3"
)

// command runs one of Slurm's programs. It keeps from it the variables that would filter the queue, or make
// sbatch wait, and has all programs speak to the cluster that sbatch does.
func command(ctx context.Context, input, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_") || strings.HasPrefix(v, "SBATCH_WAIT=")
	})
	if clusters := os.Getenv("SBATCH_CLUSTERS"); clusters != "" {
		cmd.Env = append(cmd.Env, "SLURM_CLUSTERS="+clusters)
	}
	var complaint bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaint
	out, err := cmd.Output()
	switch {
	case err == nil:
		return string(out), nil
	case ctx.Err() != nil:
		return "", context.Cause(ctx)
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%s is not installed, or not on the PATH: %w", name, exec.ErrNotFound)
	}
	return "", fmt.Errorf("%s failed: %s", name, cmp.Or(strings.TrimSpace(complaint.String()), err.Error()))
}

// jobName begins the names of the run's arrays, and the number of an array's part 0 follows. The queue is
// searched by name, so that no job is lost to an interruption between submitting it and noting its ID.
func (r *Run) jobName() string {
	place, err := filepath.EvalSymlinks(string(r.Folder))
	if err != nil {
		place = string(r.Folder)
	}
	digest := blake3.Sum256([]byte(place))
	return fmt.Sprintf("strata-%.12s-%x-", r.ID(), digest[:4])
}

// A Part is how far one is.
type Part struct {
	// State is "done", that of its task in lower case, or "absent" if Slurm knows none.
	State string
	// Task is Slurm's ID, like 17_3, or empty.
	Task  string
	array int
}

// The states that are not Slurm's.
const (
	Done   = "done"
	absent = "absent"
)

// Live reports whether Slurm is going to work on the part, or does.
func (p Part) Live() bool {
	return !slices.Contains([]string{Done, absent, "boot_fail", "cancelled", "completed", "deadline", "failed", "node_fail", "out_of_memory", "preempted", "revoked", "timeout"}, p.State)
}

// Status asks Slurm about the parts, unless all are done. They are valid even beside an error.
func (r *Run) Status(ctx context.Context) (parts []Part, err error) {
	parts = slices.Repeat([]Part{{State: absent}}, r.Parts)
	if r.markDone(parts) == r.Parts {
		return parts, nil
	}
	err = r.tasks(ctx, func(i int, task Part) {
		if known := parts[i]; task.Live() && !known.Live() || task.Live() == known.Live() && task.array > known.array {
			parts[i] = task
		}
	})
	r.markDone(parts) // afterwards, since a task hands over before it leaves the queue
	return parts, err
}

// tasks visits all of the run's that Slurm remembers.
func (r *Run) tasks(ctx context.Context, visit func(part int, task Part)) error {
	queue, err := command(ctx, "", "squeue", "--me", "--all", "--noheader", "--array", "--states=all", "--format=%j %F %K %T")
	layout := r.jobName() + "%d %d %d %s"
	for line := range strings.Lines(queue) {
		var first, index int
		var task Part
		if _, err := fmt.Sscanf(line, layout, &first, &task.array, &index, &task.State); err == nil && first+index >= 0 && first+index < r.Parts {
			task.State, task.Task = strings.ToLower(task.State), fmt.Sprintf("%d_%d", task.array, index)
			visit(first+index, task)
		}
	}
	return err
}

func (r *Run) markDone(parts []Part) (done int) {
	entries, _ := os.ReadDir(string(r.Folder))
	for _, entry := range entries {
		if number, ok := strings.CutSuffix(entry.Name(), ".done"); ok {
			if i, err := strconv.Atoi(number); err == nil && i >= 0 && i < len(parts) {
				parts[i].State = Done
				done++
			}
		}
	}
	return done
}

// Wait returns once no part lives. Meanwhile it tells how many are done, and warns of each that fails.
func (r *Run) Wait(ctx context.Context, progress func(done int), warn func(string)) error {
	const (
		longestPause = 30 * time.Second // between two questions to the controller
		patience     = 10 * time.Minute // with one that does not answer
		lag          = 90 * time.Second // of a network file system's view of a folder
	)
	failed, late := map[int]string{}, map[int]time.Time{}
	for pause, answered := 200*time.Millisecond, time.Now(); ; pause = min(pause+pause/4, longestPause) {
		parts, err := r.Status(ctx)
		if err == nil {
			answered = time.Now()
		} else if ctx.Err() != nil || time.Since(answered) > patience {
			return err
		}
		done, waiting, reports := 0, err != nil, []string(nil)
		for i, part := range parts {
			if part.State == "completed" && late[i].IsZero() {
				late[i] = time.Now()
			}
			switch {
			case part.State == Done:
				done++
			case err != nil, part.Live(), time.Since(late[i]) < lag:
				waiting = true
			default:
				reports = append(reports, r.failure(i, part))
				if failed[i] != part.Task+part.State && slices.ContainsFunc(parts, Part.Live) {
					warn(fmt.Sprintf("part %d has failed, and the others go on; its log is %s", i, r.Log(i)))
				}
				failed[i] = part.Task + part.State
			}
		}
		if progress(done); !waiting && reports == nil {
			return nil
		} else if !waiting {
			return Unfinished(fmt.Sprintf("%d of %d parts have failed\n%s", len(reports), r.Parts, strings.Join(reports[:min(len(reports), 5)], "\n")))
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}

// Log returns the file of what a part's tasks have said.
func (r *Run) Log(part int) string { return r.Path(filepath.Join("logs", strconv.Itoa(part)+".log")) }

// failure describes a part with the end of its log.
func (r *Run) failure(i int, part Part) string {
	const mostLines = 10
	text := fmt.Sprintf("part %d: %s", i, part.State)
	if part.Task != "" {
		text += " as Slurm's job " + part.Task
	}
	log, _ := os.ReadFile(r.Log(i))
	if len(log) == 0 {
		return text + ", with no log: it never began, or its machine does not see the store"
	}
	lines := strings.Split(strings.TrimSpace(string(log)), "\n")
	return fmt.Sprintf("%s; %s ends:\n\t%s", text, r.Log(i), strings.Join(lines[max(0, len(lines)-mostLines):], "\n\t"))
}

// Drop cancels the run's tasks, waits until they have ended, and removes its folder.
func (r *Run) Drop(ctx context.Context) error {
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, 5*time.Second) {
		var arrays []string
		err := r.tasks(ctx, func(_ int, task Part) {
			if id := strconv.Itoa(task.array); task.Live() && !slices.Contains(arrays, id) {
				arrays = append(arrays, id)
			}
		})
		if _, never := os.Stat(r.Path("logs")); err != nil && never == nil {
			return fmt.Errorf("the tasks cannot be cancelled: %w", err)
		} else if arrays == nil {
			return os.RemoveAll(string(r.Folder))
		} else if _, err := command(ctx, "", "scancel", append([]string{"--quiet"}, arrays...)...); err != nil {
			return err
		}
		time.Sleep(pause)
	}
}
