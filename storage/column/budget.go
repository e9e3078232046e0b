package column

import (
	"errors"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/storage/internal/machine"
)

// ErrMemory is matched by the error of a job whose resident part outgrows the memory budget.
var ErrMemory = errors.New("the memory budget is too small")

// ErrMachine is matched, beside [ErrMemory], where no budget on this machine would do.
var ErrMachine = errors.New("that is more memory than this machine has")

// Remedy returns the end of the error for something that needs so many bytes and lacks them: the advice to raise
// the budget, or [ErrMachine] if that cannot help.
func Remedy(bytes int64) error {
	if most := machine.Memory(); most > 0 && bytes > most { // 0 is "not known"
		return ErrMachine
	}
	return errors.New("raise Options.Memory")
}

// threadBytes is what a worker's tasks and buffers take. Those of the first two are outside
// [Config.Memory], and those of the others take at most a sixth of it.
const threadBytes = 5 << 20

// workShare is the part of a job's memory that goes to its arena. The rest is the cache's.
func workShare(memory int64) int64 { return min(memory/3, 1<<30) }

// balance returns what reservations and bookkeeping may still take from the cache, which is negative
// once they draw on the arena, and how much of the arena they may have.
func (j *Job) balance() (spare, credit int64) {
	j.cache.mu.Lock()
	defer j.cache.mu.Unlock()
	return j.cache.budget - j.cache.floor - j.cache.other, workShare(j.config.Memory) / 4 * 3
}

// Spare returns what Reserve can grant now without slowing the passes.
func (j *Job) Spare() int64 {
	spare, _ := j.balance()
	return max(0, spare)
}

// Reserve takes memory from the cache for something resident, until release is called. It fails the
// job if too little would remain. Reservations under a megabyte always succeed.
func (j *Job) Reserve(bytes int64, what string) (release func()) {
	if spare, credit := j.balance(); bytes > 1<<20 && bytes > spare+credit {
		j.Failf("%w: %s needs %s, and %s are left; %w", ErrMemory, what,
			humanize.IBytes(uint64(bytes)), humanize.IBytes(uint64(max(0, spare+credit))), Remedy(bytes))
	}
	j.cache.account(bytes)
	j.cache.shrink(0)
	return func() { j.cache.account(-bytes) }
}

// rebalance fits the arena, which must be idle, to what is resident.
func (j *Job) rebalance() {
	const (
		overdraft = 8 << 20 // that bookkeeping may run up, which it does under the tiny budgets of tests
		small     = 256 << 20
	)
	spare, credit := j.balance()
	if spare+credit < -overdraft {
		j.Failf("%w: the bookkeeping for the job's levels and blocks outgrows it; raise Options.Memory", ErrMemory)
	}
	j.work = workShare(j.config.Memory) + max(-credit, min(spare, 0))
	j.cache.mu.Lock()
	large := j.cache.used+j.cache.other > j.work/4
	j.cache.mu.Unlock()
	switch a := &j.arena; {
	case spare < 0 && 8*int64(len(a.words)) > j.work+j.work/4:
		a.words, j.table = nil, table{arena: a}
	case spare >= 0 && 8*int64(len(a.words)) < j.work-8 && j.work <= small && large:
		// A large job gets its arena while the heap has room in one piece. It costs no memory until it is used.
		a.words, j.table = untouched(j.work/8), table{arena: a}
	}
}
