package storage

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/nodestore"
)

// quickSort is the number of nodes whose sort holds the store's lock for less time than it takes to
// find out whether it is needed.
const quickSort = 1 << 15

// worthRemembering is how long a job without a diagram must take for its outcome to be committed.
const worthRemembering = 200 * time.Millisecond

// A Result is the outcome of a job.
type Result struct {
	Hash diagram.Hash
	// Resumed says that the job went on from a checkpoint, and Cached that it had finished before.
	Resumed, Cached bool
	// Added is the number of nodes that the store did not hold yet.
	Added int64
	// Facts is what else the operation reports, under keys that it documents.
	Facts map[string]string
}

// Work is a running job's access to the store. It serves the packages under transform.
type Work struct {
	*column.Job
	// Facts becomes [Result.Facts], and VariableNames and Legend are stored with the result.
	Facts         map[string]string
	VariableNames map[int]string
	Legend        *diagram.Legend
	// KeepsFunction says that the result is the function of the diagram loaded. Only such a job may
	// load a diagram with eliminated variables.
	KeepsFunction bool
	// Accept, if set, sees the hash before anything is published, and can refuse it.
	Accept func(diagram.Hash) error

	store  *Store
	watch  *watch
	others []string       // the IDs of the same job of other versions
	loaded []diagram.Info // with hash and projection alone
}

// Make runs a job, or resumes it, and publishes the graph that build returns. Build follows the
// discipline of package column. If the job has finished before, Make answers at once. If the same
// job is running elsewhere, Make waits for it.
//
// Build returns nil if its facts are all its result. Those are remembered if they took a while to find.
func (s *Store) Make(ctx context.Context, recipe Recipe, build func(*Work) *graph.Graph) (Result, error) {
	if recipe.Name != "" {
		if err := checkName(recipe.Name); err != nil {
			return Result{}, err
		}
	}
	recipe.coverLegend()
	if s.rehearsal != nil {
		return Result{}, s.rehearsal(ctx, recipe, build)
	}
	id := recipe.ID()
	result, err := s.recall(ctx, recipe)
	if result.Cached && len(disk.FilesOf(s.jobPath(id))) > 0 {
		_ = s.DropJob(ctx, id) // it was killed after publishing
	}
	if result.Cached || err != nil && ctx.Err() == nil {
		return result, err
	}
	defer s.provisional()()
	job, err := s.claim(ctx, id, recipe)
	if err != nil {
		return Result{}, err
	}
	defer job.release()
	if job.awaited {
		result, err = s.recall(ctx, recipe)
	}
	if err == nil && !result.Cached {
		result, err = s.work(ctx, job, recipe, build)
		if result.Resumed && errors.Is(err, fault.ErrSpoiled) {
			s.notify("starting job " + job.id + " afresh: " + err.Error())
			job.dropCheckpoint()
			result, err = s.work(ctx, job, recipe, build)
		}
	}
	if errors.Is(err, fault.ErrDiverged) {
		return result, fmt.Errorf("job %s cannot go on, and is kept: %w; %s", id, err, waysOut(id, job.saved.release()))
	} else if stopped := ctx.Err() != nil && errors.Is(err, context.Cause(ctx)); stopped ||
		errors.Is(err, ErrMemory) || errors.Is(err, ErrStore) && !errors.Is(err, fault.ErrSpoiled) {
		return result, &StoppedError{job.id, err}
	}
	failpoint.Hit("job/finished")
	if err == nil || !job.inherited() { // else the other build may not fail
		job.drop()
	}
	return result, err
}

// coverLegend makes a hashed legend part of the job's identity, as it is of the result's. A recipe that is
// resumed has been through this already.
func (r *Recipe) coverLegend() {
	if digest := r.Legend.Digest(r.VariableNames); digest != nil && !bytes.HasSuffix(r.Key, digest[:]) {
		r.Key = append([]byte(r.outcomeKey()), digest[:]...)
	}
}

// recall answers for a job that has finished before, and gives its diagram the recipe's names.
func (s *Store) recall(ctx context.Context, recipe Recipe) (result Result, err error) {
	key := recipe.outcomeKey()
	look := func(r nodestore.Store) error {
		outcome, found, err := r.Outcome(key)
		if result = (Result{}); found {
			result = Result{Hash: outcome.Hash, Cached: true, Facts: outcome.Facts}
		}
		return err
	}
	label, labelled := nodestore.Label{Name: recipe.Name, Variables: recipe.VariableNames, Legend: recipe.Legend}, false
	err = s.read(ctx, func(r nodestore.Store) (err error) {
		if err = look(r); err != nil || !result.Cached || result.Hash == (diagram.Hash{}) {
			labelled = true
			return err
		}
		labelled, err = r.HasLabel(result.Hash, label)
		return err
	})
	if result.Cached { // whoever committed it may not have got to the sync
		_ = disk.SyncDir(s.dir)
	}
	if err != nil || !result.Cached || labelled {
		return result, err
	}
	err = s.write(ctx, "naming a diagram", func(r nodestore.Store) error {
		if err := look(r); err != nil || !result.Cached {
			return err
		}
		return r.Label(result.Hash, label)
	})
	return result, err
}

