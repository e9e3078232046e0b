package minimize

import (
	"errors"
	"strconv"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/memapply"
	"github.com/strata-dd/strata/transform/internal/resumable"
	"github.com/strata-dd/strata/transform/minimize/internal/vtreesearch"
	"github.com/strata-dd/strata/transform/minimize/internal/windows"
)

func build(w *storage.Work, p *params) *graph.Graph {
	w.KeepsFunction = true
	input := w.Load(p.Input)
	best := input
	if p.Small > 0 {
		best = windows.Search{Effort: p.Effort, Length: p.Levels, Enough: p.Small}.Shrink(w.Job, input)
		if best.Size() >= input.Size() {
			w.Free(best.Nodes)
			best = input
		}
	}
	if p.Small == 0 || best.Size() <= p.Small {
		best = searchWhole(w.Job, best, p)
	}
	w.Facts[FactSizeBefore] = strconv.FormatInt(input.Size(), 10)
	w.Facts[FactSizeAfter] = strconv.FormatInt(best.Size(), 10)
	return best
}

// searchWhole runs the search in rounds. Each is one step of the job, from a graph to a graph, so a resumed
// job goes on exactly as an uninterrupted one does. It returns the input if it finds nothing smaller.
func searchWhole(j *column.Job, input *graph.Graph, p *params) *graph.Graph {
	defer j.Reserve(bytesPerVariable*int64(input.Variables), "the vtree or order")()
	used := support(j, input)
	start := used.narrow(j, input)
	schedule := vtreesearch.Schedule{Effort: p.Effort, Linear: input.Family != diagram.SDD, Stride: p.Stride}
	best := start
	discard := func(g *graph.Graph) {
		if g != best && g != input {
			j.Free(g.Nodes)
		}
	}
	for current := start; !schedule.Done(); {
		j.Report("minimising", int(100*schedule.Spent), 100, current.Nodes.Len())
		previous, record := current, best
		if current = advance(j, previous, &schedule); current.Size() < best.Size() {
			best = current
		}
		discard(previous)
		discard(record)
	}
	if best == start {
		return input
	}
	return used.widen(j, best, input.Variables)
}

// bytesPerVariable covers the renaming, and the vtree or order of the result.
const bytesPerVariable = 40

// A round is what one step of the search leaves in the job's log.
type round struct {
	Schedule vtreesearch.Schedule
	Vtree    resumable.Ints[int32]
	Root     uint64
}

func advance(j *column.Job, g *graph.Graph, schedule *vtreesearch.Schedule) *graph.Graph {
	nodes := j.New()
	r := column.Memo(j, func() round {
		limits, release := memapply.Lease(j)
		defer release()
		vtree, err := memapply.VtreeOf(g.Frame)
		j.Fail(err)
		r := round{Schedule: *schedule}
		search := func(m *memapply.Manager, in []memapply.Node) (memapply.Node, error) {
			return r.Schedule.Advance(m, in[0])
		}
		if vtree, r.Root, err = memapply.Run(j, vtree, limits, []*graph.Graph{g}, search, nodes, schedule.Linear); errors.Is(err, memapply.ErrFull) {
			err = tooLarge(g.Size(), limits.Bytes)
		}
		j.Fail(err)
		r.Vtree = resumable.Postfix(vtree)
		return r
	}, nodes)
	*schedule = r.Schedule
	vtree, err := diagram.NewVtree(r.Vtree)
	j.Fail(err)
	frame, traits := memapply.Form(vtree, schedule.Linear)
	return graph.New(j, nodes, r.Root, frame, traits)
}
