package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

func (r *Run) freeStore(part int) string { return r.Path(strconv.Itoa(part) + ".store") }

// releaseStores offers the stores of the tasks that have ended, with their checkpoints, to the next ones.
func (r *Run) releaseStores(parts []Part) {
	entries, _ := os.ReadDir(string(r.Folder))
	for _, entry := range entries {
		number, _, taken := strings.Cut(entry.Name(), ".store.")
		if i, err := strconv.Atoi(number); taken && err == nil && i >= 0 && i < len(parts) && !parts[i].Live() && parts[i].State != Done {
			_ = os.Rename(r.Path(entry.Name()), r.freeStore(i))
		}
	}
}

// Work is the life of a task. It has do fill a folder, with the help of a store that no other task uses, and
// hands that folder over. If the context ends first, and Slurm is not ending the task, it has that requeued.
func (r *Run) Work(ctx context.Context, part int, do func(store string, result Folder) error) error {
	if part < 0 || part >= r.Parts {
		return fmt.Errorf("there is no part %d among %d", part, r.Parts)
	} else if _, err := os.Stat(string(r.Result(part))); err == nil {
		return nil
	}
	store := r.freeStore(part) + "." + cmp.Or(os.Getenv("SLURM_ARRAY_JOB_ID"), "0")
	_ = os.Rename(r.freeStore(part), store) // of two tasks for one part, one gets it
	draft := strings.TrimSuffix(string(r.Result(part)), "done") + "draft" + filepath.Ext(store)
	if err := os.RemoveAll(draft); err != nil {
		return err
	}
	if err := do(store, Folder(draft)); err != nil && ctx.Err() != nil {
		return errors.Join(err, requeue())
	} else if err != nil {
		return err
	}
	if err := rename(draft, string(r.Result(part))); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	return os.RemoveAll(store)
}

// requeue puts this task back in the queue, if it was only warned: of its time limit, or of preemption. One that
// is cancelled, or that Slurm requeues itself, no longer counts as running.
func requeue() error {
	array, index := os.Getenv("SLURM_ARRAY_JOB_ID"), os.Getenv("SLURM_ARRAY_TASK_ID")
	if array == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	task := array + "_" + index
	state, err := command(ctx, "", "squeue", "--noheader", "--format=%T", "--jobs="+task)
	if strings.HasSuffix(state, "RUNNING\n") {
		fmt.Fprintln(os.Stderr, "the checkpoint is written; requeuing", task)
		_, err = command(ctx, "", "scontrol", "requeue", task)
	}
	return err
}

// Grant returns the memory in bytes and the cores that Slurm has given this task; 0 where it does not say.
func Grant() (memory int64, threads int) {
	number := func(name string) int { n, _ := strconv.Atoi(os.Getenv(name)); return n }
	threads = cmp.Or(number("SLURM_CPUS_PER_TASK"), number("SLURM_CPUS_ON_NODE"))
	return int64(cmp.Or(number("SLURM_MEM_PER_NODE"), number("SLURM_MEM_PER_CPU")*threads)) << 20, threads
}
