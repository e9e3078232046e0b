package column

import (
	"errors"
	"testing"
)

// lookUp follows so many references from one row, in passes that have room only if each gives its memory back.
func lookUp(j *Job, refs int) {
	via, row := j.Of(Row{7}), j.Of(make(Row, refs))
	for range 8 {
		j.Free(j.Gather(via, row))
	}
}

func TestWhatIsResidentKeepsTheBudget(t *testing.T) {
	const memory = 48 << 20
	for name, c := range map[string]struct {
		algorithm func(*Job)
		fits      bool
	}{
		"a reservation that draws on the arena": {func(j *Job) {
			j.Reserve(j.Spare()+memory/8, "it")
			if sorted := j.Sort(j.Of(Row{2}, Row{1})); j.Row(sorted, 0)[0] != 1 || j.work >= workShare(memory) {
				t.Errorf("the arena keeps %d bytes", j.work)
			}
		}, true},
		"a reservation of everything": {func(j *Job) { j.Reserve(memory, "it") }, false},
		"a wide row":                  {func(j *Job) { lookUp(j, memory/400) }, true},
		"a row too wide":              {func(j *Job) { lookUp(j, memory/80) }, false},
		"columns without end": {func(j *Job) {
			for range memory / columnOverhead * 2 {
				j.Map(Pass{})
			}
		}, false},
	} {
		if err := Run(t.Context(), Config{Memory: memory}, c.algorithm); c.fits && err != nil || !c.fits && !errors.Is(err, ErrMemory) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestWorkersAreChargedToTheBudget(t *testing.T) {
	const memory = 64 << 20
	err := Run(t.Context(), Config{Memory: memory, Threads: 64}, func(j *Job) {
		if taken := j.cache.budget + j.work + int64(j.Threads()-2)*threadBytes; j.Threads() <= 2 || taken > memory {
			t.Errorf("%d threads, the cache and the arena take %d bytes", j.Threads(), taken)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
}
