package construct

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// Simulation2 returns a ∨-OBDD of an SDD or a structured DNNF, on the order that it induces (section
// 4). It is unambiguous if the input is deterministic (section 5), and reduced if it has no ∨-node.
//
// The paper's set of light edges only says what to do at the 1-sink. So let build(u, k) be the diagram
// of "u, then k", and start from build(root, true):
//
//	build(literal, k)           = a decision node with k on the literal's side
//	build(or(u1, ..., um), k)   = or(build(u1, k), ..., build(um, k))
//	build(and(light, heavy), k) = build(light, build(heavy, k))
//
// A vtree node gets all the requests (u, k) for its subtree in one batch.
func Simulation2(j *column.Job, g *graph.Graph) (*graph.Graph, Measure) {
	circuit := simplify(j, g, g.Vtree)
	w, release := weigh(j, circuit)
	defer release()
	s := simulation{Job: j, vtree: w, sums: sums(j, circuit, w), nodes: graph.NewNodes(j), asked: j.New(), canonical: g.Canonical}
	j.Free(circuit.Nodes)
	top := sum(j.Row(s.sums, circuit.Root)[:2])
	root := top.ref()
	if !constant(root) {
		answers := s.build(w.narrow(w.Root()), j.Of(request(nil, root, graph.True)))
		root = j.Row(answers, 0)[0]
		j.Free(answers)
	}
	j.Free(s.sums, s.asked)
	frame := diagram.Frame{Family: diagram.BranchingProgram, Variables: g.Variables, Order: w.order(g.Variables)}
	result := graph.New(j, s.nodes, root, frame, diagram.Traits{Decomposable: true, Deterministic: g.Deterministic, Layers: 1})
	if result.Ors == 0 {
		result.Traits = reduced
	} else if !g.Canonical { // only then can two vtree nodes make the same ∨-node
		defer j.Free(result.Nodes)
		result = distinct(j, result, frame, result.Traits)
	}
	return result, measure(circuit, top.lightEdges())
}

type simulation struct {
	*column.Job
	vtree       *weighing
	sums, nodes *column.Column
	asked       *column.Column // what the open visits wait for, a row for each of their requests
	canonical   bool
	visited     int
}

// A visit is a vtree node whose rows from..to of `asked` wait for answers from one of its children.
type visit struct {
	node, from, to int
	heavyDone      bool
}

// build answers the requests for a subtree, and frees them. At each vtree node it asks the heavy child,
// then the light one, and then makes the ∨-nodes.
func (s *simulation) build(node int, requests *column.Column) (answers *column.Column) {
	var open []visit
	for {
		s.Report("simulating", s.visited, 2*len(s.vtree.homes), s.nodes.Len())
		if requests != nil && requests.Len() > 0 && !s.vtree.IsLeaf(node) {
			_, heavy := s.vtree.sides(node)
			v, batch := visit{node: node}, requests
			requests = s.ask(&v, s.askHeavy(node, heavy, batch))
			s.Free(batch)
			open, node, s.visited = append(open, v), s.vtree.narrow(heavy), s.visited+1
			continue
		} else if requests != nil {
			answers, requests = s.decide(requests), nil
		}
		if len(open) == 0 {
			return answers
		}
		v := &open[len(open)-1]
		pass, below := column.Pass{In: []*column.Column{s.asked}, From: v.from, To: v.to, Via: answers}, answers
		light, _ := s.vtree.sides(v.node)
		switch light = s.vtree.narrow(light); {
		case v.heavyDone:
			pass.Kernel = gather
			answers = s.Map(pass)
		case s.vtree.IsLeaf(light):
			answers = s.branch(light, s.canonical && light < v.node, pass)
		default:
			requests = s.ask(v, askLight(pass, column.Known, func(t *column.Task, r column.Row) { t.Out.Key(r...) }))
			node, v.heavyDone = light, true
		}
		s.asked.Release(pass.From, pass.To)
		if s.Free(below); requests == nil {
			answers, open, s.visited = s.disjoin(answers), open[:len(open)-1], s.visited+1
		} else if answers = s.copy(node, requests); answers != nil {
			requests = nil
		}
	}
}

// ask returns the distinct requests that a pass writes, and makes the visit wait for them.
func (s *simulation) ask(v *visit, pass column.Pass) *column.Column {
	requests := s.New()
	v.from = s.asked.Len()
	s.Intern(pass, s.asked, requests, 0)
	v.to = s.asked.Len()
	return requests
}

func (s *simulation) label(leaf int) uint64 {
	return graph.Label(diagram.Decision, diagram.Lit(s.vtree.Var(leaf)))
}

// branch answers the requests for a light child that is a leaf as they arise. Where they come from the
// primes of a canonical SDD, there is one for each request to the parent, so no two are equal.
func (s *simulation) branch(leaf int, unique bool, pass column.Pass) *column.Column {
	label := s.label(leaf)
	if !unique {
		return graph.AddLevel(s.Job, s.nodes, askLight(pass, 0, func(t *column.Task, r column.Row) { t.Out.Key(label, r[1], r[2]) }))
	}
	answers, next := s.New(), []uint64{uint64(s.nodes.Len())}
	pass.Serial, pass.State = true, &next
	s.Append(askLight(pass, 0, func(t *column.Task, r column.Row) {
		t.More[0].Add(label, r[1], r[2])
		t.Out.Put(next[0])
		next[0]++
	}), answers, s.nodes)
	return answers
}

// decide answers requests for literals, and frees them. Being distinct, they are distinct nodes.
func (s *simulation) decide(requests *column.Column) *column.Column {
	defer s.Free(requests)
	answers, first := s.New(), s.nodes.Len()
	s.Append(column.Over(func(t *column.Task) {
		for t.Next() {
			r := t.Row(0)
			t.Out.Add(uint64(first + t.Index()))
			t.More[0].Add(s.label(int(tag(r[0]))), r[1], r[2])
		}
	}, requests), answers, s.nodes)
	return answers
}

// disjoin turns rows of alternatives into answers.
func (s *simulation) disjoin(alternatives *column.Column) *column.Column {
	if alternatives.Words() == alternatives.Len() {
		return alternatives
	}
	defer s.Free(alternatives)
	return graph.AddLevel(s.Job, s.nodes, column.Over(func(t *column.Task) {
		node := column.Row{graph.Label(diagram.Or, 0)}
		for t.Next() {
			node = append(node[:1], t.Row(0)...)
			slices.Sort(node[1:])
			if children := slices.Compact(node[1:]); len(children) == 1 {
				t.Out.Put(children[0])
			} else {
				t.Out.Key(node[:1+len(children)]...)
			}
			t.Out.End()
		}
	}, alternatives))
}
