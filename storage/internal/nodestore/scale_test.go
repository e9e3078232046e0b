package nodestore

import (
	"errors"
	"flag"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

var billions = flag.Float64("billions", 0.5, "the nodes whose bookkeeping the scale tests keep")

// heapWatch returns a check that the live heap has grown by less than a bound, which is the same for any
// number of nodes. Without spilling, a billion would take several times as much.
func heapWatch(t *testing.T) func(when string) {
	live := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	if runtime.GOOS == "windows" {
		t.Skip("bookkeeping does not spill here")
	}
	before := live()
	return func(when string) {
		t.Helper()
		bound := int64(8<<20 + 256<<10**billions) // each part of a sort has a few kilobytes that never spill
		if grown := live() - before; grown > bound {
			t.Errorf("%s, the heap has grown by %d bytes", when, grown)
		} else {
			t.Logf("%s: %d KiB", when, grown>>10)
		}
	}
}

// stopAndResume runs an algorithm to its end, where it fails with a checkpoint, and then from there.
func stopAndResume(t *testing.T, memory int64, algorithm func(j *column.Job) (verify func())) {
	dir, stop := t.TempDir(), errors.New("stop")
	config := column.Config{Memory: memory, Threads: 1, Dir: dir, Path: filepath.Join(dir, "job"), Interval: 1 << 62}
	for _, resumed := range []bool{false, true} {
		err := column.Run(t.Context(), config, func(j *column.Job) {
			verify := algorithm(j)
			if j.Resumed() != resumed {
				t.Errorf("resumed: %v", j.Resumed())
			} else if !resumed {
				j.Checkpoint()
			}
			verify()
			j.Fail(stop)
		})
		if !errors.Is(err, stop) {
			t.Fatal(err)
		}
	}
}

// While its addresses are sorted, a job has six words a node in blocks of 32,768, and two in blocks of
// 8,192. Here there are as many blocks, of 16 words.
func TestBlockDirectoriesSpill(t *testing.T) {
	blocks, within := int(*billions*1e9*(6.0/32768+2.0/8192)), heapWatch(t)
	stopAndResume(t, 8<<10, func(j *column.Job) func() {
		c := j.Map(column.Pass{To: blocks, Grain: 64, Kernel: func(t *column.Task) {
			for t.Next() {
				t.Out.Block(1, 16)[15] = uint64(t.Index())
			}
		}})
		return func() {
			for i := 0; i < blocks; i += blocks / 100 {
				if got := j.Row(c, uint64(i))[15]; got != uint64(i) {
					t.Errorf("block %d has %d", i, got)
				}
			}
			within("with the blocks")
		}
	})
}

// The diagram has two of every three places at the start of the store, and all of them further on.
func TestSetsAndPageListsSpill(t *testing.T) {
	const perPage, scattered = 2730, 60_000_000
	nodes, within := int(*billions*1e9)/perPage*perPage, heapWatch(t)
	end := uint64(nodes + 2 + scattered/3)
	stopAndResume(t, 4<<20, func(j *column.Job) func() {
		body := column.Memo(j, func() (b Body) {
			live := new(sweep.Set)
			for x := uint64(0); x < scattered; x += 3 {
				live.AddRange(x, x+2)
			}
			live.AddRange(scattered, end)
			b.Trace = sweep.Trace{Live: live.Seal(), Root: uint64(nodes + 1)}
			b.Trace.Chunks = []sweep.Chunk{{Span: sweep.Span{From: 2, To: nodes + 2}, LastUse: nodes + 1}}
			for last := uint64(perPage + 1); last < uint64(nodes+2); last += perPage {
				b.Pages.Append(pageUse{last, perPage, perPage, 3 * perPage})
			}
			return b
		})
		g, _ := pagedGraph(j, &Record{Body: body}, nil)
		return func() {
			live := body.Trace.Live
			if g.Nodes.Len() != nodes+2 || live.Rank(3001) != 2001 || live.Has(3002) || live.Rank(end-1) != g.Root {
				t.Errorf("%d nodes, of which the last has rank %d", g.Nodes.Len(), live.Rank(end-1))
			}
			within("with the set, the pages and the rows")
			runtime.KeepAlive(body)
		}
	})
}
