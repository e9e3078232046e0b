package exchange

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
)

// A signal is the literal that stands for a node in a CNF, or a constant.
type signal int64

const always signal = math.MaxInt64

// clause writes a clause without its constants.
func clause(out *column.Rows, signals ...signal) {
	if slices.Contains(signals, always) {
		return
	}
	for _, s := range signals {
		if s != -always {
			out.Put(uint64(s))
		}
	}
	out.End()
}

// define writes the clauses that make a variable equal to a node.
func define(out *column.Rows, v signal, node graph.Node, children []each.Word) {
	child := func(i int) signal { return signal(children[i].Word()) }
	element := func(prime, sub signal) { // exactly one prime holds
		clause(out, -prime, -sub, v)
		clause(out, -prime, sub, -v)
	}
	switch node.Op() {
	case diagram.Decision:
		element(-signal(node.Var()), child(0))
		element(signal(node.Var()), child(1))
	case diagram.Partition:
		for i := 0; i < len(children); i += 2 {
			element(child(i), child(i+1))
		}
	case diagram.And, diagram.Or:
		sign := signal(1)
		if node.Op() == diagram.Or {
			sign = -1
		}
		all := []signal{sign * v}
		for i := range children {
			clause(out, -sign*v, sign*child(i))
			all = append(all, -sign*child(i))
		}
		clause(out, all...)
	}
}

// cnf writes Tseitin's encoding. The diagram's variables define one more for each inner node, so the count is
// the same with the projection on them and without. Variables that are projected away are false.
func (e *exporter) cnf() {
	defer e.Scope()()
	g, last := e.g, signal(e.g.Variables)
	if int64(last)+g.Census.Nodes() > math.MaxInt32 {
		e.Failf("DIMACS holds fewer than 2^31 variables, and %s needs one for each of its %d nodes", e.ref, g.Census.Nodes())
	}
	signals := e.Map(each.Row(g.Nodes, func(t *column.Task, node graph.Node) {
		s := signal(node.Lit())
		switch node.Op() {
		case diagram.False:
			s = -always
		case diagram.True:
			s = always
		case diagram.Literal:
		default:
			last++
			s = last
		}
		t.Out.Add(uint64(s))
	}).Carrying(nil))
	root, shown := signal(each.Word(e.Row(signals, g.Root)).Word()), e.counted()
	slices.Sort(shown)
	passes := []column.Pass{
		each.Lookup(g.Nodes, graph.Node.Children, signals, func(t *column.Task, node graph.Node, children []each.Word) {
			define(&t.Out, signal(each.Word(t.Row(1)).Word()), node, children)
		}).Beside(signals),
		each.Index(g.Variables+1, func(t *column.Task, v int) {
			if v == 0 {
				clause(&t.Out, root)
			} else if _, found := slices.BinarySearch(shown, int32(v)); !found {
				clause(&t.Out, -signal(v))
			}
		}),
	}
	clauses := func(put func(column.Row)) {
		if e.drain(put, passes...); g.Projection.Eliminated() {
			for c := range (&diagram.Formula{Literals: g.Projection.Whole}).Clauses() {
				put(numbers(c))
			}
		}
	}
	n := 0
	clauses(func(column.Row) { n++ })

	out := bufio.NewWriterSize(e.out, 64<<10)
	legend := cmp.Or(e.Legend(e.ref), &diagram.Legend{})
	if legend.Weights != nil {
		fmt.Fprintln(out, "c t pwmc")
	} else {
		fmt.Fprintln(out, "c t pmc")
	}
	fmt.Fprintf(out, "p cnf %d %d\nc p show ", last, n)
	e.writeNumbers(out, numbers(shown))
	e.writeLegend(out, legend, shown)
	clauses(func(c column.Row) { e.writeNumbers(out, c) })
	e.Fail(out.Flush())
}

func (e *exporter) writeLegend(out *bufio.Writer, legend *diagram.Legend, shown []int32) {
	words := diagram.NewVocabulary(e.g.Variables, e.ClearNames(e.ref), legend)
	for _, v := range shown {
		for _, name := range words.Names(int(v)) {
			fmt.Fprintf(out, "c %d %s\n", v, diagram.Printable(name))
		}
		for _, l := range [...]diagram.Lit{diagram.Lit(v), diagram.Lit(-v)} {
			if legend.Weights == nil {
				break
			} else if digits, exact := legend.Weights.Of(l).FloatPrec(); exact {
				fmt.Fprintf(out, "c p weight %d %s 0\n", l, legend.Weights.Of(l).FloatString(digits))
			} else {
				fmt.Fprintf(out, "c p weight %d %s 0\n", l, legend.Weights.Of(l).RatString())
			}
		}
	}
}

func numbers[T ~int32](list []T) column.Row {
	row := make(column.Row, len(list))
	for i, n := range list {
		row[i] = uint64(n)
	}
	return row
}
