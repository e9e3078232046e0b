package storage

import (
	"cmp"
	"fmt"
	"runtime"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/machine"
)

// MinMemory is the smallest memory budget.
const MinMemory = 128 << 20

// Options say what a store's calls may use. None of them affects a result.
type Options struct {
	// Memory is the budget in bytes, at least MinMemory. The default is half of what the machine or
	// container allows.
	Memory int64
	// Cache, if set, replaces the part of Memory that goes to the node cache and the engine's tables.
	// A few kilobytes make even small diagrams spill, which is of use in tests.
	Cache int64
	// Threads is the number of workers; by default, one for each core.
	Threads int
	// Checkpoint is the time between a job's checkpoints; by default, 30 seconds.
	Checkpoint time.Duration
	// Progress, if set, is called about ten times a second during long work.
	Progress func(Progress)
	// Notify, if set, is told when a call waits for another process, and of other events that are
	// not errors.
	Notify func(message string)
}

// Progress says how far some work is.
type Progress = column.Progress

func (o Options) budget() int64 {
	if o.Memory == 0 {
		return max(machine.Memory()/2, MinMemory)
	}
	return o.Memory
}

func (o Options) withDefaults() (Options, error) {
	o.Memory = o.budget()
	o.Threads, o.Checkpoint = cmp.Or(o.Threads, runtime.GOMAXPROCS(0)), cmp.Or(o.Checkpoint, 30*time.Second)
	switch {
	case o.Memory < MinMemory:
		return o, fmt.Errorf("a memory budget of %s is too small: give at least %s",
			humanize.IBytes(uint64(max(o.Memory, 0))), humanize.IBytes(MinMemory))
	case o.Threads < 0 || o.Checkpoint < 0 || o.Cache < 0:
		return o, fmt.Errorf("the threads, the checkpoint interval and the cache size cannot be negative")
	}
	// The rest is for Badger, the workers' buffers and garbage that awaits collection.
	o.Cache = cmp.Or(o.Cache, (o.HeapLimit()-kv.Memory)/4*3)
	return o, nil
}

// HeapLimit returns the limit to pass to [runtime/debug.SetMemoryLimit] so that the private memory of
// a process that does nothing else stays within o.Memory, or its default.
func (o Options) HeapLimit() int64 {
	// Under a small budget, the address space that the runtime sets aside weighs against `ulimit -d` too.
	budget := o.budget()
	return min(budget-budget/8-8<<20, budget-34<<20)
}
