package slurm

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zeebo/blake3"
)

// jobName begins the names of the run's arrays, and the number of an array's part 0 follows. The queue is
// searched by name, so that no job is lost to an interruption between submitting it and noting its ID.
func (r *Run) jobName() string {
	digest := blake3.Sum256([]byte(r.place()))
	return fmt.Sprintf("strata-%.12s-%x-", r.ID(), digest[:4])
}

// place returns the folder's path without links.
func (r *Run) place() string {
	if place, err := filepath.EvalSymlinks(string(r.Folder)); err == nil {
		return place
	}
	return string(r.Folder)
}

// A Part says how far one part of a run has got.
type Part struct {
	// State is "done", that of its task in lower case, or "absent" if Slurm knows none.
	State string
	// Task is Slurm's ID, like 17_3, or empty.
	Task string
	// Reason says why a live task does not run, in Slurm's words, unless it just awaits its turn.
	Reason string
	array  int
}

// The states that are not Slurm's.
const (
	Done   = "done"
	absent = "absent"
)

// ended are the states in which nothing more happens to a part.
var ended = []string{Done, absent, "boot_fail", "cancelled", "completed", "deadline", "failed", "node_fail",
	"out_of_memory", "preempted", "revoked", "timeout"}

// Live reports whether Slurm is going to work on the part, or does.
func (p Part) Live() bool { return !slices.Contains(ended, p.State) }

// supersedes reports whether, of two tasks for one part, this one counts: a live one, and else the later.
func (p Part) supersedes(other Part) bool {
	if p.Live() != other.Live() {
		return p.Live()
	}
	return p.array > other.array
}

// Status asks Slurm about the parts, unless all are done. They are valid even beside an error.
func (r *Run) Status(ctx context.Context) (parts []Part, err error) {
	parts = slices.Repeat([]Part{{State: absent}}, r.Parts)
	if r.markDone(parts) == r.Parts {
		return parts, nil
	}
	err = r.tasks(ctx, func(i int, task Part) {
		if i >= 0 && i < r.Parts && task.supersedes(parts[i]) {
			parts[i] = task
		}
	})
	r.markDone(parts) // afterwards, since a task hands over before it leaves the queue
	return parts, err
}

// tasks visits all of the run's that Slurm remembers.
func (r *Run) tasks(ctx context.Context, visit func(part int, task Part)) error {
	queue, err := command(ctx, "", "squeue", "--me", "--all", "--noheader", "--array", "--states=all", "--format=%j %F %K %T %r")
	layout := r.jobName() + "%d %d %d %s"
	for line := range strings.Lines(queue) {
		var first, index int
		var task Part
		if _, err := fmt.Sscanf(line, layout, &first, &task.array, &index, &task.State); err != nil {
			continue
		}
		_, reason, _ := strings.Cut(line, " "+task.State)
		task.State, task.Task = strings.ToLower(task.State), fmt.Sprintf("%d_%d", task.array, index)
		task.Reason = hindrance(task.State, strings.TrimSpace(reason))
		visit(first+index, task)
	}
	return err
}

// hindrance returns the [Part.Reason] for a state and a reason of squeue's.
func hindrance(state, reason string) string {
	inTurn := []string{"None", "Priority", "Resources", "BeginTime", "Dependency", "Prolog", "Cleaning", "WaitingForScheduling"}
	switch {
	case slices.Contains([]string{"requeue_hold", "resv_del_hold", "special_exit", "suspended", "stopped"}, state):
		return state
	case state == "pending" && !slices.Contains(inTurn, reason):
		return reason
	}
	return ""
}

func (r *Run) allDone() bool { return r.markDone(make([]Part, r.Parts)) == r.Parts }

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