func (s *Store) work(ctx context.Context, job *jobFiles, recipe Recipe, build func(*Work) *graph.Graph) (result Result, err error) {
	config := s.engine()
	config.Path, result.Resumed = job.path, job.hasCheckpoint()
	watch := &watch{store: s}
	config.Progress = watch.observe
	started, others := time.Now(), s.setAside(ctx, job.id)
	err = column.Run(ctx, config, func(j *column.Job) {
		w := &Work{Job: j, Facts: map[string]string{}, VariableNames: recipe.VariableNames, Legend: recipe.Legend, store: s, watch: watch, others: others}
		if g := w.result(build); g != nil {
			watch.built(g)
			watch.warned = watch.warned || result.Resumed // which may have written some pages already
			result.Hash, result.Added = w.publish(g, job.id, recipe)
		} else if result.Resumed || time.Since(started) > worthRemembering {
			w.remember(job.id, recipe)
		}
		result.Facts = w.Facts
	})
	return result, err
}

// Note tells the user of something that is no error, by [Options.Notify].
func (w *Work) Note(message string) { w.store.notify(message) }

// publish commits a job's diagram and its outcome.
func (w *Work) publish(g *graph.Graph, job string, recipe Recipe) (hash diagram.Hash, added int64) {
	addressed := nodestore.Address(w.Job, g)
	if w.Accept != nil {
		w.Fail(w.Accept(addressed.Hash))
	}
	failpoint.Hit("job/built")
	if addressed.Nodes.Len() > quickSort && !w.stored(addressed.Hash) { // the sort is the one part of publishing that needs no lock
		addressed.Sort(w.Job)
	}
	label := nodestore.Label{Name: recipe.Name, Variables: w.VariableNames, Legend: w.Legend}
	err := w.store.write(w.Context(), "publishing job "+job, func(r nodestore.Store) error {
		added = int64(r.Publish(w.Job, nodestore.Publication{Addressed: addressed, Label: label}))
		return r.Finish(recipe.outcomeKey(), nodestore.Outcome{Hash: addressed.Hash, Facts: w.Facts})
	})
	if err != nil { // stopped while waiting, or the store is not fit to begin
		w.Checkpoint()
	}
	w.Fail(err)
	return addressed.Hash, added
}

// remember commits the facts of a job without a diagram. That only saves time, so it neither waits long
// nor fails the job.
func (w *Work) remember(job string, recipe Recipe) {
	ctx, cancel := context.WithTimeout(w.Context(), worthRemembering)
	defer cancel()
	_ = w.store.write(ctx, "publishing job "+job, func(r nodestore.Store) error {
		return r.Finish(recipe.outcomeKey(), nodestore.Outcome{Facts: w.Facts})
	})
}

// finish gives a result the projection of the diagrams that it was made from and the digest of its own legend,
// and checks what is stored beside its nodes.
func (w *Work) finish(g *graph.Graph) *graph.Graph {
	g = g.With(g.Nodes)
	g.Digest = w.Legend.Digest(w.VariableNames)
	if len(w.loaded) > 0 && g.Projection == nil {
		g.Projection = w.loaded[0].Projection
	}
	w.Fail(g.Projection.Validate(g.Variables))
	w.Fail(w.Legend.Validate(g.Variables))
	return g
}

func (w *Work) stored(hash diagram.Hash) bool {
	return column.Memo(w.Job, func() (stored bool) {
		w.Fail(w.store.read(w.Context(), func(r nodestore.Store) (err error) {
			stored, err = r.Has(hash)
			return err
		}))
		return stored
	})
}

// Load copies a stored diagram into the job, so that the job neither keeps files from being deleted
// while it runs nor minds what becomes of the diagram. The graph must not be changed.
//
// All that a job loads must have one projection, which its result gets.
func (w *Work) Load(hash diagram.Hash) *graph.Graph {
	pages := w.New()
	w.Report("loading", 0, 0, 0)
	loaded := column.Memo(w.Job, func() (loaded nodestore.Loaded) {
		w.Fail(w.store.read(w.Context(), func(r nodestore.Store) (err error) {
			if _, _, err := w.store.resolve(r, hash.String()); err != nil {
				return err
			}
			loaded = r.Load(w.Job, hash, pages)
			loaded.Head.Created = 0 // so that the log is the same on every run
			return nil
		}))
		return loaded
	}, pages)
	g := loaded.Graph(w.Job, hash, pages)
	w.Reserve(frameBytes(g.Frame), "the vtree or order")
	w.loaded = append(w.loaded, diagram.Info{Hash: hash, Frame: diagram.Frame{Projection: g.Projection}})
	if g.Projection.Eliminated() && !w.KeepsFunction {
		w.Failf("%.12s lacks the variables that were eliminated, so it cannot be changed or combined; compile its formula without Options.Eliminate", hash)
	} else if first := w.loaded[0]; !first.Projection.Equal(g.Projection) {
		w.Failf("%.12s and %.12s range over different variables; compile both with the same projection", first.Hash, hash)
	}
	return g
}
