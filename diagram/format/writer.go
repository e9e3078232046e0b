package format

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/strata-dd/strata/diagram"
)

// A Header is what a file says before its nodes.
type Header struct {
	Frame diagram.Frame
	// Nodes is the number of records to come. BP does not need it, and DDDMP counts decisions only.
	Nodes uint64
	// Edges is the number of children of all records together. Only C2D needs it.
	Edges uint64

	// Names names some or all of the variables, in a bundle and in DDDMP. There they are changed as
	// far as CUDD needs it.
	Names map[int]string
	// Manifest is for a bundle.
	Manifest Manifest

	// The rest is for DDDMP alone.

	// Roots lists one root or more.
	Roots []DDDMPRoot
	// Support lists at least the variables in use; nil means all. CUDD loads up to 65,534, but the
	// file keeps the place in the order only of those listed.
	Support []int
}

// A Writer streams records to a diagram file, children first and the root last. Each format has
// its own ops and its own rule for ids:
//
//   - SDD: constants, Literal and Partition, under distinct ids below Header.Nodes.
//   - C2D: constants, Literal, And and Or, under the ids 0, 1, 2, ... in order. The Label of an Or
//     may be the variable that it decides on.
//   - BP: constants, Decision, And and Or, under any distinct ids below 2^63-1.
//   - DDDMP: Decision, under the ids 2, 3, 4, ... in order. The ids 0 and 1 are false and true,
//     whose records may be left out. The records may be those of a plain OBDD, and any child or
//     root may carry [Complement]. The writer moves complements to where CUDD allows them, for
//     which it keeps one bit a node.
//   - Bundle: any ops, under the ids 0, 1, 2, ... in order. The first two are false and true, except
//     that false as the root stands alone.
type Writer struct {
	format       Format
	header       Header
	out          *bufio.Writer
	nodes, edges uint64
	node         func(*diagram.Record) error
	finish       func() error
	number       [24]byte
	err          error // of the output
}

// NewWriter writes the header. Only [Writer.Close] completes the file.
func NewWriter(out io.Writer, format Format, header Header) (*Writer, error) {
	frame := header.Frame
	if frame.Variables < 0 || frame.Variables > diagram.MaxVariables {
		return nil, fmt.Errorf("the diagram has %d variables; the limit is %d", frame.Variables, diagram.MaxVariables)
	}
	if frame.Vtree != nil && frame.Vtree.Variables() < frame.Variables {
		return nil, errors.New("the vtree lacks some of the diagram's variables")
	}
	if frame.Order != nil {
		if err := frame.Order.Validate(frame.Variables); err != nil {
			return nil, fmt.Errorf("in the order, %w", err)
		}
	}
	w := &Writer{format: format, header: header, out: bufio.NewWriterSize(out, 64<<10)}
	var err error
	switch format {
	case SDD:
		w.node, err = w.sddNode, w.startSDD()
	case C2D:
		w.node = w.c2dNode
		w.line("nnf", int64(header.Nodes), int64(header.Edges), int64(frame.Variables))
	case BP:
		w.node = w.bpNode
		w.startBP()
	case DDDMP:
		err = w.startDDDMP()
	case Bundle:
		err = w.startBundle(out)
	default:
		err = fmt.Errorf("the %s format cannot be written", format)
	}
	if err != nil {
		return nil, err
	}
	return w, nil
}

// Write writes a record, which it does not keep.
func (w *Writer) Write(record *diagram.Record) error {
	n, v, variables := len(record.Children), int(record.Label), w.header.Frame.Variables
	sound := false
	switch record.Op {
	case diagram.False, diagram.True:
		sound = n == 0 && v == 0
	case diagram.Literal:
		sound = n == 0 && v != 0 && max(v, -v) <= variables
	case diagram.Decision:
		sound = n == 2 && v >= 1 && v <= variables
	case diagram.And, diagram.Or:
		sound = v >= 0 && v <= variables
	case diagram.Partition:
		sound = n > 0 && n%2 == 0
	}
	if !sound {
		return w.refuse(record, "its label or its number of children is wrong")
	}
	if err := w.node(record); err != nil {
		return err
	}
	w.nodes, w.edges = w.nodes+1, w.edges+uint64(n)
	return w.err
}

// Close checks the records against the header and flushes the file. It does not close the
// underlying writer.
func (w *Writer) Close() error {
	switch {
	case w.finish != nil:
		if err := w.finish(); err != nil {
			return err
		}
	case w.nodes == 0:
		return errors.New("a diagram has one node at least, and none was written")
	case w.format != BP && w.nodes != w.header.Nodes:
		return fmt.Errorf("the header says %d nodes, but %d were written", w.header.Nodes, w.nodes)
	case w.format == C2D && w.edges != w.header.Edges:
		return fmt.Errorf("the header says %d edges, but %d were written", w.header.Edges, w.edges)
	}
	return w.out.Flush()
}

const noSuchNodes = "the format has no such nodes"

func (w *Writer) refuse(record *diagram.Record, cause string) error {
	return fmt.Errorf("cannot write the %s node %d as %s: %s", record.Op, record.ID, w.format, cause)
}

func (w *Writer) checkBelow(record *diagram.Record, bound uint64) error {
	for _, child := range record.Children {
		if child&^w.flags() >= bound || child == record.ID {
			return w.refuse(record, fmt.Sprintf("its child %d has not been written", child))
		}
	}
	return nil
}

// flags returns the bits of a child that are no part of its id.
func (w *Writer) flags() uint64 {
	if w.format == DDDMP {
		return Complement
	}
	return 0
}

// words writes text, and then each number after a space. The output keeps its first error, which
// endLine picks up.
func (w *Writer) words(text string, numbers ...int64) {
	_, _ = w.out.WriteString(text)
	for _, n := range numbers {
		_, _ = w.out.Write(strconv.AppendInt(append(w.number[:0], ' '), n, 10))
	}
}

func (w *Writer) endLine(children []uint64) {
	for _, child := range children {
		w.words("", int64(child))
	}
	w.err = w.out.WriteByte('\n')
}

func (w *Writer) line(text string, numbers ...int64) {
	w.words(text, numbers...)
	w.endLine(nil)
}
