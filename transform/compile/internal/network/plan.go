package network

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/dtree"
)

// A plan is a dtree as the steps of compiling it, which are also its vtree.
type plan struct {
	root    *step // nil if there are no variables
	steps   int
	refuted bool // a table has only zeros
	held    []func()
}

func (p *plan) release() {
	for _, release := range p.held {
		release()
	}
}

// A step joins its left and right, or picks the parameter of a table, or branches on the indicators in choice and
// goes on with right, if there is one.
type step struct {
	left, right *step
	table       *table
	choice      choice
	variable    int
	first       int32  // the leftmost variable of its vtree
	tables      [2]int // the range of the numbers of the tables below it

	toLeft, toRight transfer // of the residuals that stay as they are
	moves           []move
}

// A request has a residual for each table that has several at that step, packed into fields.
type request = column.Row

type field struct {
	table       *table
	word, shift int32
	mask        uint64
}

// of returns the residual in a request. The zero field reads the only residual of a table that has no field.
func (f *field) of(r request) uint64 {
	if f.mask == 0 {
		return 0
	}
	return r[f.word] >> f.shift & f.mask
}

// A transfer copies fields from a request to a new one, of so many words.
type transfer struct {
	words  int
	copies [][2]field
}

func (t *transfer) apply(buffer *column.Row, r request) request {
	next := slices.Grow((*buffer)[:0], 2*t.words)[:t.words]
	*buffer = next
	clear(next)
	for i := range t.copies {
		from, to := &t.copies[i][0], &t.copies[i][1]
		next[to.word] |= from.of(r) << to.shift
	}
	return next
}

// A move takes a table that has the variable of a branch to its next level.
type move struct {
	from, to field
	next     []int32
}

// successors shows the request that follows from each state of a branch's variable.
func (s *step) successors(buffer *column.Row, r request, visit func(next request, possible bool)) {
	base := s.toRight.apply(buffer, r)
	next := base[len(base) : 2*len(base)]
	for state := range s.choice {
		copy(next, base)
		possible := true
		for i := 0; i < len(s.moves) && possible; i++ {
			m := &s.moves[i]
			residual := m.next[int(m.from.of(r))*len(s.choice)+state]
			if possible = residual != zeros; residual > 0 {
				next[m.to.word] |= uint64(residual) << m.to.shift
			}
		}
		visit(next, possible)
	}
}

// parameter reads a request to the step of a table.
func (s *step) parameter(r request) set {
	entry := s.table.entries[s.moves[0].from.of(r)]
	if entry == model.One {
		return set{none: true}
	}
	i, _ := slices.BinarySearch(s.choice, int32(entry))
	return set{members: []int{i}}
}

// label returns that of the partitions which have the step to their right.
func (s *step) label() uint64 {
	if s == nil {
		return 0
	}
	return graph.Label(diagram.Partition, diagram.Lit(s.first))
}

func (s *step) postfix(postfix []int32) []int32 {
	switch {
	case s == nil:
		return postfix
	case s.left != nil:
		postfix = s.left.postfix(postfix)
	default:
		postfix = s.choice.postfix(postfix)
	}
	if s.right == nil {
		return postfix
	}
	return append(s.right.postfix(postfix), 0)
}

// A planner turns a dtree into steps.
type planner struct {
	*net
	plan
	job    *column.Job
	owed   int // bytes that are not reserved yet
	depth  int // the greatest of a step
	dtree  *dtree.Tree
	rank   []int // by variable, from 1, in the order of the branches
	ranked int
	tables []*table   // from left to right
	having [][]*table // by variable
}

func (n *net) plan(j *column.Job, d *dtree.Tree) *plan {
	p := &planner{net: n, job: j, dtree: d, rank: make([]int, len(n.States)), having: make([][]*table, len(n.States))}
	if p.root = p.step(d.Root()); !p.refuted {
		p.lay(p.root, nil, 0)
	}
	return &p.plan
}

