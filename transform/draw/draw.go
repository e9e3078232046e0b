// Package draw makes pictures of stored diagrams and their vtrees: as DOT, and through Graphviz as SVG
// and PNG.
package draw

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"os/exec"
	"strings"

	"github.com/strata-dd/strata/storage"
)

// A Format is a kind of picture file.
type Format string

// The formats. All but DOT need Graphviz's program dot.
const (
	DOT Format = "dot"
	SVG Format = "svg"
	PNG Format = "png"
)

// Values for [Options.MaxSize].
const (
	DefaultMaxSize = 1000 // about the most that is readable
	Unlimited      = math.MaxInt64
)

// Options say what to draw. The zero value gives the DOT of a diagram of readable size.
type Options struct {
	Format Format
	// Vtree asks for the diagram's vtree in its place.
	Vtree bool
	// MaxSize is the largest size that is drawn: elements of an SDD, and edges of anything else.
	MaxSize int64
}

// Diagram writes a picture of a stored diagram, or of the one below a node address. Variables are shown
// by their names, or else as x1, x2, ...
func Diagram(ctx context.Context, s *storage.Store, w io.Writer, ref string, o Options) error {
	switch o.Format {
	case "", DOT:
		return o.writeDOT(ctx, s, w, ref)
	case SVG, PNG:
		var source bytes.Buffer
		if err := o.writeDOT(ctx, s, &source, ref); err != nil {
			return err
		}
		return render(ctx, w, &source, o.Format)
	}
	return fmt.Errorf("there is no picture format %q; the formats are dot, svg and png", o.Format)
}

func (o Options) writeDOT(ctx context.Context, s *storage.Store, w io.Writer, ref string) error {
	return s.View(ctx, func(v *storage.View) {
		g, _ := v.Graph(ref)
		what, size := ref, g.Size()
		if o.Vtree && g.Vtree == nil {
			v.Failf("%s is of the kind %s, which has no vtree", ref, g.Kind())
		} else if o.Vtree {
			what, size = "the vtree of "+ref, 2*int64(g.Vtree.Variables()-1)
		}
		if limit := cmp.Or(o.MaxSize, DefaultMaxSize); size > limit {
			v.Failf("%s has size %d, and a picture above size %d is hard to read; draw a part by the address of its node (see `strata node`), or raise Options.MaxSize",
				what, size, limit)
		}
		p := &picture{Writer: bufio.NewWriterSize(w, 64<<10), g: g, names: v.ClearNames(ref)}
		if p.print(preamble); o.Vtree {
			p.vtree()
		} else {
			p.diagram(v.Job)
		}
		p.print("}")
		v.Fail(p.Flush())
	})
}

func render(ctx context.Context, w io.Writer, source io.Reader, f Format) error {
	program, err := exec.LookPath("dot")
	if err != nil {
		return fmt.Errorf("%s needs Graphviz, whose program dot is not on the PATH; install it, or draw to a .dot file", strings.ToUpper(string(f)))
	}
	var complaints strings.Builder
	cmd := exec.CommandContext(ctx, program, "-T"+string(f))
	cmd.Stdin, cmd.Stdout, cmd.Stderr = source, w, &complaints
	if err := cmd.Run(); ctx.Err() != nil {
		return context.Cause(ctx)
	} else if err != nil {
		return fmt.Errorf("running Graphviz's dot: %w: %s", err, strings.TrimSpace(complaints.String()))
	}
	return nil
}
