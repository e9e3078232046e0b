package exchange

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/draw"
)

// A Format is a kind of file that [Export] writes.
type Format string

// The formats, and what each takes.
const (
	SDD    Format = "sdd"    // an SDD, for libsdd, which also needs its Vtree
	Vtree  Format = "vtree"  // the vtree of a diagram, or the right-linear one of its order
	NNF    Format = "nnf"    // anything decomposable, in c2d's format
	D4     Format = "d4"     // anything decomposable, in d4's format
	CNF    Format = "cnf"    // anything, as a DIMACS formula with as many models
	DDDMP  Format = "dddmp"  // OBDDs on one order, for CUDD
	BP     Format = "bp"     // any branching program
	DOT    Format = "dot"    // anything, for Graphviz
	Bundle Format = "bundle" // anything, with its names and its hash, for another store
)

// Export writes a stored diagram, or the one below a node address. Only DDDMP takes several. A
// diagram that the format cannot hold is refused before anything is written.
//
// Only a bundle and a CNF can say that a diagram is projected, or has weights of its own. With the other formats
// [storage.Options.Notify] is warned of that, and a diagram with eliminated variables is refused.
func Export(ctx context.Context, s *storage.Store, w io.Writer, f Format, refs ...string) error {
	return export(ctx, s, &exporter{out: w, format: f, refs: refs})
}

// ExportSmooth is [Export] of a smooth circuit, as NNF or D4: the children of each ∨-node have the same
// variables, and the root has them all. It need not respect the diagram's vtree.
func ExportSmooth(ctx context.Context, s *storage.Store, w io.Writer, f Format, refs ...string) error {
	if f != NNF && f != D4 {
		return fmt.Errorf("only the formats nnf and d4 can be smooth, and not %s", f)
	}
	return export(ctx, s, &exporter{out: w, format: f, refs: refs, smooth: true})
}

func export(ctx context.Context, s *storage.Store, e *exporter) error {
	write := map[Format]func(){SDD: e.sdd, Vtree: e.vtree, NNF: e.nnf, D4: e.nnf, CNF: e.cnf, DDDMP: e.dddmp, BP: e.bp, Bundle: e.bundle}[e.format]
	switch {
	case write == nil && e.format != DOT:
		return fmt.Errorf("there is no format %q; the formats are sdd, vtree, nnf, d4, cnf, dddmp, bp, dot and bundle", e.format)
	case len(e.refs) == 0:
		return errors.New("there is no diagram to export")
	case len(e.refs) > 1 && e.format != DDDMP:
		return fmt.Errorf("the %s format holds one diagram; only dddmp holds several", e.format)
	case e.format == DOT:
		if info, err := s.Info(ctx, e.refs[0]); err == nil && info.Projection != nil {
			warn(s, e.refs[0]+" ranges over some of its variables only, which the picture does not show")
		}
		return draw.Diagram(ctx, s, e.out, e.refs[0], draw.Options{MaxSize: draw.Unlimited})
	}
	return s.View(ctx, func(v *storage.View) {
		e.View, e.store = v, s
		e.subject = e.load(e.refs[0])
		write()
	})
}

type exporter struct {
	*storage.View
	subject // of the first reference
	refs    []string
	store   *storage.Store
	out     io.Writer
	format  Format
	smooth  bool
}

// A subject is a diagram, and how it was asked for.
type subject struct {
	g    *graph.Graph
	hash diagram.Hash
	ref  string
	name string // the reference, if that is a name
}

func (e *exporter) load(ref string) subject {
	g, info := e.Graph(ref)
	if e.format != Bundle && e.format != CNF && e.format != Vtree {
		e.checkLosses(g, ref)
	}
	if g.BelowNode() || len(ref) >= 6 && strings.HasPrefix(info.Hash.String(), strings.ToLower(ref)) {
		return subject{g, info.Hash, ref, ""}
	}
	return subject{g, info.Hash, ref, ref}
}

