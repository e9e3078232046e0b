package column

import "unsafe"

// refs returns the current row's references into Via.
func (t *Task) refs() []uint64 {
	if t.pass.Refs == nil {
		return t.Row(0)[t.pass.Skip:]
	}
	t.worker.refs = t.pass.Refs(t, t.worker.refs[:0])
	return t.worker.refs
}

// Found returns the rows of [Pass.Via] that the current row refers to. They, and the slice that holds
// them, stay valid until the next call.
func (t *Task) Found() []Row {
	if t.pass.fetched {
		return t.fetched()
	}
	w := t.worker
	w.via.Trim()
	var refs []uint64
	if t.pass.Refs == nil {
		refs = t.Row(0)[t.pass.Skip:]
	} else {
		refs = t.refs()
	}
	if len(refs) > len(w.found) || len(refs) > len(w.known) {
		w.widen(len(refs))
	}
	for i := w.atHand(refs, 0); i < len(refs); i = w.atHand(refs, i+1) {
		if row := int(refs[i] & RowMask); row >= w.via.end { // a serial pass reads what it has just written
			w.found[i] = t.Out.Row(row - w.via.end)
		} else {
			w.found[i] = w.via.seek(row)
		}
	}
	return w.found[:len(refs)]
}

// widen makes room for the rows that so many references name. Very many are charged to the budget until the pass ends.
func (w *worker) widen(refs int) {
	const bytesEach = 80 // with a copy of a short row, and what a kernel makes of it
	room := refs + min(refs, wideRow)
	if w.narrow(); room > 2*wideRow {
		w.release = w.job.Reserve(bytesEach*int64(room), "a node with very many children")
	}
	w.found, w.known = make([]Row, room), make([]uint64, room)
}

// narrow gives that back, and reports whether there was any.
func (w *worker) narrow() (wide bool) {
	if wide = w.release != nil; wide {
		w.release()
		w.release, w.found, w.known = nil, nil, nil
	}
	return wide
}

// atHand finds references from i on, up to the first whose block is not in its likely slot. It calls
// nothing, and so keeps all in registers.
func (w *worker) atHand(refs []uint64, i int) int {
	for ; i < len(refs); i++ {
		ref := refs[i]
		if ref&Known != 0 {
			w.known[i] = ref &^ Known
			w.found[i] = unsafe.Slice(&w.known[i], 1)
			continue
		}
		row := int(ref & RowMask)
		if row >= w.via.end {
			break
		}
		p := w.via.likely(row)
		if uint(row-p.first) >= uint(p.n) {
			break
		}
		w.found[i] = p.Row(row - p.first)
	}
	return i
}

func (t *Task) fetched() []Row {
	w, n := t.worker, 0
	for rest := t.Row(len(t.in) - 1); len(rest) > 0; n++ {
		if n == len(w.found) { // count them all, and begin again
			for ; len(rest) > 0; n++ {
				rest = rest[1+rest[0]:]
			}
			w.widen(n)
			return t.fetched()
		}
		end := 1 + int(rest[0])
		w.found[n], rest = rest[1:end], rest[end:]
	}
	return w.found[:n]
}

// Alike is Found for a run of rows that are one label and two references, at a fraction of the cost.
// The run starts at the current row, and the task moves to its last. Alike returns the first two words
// of each row referred to, valid until the next call. No reference may be [Known]. If the pass does
// not lend itself to runs, Alike returns nothing.
func (t *Task) Alike() [][2]uint64 {
	const longest = 512 // rows, so that what is found stays in the processor's cache
	in, w := &t.in[0], t.worker
	if p := t.pass; p.fetched || p.Serial || p.Refs != nil || p.Skip != 1 || in.width != 3 {
		return nil
	}
	rows := records[[3]uint64](in.words)[t.at-in.first : min(t.hi, t.at+longest)-in.first]
	w.run = roomFor(w.run, 2*longest)
	run := w.run[:2*len(rows)]
	for i := range rows {
		if rows[i][0] != rows[0][0] {
			run = run[:2*i]
			break
		}
		run[2*i][0], run[2*i+1][0] = rows[i][1]&RowMask, rows[i][2]&RowMask
	}
	for rest := w.via.pairs(run); len(rest) > 0; rest = w.via.pairs(rest[1:]) {
		w.via.Trim()
		rest[0] = [2]uint64(w.via.seek(int(rest[0][0])))
	}
	t.at += len(run)/2 - 1
	return run
}

// pairs replaces row numbers by the first two words of their rows, as atHand would find them, and
// returns what is left.
func (r *Reader) pairs(run [][2]uint64) [][2]uint64 {
	for i := range run {
		p := r.likely(int(run[i][0]))
		row := int(run[i][0]) - p.first
		if uint(row) >= uint(p.n) || p.width < 0 {
			return run[i:]
		}
		run[i] = [2]uint64{p.words[row*p.width], p.words[row*p.width+1]}
	}
	return nil
}

// Firsts is Found for all the task's rows at once, at a fraction of the cost: it returns the first word of
// each row referred to. The kernel then calls Finish. If the pass does not lend itself, Firsts returns nothing.
func (t *Task) Firsts() []uint64 {
	in, w := &t.in[0], t.worker
	if p := t.pass; p.Via == nil || p.Serial || p.Refs != nil || p.Skip != 0 {
		return nil
	}
	refs := in.words[in.offset(t.lo-in.first):in.offset(t.hi-in.first)]
	w.firsts = roomFor(w.firsts, len(refs))[:len(refs)]
	for i := w.via.firstWords(w.firsts, refs, 0); i < len(refs); i = w.via.firstWords(w.firsts, refs, i+1) {
		w.via.Trim()
		w.firsts[i] = w.via.seek(int(refs[i] & RowMask))[0]
	}
	return w.firsts
}

// firstWords is atHand for Firsts.
func (r *Reader) firstWords(words, refs []uint64, i int) int {
	for words = words[:len(refs)]; i < len(refs); i++ {
		if words[i] = refs[i] &^ Known; refs[i]&Known != 0 {
			continue
		}
		p := r.likely(int(refs[i] & RowMask))
		row := int(refs[i]&RowMask) - p.first
		if uint(row) >= uint(p.n) || p.width < 0 {
			break
		}
		words[i] = p.words[row*p.width]
	}
	return i
}

// Lookup returns any row of [Pass.Via], for a pass with Direct set. The row stays valid until the
// next call of Lookup or Found.
func (t *Task) Lookup(ref uint64) Row {
	t.worker.via.Trim()
	return t.worker.via.Row(ref)
}