// step returns the first step for a node of the dtree, or nil if no variable lies below it.
func (p *planner) step(node int32) (s *step) {
	cutset, from := p.dtree.Cutset(node), len(p.tables)
	slices.SortStableFunc(cutset, func(x, y int32) int { return cmp.Compare(p.States[x], p.States[y]) })
	for _, x := range cutset {
		p.ranked++
		p.rank[x] = p.ranked
	}
	add := func(next *step) {
		s, next.tables = next, [2]int{from, len(p.tables)}
		p.steps++
	}
	if int(node) < len(p.net.tables) {
		t := p.newTable(int(node), p.rank)
		t.number, p.tables, p.refuted = from, append(p.tables, t), p.refuted || len(t.entries) == 0
		for _, x := range t.scope {
			p.having[x] = append(p.having[x], t)
		}
		if len(t.choice) > 0 {
			add(&step{table: t, choice: t.choice, first: t.choice[0]})
		}
	} else {
		light, heavy := p.dtree.Sides(node) // the SDD has the negations of all that is on the left
		left, right := p.step(light), p.step(heavy)
		if s = cmp.Or(left, right); left != nil && right != nil {
			add(&step{left: left, right: right, first: left.first})
		}
	}
	for _, x := range slices.Backward(cutset) {
		indicators := make(choice, p.States[x])
		for i := range indicators {
			indicators[i] = p.first[x] + int32(i)
		}
		add(&step{right: s, choice: indicators, variable: int(x), first: indicators[0]})
	}
	return s
}

// A layout hands out the fields of a request.
type layout struct {
	fields      []field
	words, free int32
}

func (l *layout) add(t *table) field {
	width := int32(bits.Len(uint(t.counts[t.level] - 1)))
	if width == 0 {
		return field{}
	} else if width > l.free {
		l.words, l.free = l.words+1, 64
	}
	l.free -= width
	l.fields = append(l.fields, field{t, l.words - 1, l.free, 1<<width - 1})
	return l.fields[len(l.fields)-1]
}

// keep returns the transfer of the fields that are wanted.
func (l *layout) keep(fields []field, wanted func(*table) bool) (t transfer) {
	for _, f := range fields {
		if wanted(f.table) {
			t.copies = append(t.copies, [2]field{f, l.add(f.table)})
		}
	}
	t.words = int(l.words)
	return t
}

// lay gives the steps their transfers and moves, given the fields of the requests to the first.
func (p *planner) lay(s *step, fields []field, depth int) {
	const stepBytes, fieldBytes, frameBytes, portion = 256, 96, 1024, 2 << 20
	for ; s != nil; s, depth = s.right, depth+1 {
		if p.owed += stepBytes + fieldBytes*len(fields); depth > p.depth {
			p.depth, p.owed = depth, p.owed+frameBytes
		}
		if p.owed > portion {
			p.job.Poll()
			p.held, p.owed = append(p.held, p.job.Reserve(int64(p.owed), "more of the network's plan")), 0
		}
		var next layout
		switch {
		case s.left != nil:
			var left layout
			isLeft := func(t *table) bool { return s.left.tables[0] <= t.number && t.number < s.left.tables[1] }
			s.toLeft = left.keep(fields, isLeft)
			s.toRight = next.keep(fields, func(t *table) bool { return !isLeft(t) })
			p.lay(s.left, left.fields, depth+1)
		case s.table != nil:
			if s.moves = make([]move, 1); len(fields) > 0 {
				s.moves[0].from = fields[0]
			}
		default:
			moving := map[*table]field{}
			s.toRight = next.keep(fields, func(t *table) bool { return t.level == len(t.scope) || t.scope[t.level] != s.variable })
			for _, f := range fields {
				moving[f.table] = f
			}
			for _, t := range p.having[s.variable] {
				t.level++
				s.moves = append(s.moves, move{moving[t], next.add(t), t.next[t.level-1]})
			}
			s.toRight.words = int(next.words)
		}
		fields = next.fields
	}
}