// checkLosses tells what a file of nodes alone cannot say of a diagram.
func (e *exporter) checkLosses(g *graph.Graph, ref string) {
	const advice = "to keep that, export it as cnf or bundle"
	if p := g.Projection; p.Eliminated() {
		e.Failf("%s stands for a formula with eliminated variables, which the %s format cannot hold; %s", ref, e.format, advice)
	} else if p != nil && len(p.Shown) < g.Variables {
		hidden := g.Variables - len(p.Shown)
		warn(e.store, fmt.Sprintf("%s is projected, which the %s format cannot say, so the other %d variables are free there and multiply its count by 2^%[3]d; %s",
			ref, e.format, hidden, advice))
	}
	if legend, doubt := e.AgreedLegend(ref); doubt != nil || legend != nil && legend.Weights != nil {
		warn(e.store, fmt.Sprintf("%s has weights of its own, which the %s format cannot hold; %s", ref, e.format, advice))
	}
}

// counted returns the variables that the diagram's count ranges over, along its vtree or order.
func (e *exporter) counted() diagram.Order {
	g, order := e.g, slices.Clone(e.g.Order)
	e.Reserve(16*int64(g.Variables), "the variables")
	if g.Vtree != nil {
		order = g.Vtree.Order()
	} else if order == nil {
		order = diagram.NaturalOrder(g.Variables)
	}
	return slices.DeleteFunc(order, func(v int32) bool {
		if g.Projection == nil || g.Projection.Eliminated() {
			return int(v) > g.Variables
		}
		_, shown := slices.BinarySearch(g.Projection.Shown, v)
		return !shown
	})
}

// require fails unless a diagram suits a format, and names the kind to convert it to.
func (e *exporter) require(suits bool, s subject, kind string) {
	switch g := s.g; {
	case suits:
		return
	case kind == "or-fbdd", g.Vtree != nil, g.Layers > 0 && g.Ors+g.Ands == 0: // a construction leads there
	case e.format == SDD:
		kind += " Options.Vtree = auto"
	default:
		kind += " Options.Order = auto"
	}
	e.Failf("the %s format cannot hold %s, which is of the kind %s; first run `convert.Diagram of %[2]s with Options.To = %[4]s`", e.format, s.ref, s.g.Kind(), kind)
}

func (e *exporter) sdd() {
	e.require(e.g.Family == diagram.SDD, e.subject, "sdd")
	e.write(format.SDD, format.Header{}, asItIs(e.g, survey(e.Job, e.g).constants))
}

func (e *exporter) bp() {
	kind := "or-obdd"
	if e.g.Vtree == nil {
		kind = "or-fbdd"
	}
	e.require(e.g.Family == diagram.BranchingProgram, e.subject, kind)
	e.write(format.BP, format.Header{}, asItIs(e.g, e.constants()))
}

func (e *exporter) nnf() {
	if !e.g.Decomposable && e.g.Layers == 0 {
		e.Failf("%s tests a variable twice on one path, so its circuit would not be decomposable; export it as bp", e.ref)
	}
	e.require(e.g.Decomposable, e.subject, "or-obdd")
	g := e.g
	if e.smooth {
		g = smooth(e.Job, circuit(e.Job, g), e.counted())
	}
	switch {
	case e.format == D4:
		e.writeD4(circuit(e.Job, g))
	case g.Family == diagram.NNF:
		e.write(format.C2D, format.Header{}, asItIs(g, survey(e.Job, g).constants))
	default:
		e.write(format.C2D, format.Header{}, asCircuit(e.Job, g, survey(e.Job, g)))
	}
}

func (e *exporter) bundle() {
	legend := e.Legend(e.ref)
	if legend != nil && legend.Hashed && e.g.Digest == nil { // a network from format 2, which keeps its hash
		legend.Hashed, legend.States = false, nil
	}
	e.write(format.Bundle, format.Header{
		Names:    e.ClearNames(e.ref),
		Manifest: format.Manifest{Hash: e.hash, Name: e.name, Deterministic: e.g.Deterministic, Legend: legend},
	}, asItIs(e.g, e.constants()))
}

func (e *exporter) vtree() {
	vtree := e.g.Vtree
	if vtree == nil {
		if e.g.Order == nil {
			e.Failf("%s is of the kind %s, which has neither vtree nor order", e.ref, e.g.Kind())
		}
		var err error
		vtree, err = diagram.RightLinearVtree(e.g.Order)
		e.Fail(err)
	}
	e.Fail(format.WriteVtree(e.out, vtree))
}
