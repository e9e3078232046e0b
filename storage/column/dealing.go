package column

// A dealing is the messages of one task, grouped by part on the worker, so that the job's goroutine
// has only to copy them.
type dealing struct {
	hands  []hand
	words  []uint64
	starts []uint32 // for each hand, the offsets of its rows and of their end
}

// A hand is the messages for one part.
type hand struct {
	part, width         int // width is -1 if the messages differ
	rows, words         int
	firstRow, firstWord int
}

// sort groups the messages of a task. If a pattern is wanted, it goes to t.rest.
func (d *dealing) sort(t *Task, parts int, pattern bool) {
	w, words := t.worker, t.Out.words[:t.Out.closed]
	if len(w.tally) < parts {
		w.tally = make([]int32, parts)
	}
	tally, at := w.tally, 0 // by part: its hand plus one
	d.hands = d.hands[:0]
	for r := range t.Out.n {
		for end := t.Out.offset(r + 1); at < end; at++ {
			head := words[at]
			if head&item != 0 {
				part, n := partOf(head), int(uint32(head))
				if tally[part] == 0 {
					d.hands = append(d.hands, hand{part: part, width: n})
					tally[part] = int32(len(d.hands))
				}
				h := &d.hands[tally[part]-1]
				if h.rows, h.words = h.rows+1, h.words+n; h.width != n {
					h.width = -1
				}
				at, head = at+n, item|uint64(part)
			}
			if pattern {
				t.rest.Put(head)
			}
		}
		if pattern {
			t.rest.End()
		}
	}
	d.layOut()
	for at := 0; at < len(words); at++ {
		if head := words[at]; head&item != 0 {
			h, n := &d.hands[tally[partOf(head)]-1], int(uint32(head))
			copyShort(d.words[h.firstWord+h.words:], words[at+1:at+1+n])
			if h.rows, h.words, at = h.rows+1, h.words+n, at+n; h.width < 0 {
				d.starts[h.firstRow+h.rows] = uint32(h.words)
			}
		}
	}
	for i := range d.hands {
		tally[d.hands[i].part] = 0
	}
}

// layOut gives each hand its room, and empties it.
func (d *dealing) layOut() {
	rows, words := 0, 0
	for i := range d.hands {
		h := &d.hands[i]
		if h.firstRow, h.firstWord = rows, words; h.width < 0 {
			rows += h.rows + 1
		}
		words, h.rows, h.words = words+h.words, 0, 0
	}
	d.words, d.starts = roomFor(d.words, words)[:words], roomFor(d.starts, rows)[:rows]
	clear(d.starts)
}

// hand returns a part and its rows.
func (d *dealing) hand(i int) (int, Rows) {
	h := &d.hands[i]
	return h.part, Rows{words: d.words[h.firstWord:][:h.words], starts: d.starts[h.firstRow:], width: h.width, n: h.rows, closed: h.words}
}

func partOf(head uint64) int { return int(head &^ item >> 32) }
