package format

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/strata-dd/strata/diagram"
)

// Complement, added to the id of a child or a root for a DDDMP [Writer], negates it.
const Complement uint64 = 1 << 63

// A DDDMPRoot is a root for a DDDMP [Writer].
type DDDMPRoot struct {
	Root
	// AllTrue is the root's value when every variable is true: that of the sink to which its high
	// edges lead. It decides the root's sign, which the file gives before the nodes.
	AllTrue bool
}

// A dddmpWriter writes what CUDD loads: nodes 1, 2, 3, ... of which the first is true, and no
// complement on a then-edge. Every node in such a file is true when all variables are, so a record
// that is false there is written negated, and the edges to it are complemented. A function and its
// negation may thus make two equal nodes, which a loader merges.
type dddmpWriter struct {
	*Writer
	index   []int32  // by variable: its rank by level in the support, from 1; 0 outside it
	negated []uint64 // a bit by id
	next    uint64
}

func (w *Writer) startDDDMP() error {
	h := w.header
	switch {
	case h.Frame.Order == nil && h.Frame.Variables > 0:
		return errors.New("DDDMP holds only OBDDs, and the diagram has no order")
	case h.Nodes >= math.MaxInt32:
		return fmt.Errorf("DDDMP holds fewer than 2^31 nodes, and the diagram has %d", h.Nodes)
	case len(h.Roots) == 0:
		return errors.New("DDDMP needs a root")
	}
	d := &dddmpWriter{Writer: w, index: make([]int32, h.Frame.Variables+1), negated: []uint64{1}, next: 2}
	w.node, w.finish = d.decision, d.end
	support := slices.Compact(slices.Sorted(slices.Values(h.Support)))
	for v := 1; h.Support == nil && v <= h.Frame.Variables; v++ {
		support = append(support, v)
	}
	for _, v := range support {
		if v < 1 || v > h.Frame.Variables {
			return fmt.Errorf("in the support, variable %d is outside 1..%d", v, h.Frame.Variables)
		}
		d.index[v] = 1
	}
	rank := int32(0)
	for _, v := range h.Frame.Order {
		if d.index[v] != 0 {
			rank++
			d.index[v] = rank
		}
	}
	w.line(".ver DDDMP-2.0\n.mode A\n.varinfo 0\n.nnodes", int64(h.Nodes+1))
	d.variables(support)
	d.roots()
	w.line(".nodes\n1 T 1 0 0")
	return nil
}

func writeList[T any](w *Writer, key string, list []T, item func(T) string) {
	w.words(key)
	for _, x := range list {
		w.words(" " + item(x))
	}
	w.endLine(nil)
}

func (d *dddmpWriter) variables(support []int) {
	w, frame := d.Writer, d.header.Frame
	w.line(".nvars", int64(frame.Variables))
	w.line(".nsuppvars", int64(len(support)))
	if len(d.header.Names) > 0 {
		names := safeNames(frame.Variables, "x", func(i int) string { return d.header.Names[i+1] })
		writeList(w, ".suppvarnames", support, func(v int) string { return names[v-1] })
		writeList(w, ".orderedvarnames", frame.Order, func(v int32) string { return names[v-1] })
	}
	levels := frame.Order.Positions()
	writeList(w, ".ids", support, func(v int) string { return strconv.Itoa(v - 1) })
	writeList(w, ".permids", support, func(v int) string { return strconv.Itoa(int(levels[v])) })
}

func (d *dddmpWriter) roots() {
	w, roots := d.Writer, d.header.Roots
	w.line(".nroots", int64(len(roots)))
	writeList(w, ".rootids", roots, func(root DDDMPRoot) string { return strconv.FormatInt(signed(root.ID, !root.AllTrue), 10) })
	if slices.ContainsFunc(roots, func(root DDDMPRoot) bool { return root.Name != "" }) {
		names := safeNames(len(roots), "f", func(i int) string { return roots[i].Name })
		writeList(w, ".rootnames", names, func(name string) string { return name })
	}
}

// signed returns the file's edge to a record. Both constants are its node 1.
func signed(id uint64, negative bool) int64 {
	node := int64(max(id&^Complement, 1))
	if negative {
		return -node
	}
	return node
}

// allFalse reports whether a child is false when all variables are true.
func (d *dddmpWriter) allFalse(child uint64) bool {
	id := child &^ Complement
	return (d.negated[id/64]>>(id%64)&1 == 1) != (child != id)
}

func (d *dddmpWriter) decision(record *diagram.Record) error {
	switch {
	case record.Op == diagram.False && record.ID == 0, record.Op == diagram.True && record.ID == 1:
		return nil
	case record.Op != diagram.Decision || record.ID != d.next:
		return d.refuse(record, "the records must be false as 0, true as 1, and decisions as 2, 3, 4, ... in order")
	case d.index[record.Label] == 0:
		return d.refuse(record, "its variable is not in the support")
	}
	if err := d.checkBelow(record, record.ID); err != nil {
		return err
	}
	low, high := record.Children[0], record.Children[1]
	if d.next++; record.ID%64 == 0 {
		d.negated = append(d.negated, 0)
	}
	negated := d.allFalse(high)
	if negated {
		d.negated[record.ID/64] |= 1 << (record.ID % 64)
	}
	_, _ = d.out.Write(strconv.AppendUint(d.number[:0], record.ID, 10))
	d.line("", int64(record.Label-1), int64(d.index[record.Label]-1), signed(high, false), signed(low, d.allFalse(low) != negated))
	return nil
}

func (d *dddmpWriter) end() error {
	if d.next-2 != d.header.Nodes {
		return fmt.Errorf("the header says %d decisions, but %d were written", d.header.Nodes, d.next-2)
	}
	for i, root := range d.header.Roots {
		if root.ID&^Complement >= d.next {
			return fmt.Errorf("root %d has not been written", i+1)
		}
		if d.allFalse(root.ID) == root.AllTrue {
			return fmt.Errorf("the header has the wrong AllTrue for root %d", i+1)
		}
	}
	d.line(".end")
	return nil
}

// safeNames returns n distinct names that CUDD reads as one word each, into a buffer of 500 bytes.
// A name that is safe already stays as it is, unless it occurs twice.
func safeNames(n int, prefix string, given func(int) string) []string {
	const longest = 400
	names, taken := make([]string, n), make(map[string]bool, n)
	for _, changed := range []bool{false, true} {
		for i := range names {
			if names[i] != "" {
				continue
			}
			name := given(i)
			name = strings.Map(func(c rune) rune {
				if unicode.IsSpace(c) || unicode.IsControl(c) {
					return '_'
				}
				return c
			}, strings.ToValidUTF8(name[:min(len(name), longest)], "_"))
			if name == "" {
				name = prefix + strconv.Itoa(i+1)
			}
			if !changed && (name != given(i) || taken[name]) {
				continue
			}
			for base, k := name, i+1; taken[name]; k += n {
				name = base + "_" + strconv.Itoa(k)
			}
			names[i], taken[name] = name, true
		}
	}
	return names
}
