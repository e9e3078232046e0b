package column

import (
	"path/filepath"
	"testing"
)

func TestAGuardedJobReplacesACheckpointThatHoldsDeadRoom(t *testing.T) {
	const rows = 40 * segmentBytes / 8
	config := Config{Memory: 4 << 20, Threads: 1, Path: filepath.Join(t.TempDir(), "job"), Interval: 1 << 62}
	err := Run(t.Context(), config, func(j *Job) {
		c := j.Map(Pass{To: rows, Kernel: func(t *Task) {
			for t.Next() {
				t.Out.Add(hashKey(Row{uint64(t.Index())}))
			}
		}})
		j.Checkpoint()
		j.Guard(1, nil)
		room := func(from, to int) int64 {
			c.Release(from, to)
			j.Of(Row{1})
			j.cache.scratch.puncher.Wait()
			return j.cache.scratch.bytes() / segmentBytes
		}
		if !c.Whole() {
			t.Error("the column is not whole")
		}
		if few, most := room(0, rows/8), room(rows/8, rows); few < 40 || most > 3 || c.Whole() {
			t.Errorf("the scratch file has %d segments after a few are released, and %d after all", few, most)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
}
