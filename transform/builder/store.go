package builder

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/zeebo/blake3"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/memapply"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// params identify the job that publishes a function. The rows themselves come from the program.
type params struct {
	Vtree  resumable.Ints[int32]
	OBDD   bool
	Digest []byte // of the rows
	Root   uint64

	source *term // nil in a job that is resumed by its ID
}

var publish = resumable.Define("build", func(w *storage.Work, p *params) *graph.Graph {
	if p.source != nil {
		p.source.owner.reserve(w.Job)
	}
	nodes := w.New()
	w.Remember(func() []uint64 {
		if p.source == nil {
			w.Failf("this job stores a diagram that a program built, and only that program has its nodes; run it again")
		}
		p.source.onDisk.copyTo(w.Job, nodes)
		return nil
	}, nodes)
	vtree, err := diagram.NewVtree(p.Vtree)
	w.Fail(err)
	frame, traits := memapply.Form(vtree, p.OBDD)
	return graph.New(w.Job, nodes, p.Root, frame, traits)
})

// Store puts f into the store, under a name unless that is empty. The hash is the one that compiling
// any formula for f gives on the same vtree or order. The function stays usable.
func (b *Builder) Store(ctx context.Context, f Func, name string) (storage.Result, error) {
	if err := b.Force(ctx, f); err != nil {
		return storage.Result{}, err
	}
	if err := b.checkBound(ctx, f); err != nil {
		return storage.Result{}, err
	}
	if err := b.save(ctx, f.term); err != nil {
		return storage.Result{}, err
	}
	digest := blake3.New()
	if _, err := io.Copy(digest, f.onDisk.data()); err != nil {
		return storage.Result{}, scratchError(err)
	}
	p := &params{Vtree: resumable.Postfix(b.memory.Vtree()), OBDD: b.obdd(), Digest: digest.Sum(nil), Root: f.onDisk.root, source: f.term}
	return publish.Run(ctx, b.store, p, storage.Recipe{
		Summary: fmt.Sprintf("store a function of %d variables that a program built", b.Variables()),
		Name:    name, VariableNames: b.names, Legend: b.legend,
	})
}

// checkBound refuses a function for which the builder's legend would not hold.
func (b *Builder) checkBound(ctx context.Context, f Func) error {
	if b.bound.term == nil {
		return nil
	}
	implies, err := b.Equal(ctx, b.And(f, b.bound), f)
	if err == nil && !implies {
		return errors.New("the function has models that the builder's network lacks, which have no weight; use And to keep a network to some of its states")
	}
	return err
}

// Load returns the function of a stored diagram with as many variables as the builder. One of another
// kind, vtree or order is converted, which can make it exponentially larger. The builder keeps a copy,
// so the diagram may be removed afterwards. A network loads only into a builder that [From] has made of it.
func (b *Builder) Load(ctx context.Context, ref string) (Func, error) {
	return b.load(ctx, ref, func(v *storage.View) {
		theirs := v.Legend(ref).Digest(v.VariableNames(ref))
		if own := b.legend.Digest(b.names); theirs != nil && (own == nil || *own != *theirs) {
			v.Failf("%s has states and weights of its own, which this builder would drop; make one with builder.From", ref)
		}
	})
}

func (b *Builder) load(ctx context.Context, ref string, check func(*storage.View)) (Func, error) {
	if b.memory == nil {
		return Func{}, errClosed
	}
	f := Func{&term{owner: b}}
	err := b.store.View(ctx, func(v *storage.View) {
		b.reserve(v.Job)
		g, _ := v.Graph(ref)
		if g.BelowNode() {
			v.Failf("%s is the address of a node; a builder loads a diagram by its name or hash", ref)
		} else if g.Projection != nil {
			v.Failf("%s is projected; a builder takes diagrams over all their variables", ref)
		} else if g.Variables != b.Variables() {
			v.Failf("%s has %d variables, and the builder %d", ref, g.Variables, b.Variables())
		}
		check(v)
		f.onDisk = b.spool.writeGraph(v.Job, g)
	})
	if err != nil {
		return Func{}, err
	}
	aligned := &term{owner: b, operation: &operation{small: alreadyConverted, large: b.convert}, operands: []Func{f}}
	if e := f.onDisk; e.traits.Canonical && batchapply.Aligned(e.frame, b.frame) {
		e.frame = b.frame // so that all loaded diagrams share one vtree
		// If it fits, it comes into memory now, so that quick operations on it are done at once.
		if err = b.performInMemory(ctx, aligned); errors.Is(err, memapply.ErrFull) {
			err = nil
		}
	} else {
		f = Func{aligned}
		err = b.Force(ctx, f)
	}
	if err != nil {
		return Func{}, err
	}
	return f, nil
}

// alreadyConverted is the identity: a diagram takes the manager's vtree as it comes into memory.
func alreadyConverted(_ *manager, f []node) (node, error) { return f[0], nil }

func (b *Builder) convert(j *column.Job, g []*graph.Graph) *graph.Graph {
	return batchapply.Onto(j, g[0], b.frame)
}
