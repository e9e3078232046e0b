package column

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// budgets runs an algorithm in memory and under budgets that force every spill path.
func budgets(t *testing.T, algorithm func(*testing.T, *Job)) {
	for _, config := range []Config{{Memory: 64 << 20, Threads: 1}, {Memory: 8 << 10, Threads: 1}, {Memory: 64 << 10, Threads: 3}} {
		t.Run(fmt.Sprint(config.Memory), func(t *testing.T) {
			config.Dir = t.TempDir()
			if err := Run(t.Context(), config, func(j *Job) { algorithm(t, j) }); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func randomRows(seed uint64, n, minWidth, maxWidth int, values uint64) []Row {
	rng := rand.New(rand.NewPCG(seed, 1))
	rows := make([]Row, n)
	for i := range rows {
		rows[i] = Row{}
		for range minWidth + rng.IntN(maxWidth-minWidth+1) {
			rows[i] = append(rows[i], rng.Uint64N(values))
		}
	}
	return rows
}

func contents(c *Column) (rows []Row) {
	r := c.Reader()
	defer r.Close()
	for i := range c.Len() {
		rows = append(rows, append(Row{}, r.Row(uint64(i))...))
		r.Trim()
	}
	return rows
}

func wantRows(t *testing.T, c *Column, want []Row) {
	t.Helper()
	if got := contents(c); !slices.EqualFunc(got, want, slices.Equal) {
		t.Fatalf("got %d rows that differ from the %d wanted", len(got), len(want))
	}
}

func TestRowsSurviveEviction(t *testing.T) {
	budgets(t, func(t *testing.T, j *Job) {
		for _, widths := range [][2]int{{0, 0}, {1, 1}, {3, 3}, {11, 11}, {0, 5}, {0, 300}} {
			rows := randomRows(1, 1500, widths[0], widths[1], 1<<64-1)
			wantRows(t, j.Map(Over(Copy, j.Of(rows...))), rows)
		}
	})
}

func TestKernelThatExpandsRows(t *testing.T) {
	budgets(t, func(t *testing.T, j *Job) {
		var want []Row
		for i := range uint64(300) {
			for k := range i {
				want = append(want, Row{i, k})
			}
		}
		wantRows(t, j.Map(Pass{To: 300, Kernel: func(t *Task) {
			for t.Next() {
				for k := range t.Index() {
					t.Out.Add(uint64(t.Index()), uint64(k))
				}
			}
		}}), want)
	})
}

func TestSort(t *testing.T) {
	budgets(t, func(t *testing.T, j *Job) {
		for _, values := range []uint64{1, 3, 1000, 1<<64 - 1} {
			rows := randomRows(values, 6000, 1, 3, values)
			sorted := j.Sort(j.Of(rows...))
			slices.SortFunc(rows, slices.Compare)
			wantRows(t, sorted, rows)
		}
	})
}

func TestGather(t *testing.T) {
	budgets(t, func(t *testing.T, j *Job) {
		src, refs := randomRows(2, 5000, 0, 4, 1<<64-1), randomRows(3, 3000, 0, 3, 5000)
		want := make([]Row, len(refs))
		for i, row := range refs {
			for k, ref := range row {
				if ref%7 == 0 {
					row[k], want[i] = ref|Known, append(want[i], ref)
				} else {
					row[k], want[i] = ref|5<<RowBits, append(want[i], src[ref]...)
				}
			}
		}
		wantRows(t, j.Gather(j.Of(src...), j.Of(refs...)), want)
	})
}

func TestDistinctInternAndFind(t *testing.T) {
	budgets(t, func(t *testing.T, j *Job) {
		first, second := randomRows(4, 6000, 0, 3, 20), randomRows(5, 3000, 0, 3, 25)
		ids, keys := j.Distinct(Over(WholeKeys, j.Of(first...)))
		known := map[string]uint64{}
		for i, key := range contents(keys) {
			known[fmt.Sprint(key)] = uint64(i)
		}
		for i, id := range contents(j.Find(Over(WholeKeys, j.Of(second...)), keys)) {
			if want, ok := known[fmt.Sprint(second[i])]; ok && id[0] != want || !ok && id[0] != Missing {
				t.Fatalf("Find gave %d for %v", id[0], second[i])
			}
		}
		more := j.New()
		j.Intern(Over(WholeKeys, j.Of(second...)), more, keys, 0)
		wantRows(t, j.Gather(keys, ids), first)
		wantRows(t, j.Gather(keys, more), second)
		all := slices.SortedFunc(slices.Values(slices.Concat(first, second)), slices.Compare)
		wantRows(t, j.Sort(j.Map(Over(func(t *Task) {
			for t.Next() {
				if len(t.Row(0)) > 0 {
					t.Out.Add(t.Row(0)...)
				}
			}
		}, keys))), slices.CompactFunc(all, slices.Equal)[1:])
	})
}

// workout uses every primitive, and returns a sum that depends on all of them.
func workout(j *Job) uint64 {
	ids, keys := j.Distinct(Over(WholeKeys, j.Of(randomRows(6, 500, 1, 3, 9)...)))
	back := j.Gather(keys, ids)
	j.Free(ids, keys)
	sum := []uint64{0}
	j.Drain(Pass{In: []*Column{j.Sort(back)}, Serial: true, State: &sum, Kernel: func(t *Task) {
		for t.Next() {
			sum[0] = sum[0]*31 + hashKey(t.Row(0))
		}
	}}, func(*Task) {})
	return sum[0]
}

// A fuse is a context that ends once it has been asked often enough.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	if f.left--; f.left < 0 {
		return context.Canceled
	}
	return nil
}

func (f *fuse) Value(any) any { return nil }

func TestResumeUnderChangingBudgets(t *testing.T) {
	var want, got uint64
	if err := Run(t.Context(), Config{Memory: 1 << 20}, func(j *Job) { want = workout(j) }); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "job")
	for run := 0; ; run++ { // each run does a few short steps
		config := Config{Memory: 16 << 10 << (run % 2), Threads: 1 + run%3, Path: path}
		err := Run(&fuse{t.Context(), 1 + run*7%40 + run}, config, func(j *Job) { got = workout(j) })
		if err == nil {
			if got != want || run < 20 {
				t.Fatalf("got %d after %d runs, want %d after many", got, run, want)
			}
			return
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
	}
}

func TestGuardForgetsStepsOfAnotherKey(t *testing.T) {
	config, errStop := Config{Memory: 1 << 20, Path: filepath.Join(t.TempDir(), "job")}, errors.New("stop")
	for _, run := range []struct{ key, offered, want int }{{1, 10, 10}, {1, 20, 10}, {2, 30, 30}, {2, 40, 30}} {
		err := Run(t.Context(), config, func(j *Job) {
			j.Guard(uint64(run.key), nil)
			if got := j.Row(j.Of(Row{uint64(run.offered)}), 0)[0]; got != uint64(run.want) {
				t.Errorf("%+v: got %d", run, got)
			}
			j.Fail(errStop)
		})
		if !errors.Is(err, errStop) {
			t.Fatal(err)
		}
	}
}

func TestDamagedCheckpointIsAnError(t *testing.T) {
	for _, suffix := range []string{".scratch", ".checkpoint"} {
		config := Config{Memory: 1 << 20, Path: filepath.Join(t.TempDir(), "job")}
		if err := Run(t.Context(), config, func(j *Job) { j.Of(Row{1, 2, 3}) }); err != nil {
			t.Fatal(err)
		}
		raw, _ := os.ReadFile(config.Path + suffix)
		raw[5] ^= 1
		if err := os.WriteFile(config.Path+suffix, raw, 0o666); err != nil {
			t.Fatal(err)
		}
		if err := Run(t.Context(), config, func(j *Job) { j.Row(j.Of(Row{1, 2, 3}), 0) }); !errors.Is(err, fault.ErrDamaged) {
			t.Errorf("%s: got %v", suffix, err)
		}
	}
}
