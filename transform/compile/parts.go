package compile

import (
	"context"
	"fmt"
	"io"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/zeebo/blake3"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/exchange"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// Parts are a compilation, split so that several machines can share it. docs/cluster.md has the method.
type Parts struct {
	// Len is their number.
	Len int
	// Speedup is the forecast with a machine for each, the join included, or 0 if there is none.
	Speedup float64
	// Plan is for the same release to read.
	Plan []byte
}

// joinRequests is about how many requests of a compilation take as long as joining one node of a part.
const joinRequests = 1

// A division is what [Parts.Plan] holds. The parts of a DNF are those of the CNF of its negation.
type division struct {
	Whole   plan
	Negated bool
	Ranges  topdown.Division
}

type splitParams struct {
	Target params
	Parts  int
}

const factPlan = "plan"

var (
	splitOp = resumable.Define("compile-split", func(w *storage.Work, p *splitParams) *graph.Graph {
		p.Target.reserve(w)
		d := division{Whole: *p.Target.settle(w), Negated: p.Target.DNF}
		target := &d.Whole.Target
		target.Literals, target.DNF = flip(target.Literals, target.DNF), false
		d.Ranges = topdown.Divide(w.Job, target.formula(), target.vtree(w), d.Whole.hidden(), p.Parts)
		plan, err := msgpack.Marshal(&d)
		w.Fail(err)
		w.Facts[factPlan], w.Facts["answer"] = string(plan), "the parts are planned; run the command again"
		return nil
	})
	partOp = resumable.Define("compile-part", func(w *storage.Work, p *plan) *graph.Graph {
		p.Target.reserve(w)
		return p.build(w)
	})
)

// Split makes the choices that [Formula] would, and splits the rest of the work into at most n parts, as a
// resumable job.
func Split(ctx context.Context, s *storage.Store, f *diagram.Formula, o Options, n int) (*Parts, error) {
	target, err := o.params(f)
	if err != nil {
		return nil, err
	}
	result, err := splitOp.Run(ctx, s, &splitParams{*target, n}, storage.Recipe{Summary: fmt.Sprintf("split a formula of %d variables", f.Variables)})
	if err != nil {
		return nil, err
	}
	p := &Parts{Plan: []byte(result.Facts[factPlan])}
	d, err := p.division()
	p.Len, p.Speedup = len(d.Ranges.Bounds)+1, d.Ranges.Speedup(joinRequests)
	return p, err
}

func (p *Parts) division() (d division, err error) {
	err = msgpack.Unmarshal(p.Plan, &d)
	return d, err
}

// names returns the names of the parts' diagrams, by which a join knows that a bundle is the right one.
func (p *Parts) names() (names []string) {
	digest := blake3.Sum256(p.Plan)
	for i := range p.Len {
		names = append(names, fmt.Sprintf("part %d of %x", i, digest[:16]))
	}
	return names
}

// Compile makes part i, from 0, as a resumable job in any store, and writes its bundle.
func (p *Parts) Compile(ctx context.Context, s *storage.Store, i int, bundle io.Writer) error {
	d, err := p.division()
	if err != nil {
		return err
	} else if i < 0 || i >= p.Len || p.Len != len(d.Ranges.Bounds)+1 {
		return fmt.Errorf("there is no part %d among %d", i, p.Len)
	}
	part, name := d.Whole, p.names()[i]
	part.Target.Literals, part.Projection = d.Ranges.Range(part.Target.formula(), i).Literals, nil
	if _, err := partOp.Run(ctx, s, &part, storage.Recipe{Summary: "compile " + name, Name: name}); err != nil {
		return err
	}
	return exchange.Export(ctx, s, bundle, exchange.Bundle, name)
}

// Join stores the very diagram that [Formula] would, as a resumable job, given the files of the parts' bundles in
// order. It takes the names of the variables from f, and the name and the legend from o. A bundle that is
// damaged, or is not the part's, is refused with a [diagram.InputError].
func (p *Parts) Join(ctx context.Context, s *storage.Store, bundles []string, f *diagram.Formula, o Options) (storage.Result, error) {
	d, err := p.division()
	if err != nil {
		return storage.Result{}, err
	} else if len(bundles) != p.Len || p.Len != len(d.Ranges.Bounds)+1 {
		return storage.Result{}, fmt.Errorf("%d parts cannot be joined from %d bundles", p.Len, len(bundles))
	}
	d.Whole.Target.Literals = nil
	return joinOp.Run(ctx, s, &joinParams{d.Whole, d.Negated, bundles, p.names()}, storage.Recipe{
		Summary: fmt.Sprintf("join %d parts", p.Len), Name: o.Name, VariableNames: f.Names, Legend: o.Legend,
	})
}
