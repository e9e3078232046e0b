package column

// maxParts bounds the fan-out of the primitives' partitions, each of which keeps a block in memory.
const maxParts = 256

// fanOut returns how many partitions the cache can take, or `wanted` if that is less. It leaves room
// for their bookkeeping: a partition whose last block is evicted would go on in ever smaller ones.
func (j *Job) fanOut(wanted int) int {
	return max(2, min(wanted, maxParts, int(j.cache.quota()/2)/(8*j.cache.blockWords+frameOverhead)))
}

// Split deals out the messages that the kernel writes with [Rows.Send]: each becomes a row of its
// part. The pattern has the kernel's rows with a placeholder for each message, for [Job.Merge].
func (j *Job) Split(p Pass, n int) (pattern *Column, parts []*Column) {
	pattern, parts = j.New(), j.columnsOf(n)
	j.deal(p, pattern, parts)
	return pattern, parts
}

// Deal appends each message that the kernel writes with [Rows.Send] to one of the columns. A nil
// column must get no message. The cost of a call grows with the number of columns.
func (j *Job) Deal(p Pass, parts ...*Column) { j.deal(p, nil, parts) }

func (j *Job) columnsOf(n int) []*Column {
	columns := make([]*Column, n)
	for i := range columns {
		columns[i] = j.New()
	}
	return columns
}

func (j *Job) deal(p Pass, pattern *Column, parts []*Column) {
	address := p.finish
	p.finish = func(t *Task) {
		if address != nil {
			address(t)
		}
		t.messages.sort(t, len(parts), pattern != nil)
	}
	j.deliver(p, pattern, parts)
}

// deliver is deal for a pass that leaves its messages sorted.
func (j *Job) deliver(p Pass, pattern *Column, parts []*Column) {
	defer j.Free(j.prefetch(&p))
	outs := make([]*Column, 0, len(parts)+1)
	for _, c := range append(parts[:len(parts):len(parts)], pattern) {
		if c != nil {
			outs, c.part = append(outs, c), c != pattern
		}
	}
	staged := make([]Rows, len(parts))
	full := max(1, min(j.cache.blockWords/8, 64*j.cache.blockWords/max(len(parts), 1)))
	flush := func(part int) {
		parts[part].append(&staged[part])
		if staged[part].Reset(); cap(staged[part].words) > 4*full {
			staged[part] = Rows{}
		}
	}
	commit := func(t *Task) bool {
		for i := range t.messages.buckets {
			part, rows := t.messages.bucket(i)
			if staged[part].n == 0 && rows.closed+rows.n >= full {
				parts[part].append(&rows)
			} else if staged[part].extend(&rows, 0, rows.n); staged[part].closed+staged[part].n >= full {
				flush(part)
			}
		}
		if pattern != nil {
			pattern.append(&t.rest)
		}
		return true
	}
	for at := p.From; at < p.To; {
		at = splitState(j.step(p.To, outs, func() []uint64 {
			end := j.execute(&p, at, 1, commit)
			for part := range staged {
				if staged[part].n > 0 {
					flush(part)
				}
			}
			return withState(end, p.State)
		}), p.State)
	}
}

// Merge is the way back from Split: it replaces each placeholder of the pattern by the next row of
// its part's answers.
func (j *Job) Merge(pattern *Column, answers ...*Column) *Column {
	out := j.New()
	j.merge(out, pattern, answers)
	return out
}

func (j *Job) merge(out, pattern *Column, answers []*Column) {
	taken, cursors := make([]uint64, len(answers)), make([]cursor, len(answers))
	defer func() {
		for i := range cursors {
			cursors[i].close()
		}
	}()
	j.Append(Pass{In: []*Column{pattern}, Serial: true, State: &taken, Kernel: func(t *Task) {
		for i := range cursors {
			cursors[i].column, cursors[i].at = answers[i], int(taken[i])
		}
		for t.Next() {
			for _, word := range t.Row(0) {
				if word&item == 0 {
					t.Out.Put(word)
				} else {
					t.Out.PutAll(cursors[word&^item].next())
				}
			}
			t.Out.End()
		}
		for i := range cursors {
			taken[i] = uint64(cursors[i].at)
		}
	}}, out)
}
