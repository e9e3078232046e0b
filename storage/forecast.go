package storage

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/storage/internal/disk"
)

// A Forecast says what a job would make and take, with the store's options, if the store had none of its nodes.
type Forecast struct {
	Nodes float64
	// Stored is the bytes that stay in the store, and Disk their peak with the job's scratch data.
	Stored, Disk float64
	Seconds      float64 // 0 if the trial was too short to tell
	// Exact says that the trial finished, and has counted the nodes. Bound says that the job is too wide
	// to sample, so that all figures are upper bounds, and may be far too high.
	Exact, Bound bool
	// Free is the bytes that the store's disk has left, or -1 if that is not known.
	Free int64
}

// How long a job is tried once it is planned: for its pace, and where only finishing would tell its size.
const (
	shortTrial = 2 * time.Second
	longTrial  = 10 * time.Second
)

var errRehearsed = errors.New("the job was only forecast")

// Forecast estimates the first job that call starts on the store that it is given. That job is planned,
// surveyed and tried for a few seconds, stores nothing, and returns an error, which call must pass on.
func (s *Store) Forecast(call func(*Store) error) (f Forecast, err error) {
	stage := *s
	stage.rehearsal = func(ctx context.Context, recipe Recipe, build func(*Work) *graph.Graph) (err error) {
		if f, err = s.rehearse(ctx, recipe, build); err == nil {
			err = errRehearsed
		}
		return err
	}
	if err = call(&stage); err == nil {
		return f, errors.New("there is no job to forecast")
	} else if !errors.Is(err, errRehearsed) {
		return f, err
	}
	for dir := s.dir; ; dir = filepath.Dir(dir) { // the store may not be there yet
		if f.Free, err = disk.Free(dir); err == nil {
			return f, nil
		} else if f.Free = -1; dir == filepath.Dir(dir) {
			return f, nil
		}
	}
}

func (s *Store) rehearse(ctx context.Context, recipe Recipe, build func(*Work) *graph.Graph) (f Forecast, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	started, config := time.Now(), s.engine()
	watch, deadline := &watch{store: s, warned: true}, started.Add(longTrial)
	watch.onExpect = func() {
		before := time.Now()
		watch.look(ampleWork)
		watch.outlook.Settled, started, deadline = true, started.Add(time.Since(before)), time.Now().Add(shortTrial)
	}
	config.Progress = func(p Progress) {
		if watch.observe(p); slices.Contains([]string{"simplifying", "eliminating variables", "planning"}, p.Phase) {
			deadline = time.Now().Add(longTrial)
		} else if time.Now().After(deadline) {
			cancel(errRehearsed)
		}
	}
	err = column.Run(ctx, config, func(j *column.Job) {
		if g := build(&Work{Job: j, Facts: map[string]string{}, store: s, watch: watch}); g != nil {
			watch.built(g)
		}
	})
	if err != nil && !errors.Is(err, errRehearsed) {
		return f, err
	} else if err != nil && watch.outlook.Done == nil {
		return f, fmt.Errorf("there is no forecast for the job to %s: its method cannot be sampled, and it did not end in a trial of %v", recipe.Summary, longTrial)
	}
	f = Forecast{Nodes: watch.outlook.Nodes, Stored: watch.outlook.Nodes * storedBytes, Exact: err == nil, Bound: watch.outlook.Bound}
	if left := watch.remaining(); left > 0 || f.Exact {
		f.Seconds = time.Since(started).Seconds() + left
	}
	f.Disk = watch.peak(f.Seconds)
	return f, nil
}
