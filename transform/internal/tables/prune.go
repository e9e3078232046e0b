package tables

import (
	"slices"

	"github.com/strata-dd/strata/transform/internal/cnf/number"
)

// A pruner works through the tables until none changes any more.
type pruner struct {
	*Network
	calculator number.Calculator
	having     [][]int32 // by variable: the tables that have it
	pending    []int32   // the tables to simplify, in turn
	isPending  []bool
	factors    []number.Number
	refuted    bool
}

// Prune makes a network smaller, and returns the factor that it has taken out, which is 0 if no joint state has
// any weight. It leaves out the states that weigh nothing or that some table rules out, which applies evidence.
// It takes from a table the variables that make no difference to it. It sums out a variable that is in only one
// table, and thus removes the barren nodes of a Bayesian network, whose rows all have one sum.
//
// Every table that remains has two variables or more. Poll is called now and then.
func (n *Network) Prune(poll func()) (factor number.Number) {
	p := pruner{Network: n, calculator: number.Calculator{Rounded: n.Rounded}}
	p.having, p.isPending = make([][]int32, len(n.Variables)), make([]bool, len(n.Tables))
	for i, t := range n.Tables {
		for _, x := range t.Scope {
			p.having[x] = append(p.having[x], int32(i))
		}
		p.revisit(int32(i))
	}
	for x := range n.Variables {
		p.dropWeightless(int32(x))
	}
	const pollEvery = 256
	for next := 0; next < len(p.pending) && !p.refuted; next++ {
		if next%pollEvery == 0 {
			poll()
		}
		i := p.pending[next]
		p.isPending[i] = false
		p.simplify(i)
	}
	if p.refuted {
		return number.Zero
	}
	n.Tables = slices.DeleteFunc(n.Tables, func(t Table) bool { return t.Entries == nil })
	return p.calculator.ProductOf(n.Values[One], p.factors)
}

func (p *pruner) revisit(i int32) {
	if !p.isPending[i] {
		p.isPending[i], p.pending = true, append(p.pending, i)
	}
}

// simplify applies every rule to a table. One that is used up is left without entries.
func (p *pruner) simplify(i int32) {
	t := &p.Tables[i]
	if t.Entries == nil {
		return
	}
	p.dropUnsupported(t)
	if p.refuted {
		return
	}
	for k := len(t.Scope) - 1; k >= 0; k-- {
		if x := t.Scope[k]; p.ignores(t, k) {
			p.detach(i, k, p.where(t, k, func(state int) bool { return state == 0 }))
		} else if len(p.having[x]) == 1 && !p.Variables[x].Asked {
			p.sumOut(i, k)
		}
	}
	p.harden(t)
	switch len(t.Scope) {
	case 0:
		p.refuted = t.Entries[0] == Zero
		t.Entries = nil
	case 1:
		x := t.Scope[0]
		for state, e := range t.Entries {
			weight := &p.Variables[x].Weights[state]
			*weight = p.calculator.Product(nil, *weight, p.Values[e])
		}
		p.detach(i, 0, nil)
		p.dropWeightless(x)
	}
}

// detach takes the variable at place k from a table, which gets new entries.
func (p *pruner) detach(i int32, k int, entries []Entry) {
	t := &p.Tables[i]
	x := t.Scope[k]
	t.Scope, t.Entries = slices.Delete(slices.Clone(t.Scope), k, k+1), entries
	at := slices.Index(p.having[x], i)
	last := len(p.having[x]) - 1
	p.having[x][at] = p.having[x][last]
	p.having[x] = p.having[x][:last]
	if len(p.having[x]) == 1 { // it may now be summed out
		p.revisit(p.having[x][0])
	}
}

// where returns the entries of a table for some states of the variable at place k.
func (p *pruner) where(t *Table, k int, wanted func(state int) bool) (entries []Entry) {
	stride, size := p.stride(t.Scope, k), p.Size(t.Scope[k])
	for run := range len(t.Entries) / stride {
		if wanted(run % size) {
			entries = append(entries, t.Entries[run*stride:][:stride]...)
		}
	}
	return entries
}

// ignores reports whether a table has the same entries for all states of the variable at place k.
func (p *pruner) ignores(t *Table, k int) bool {
	stride, size := p.stride(t.Scope, k), p.Size(t.Scope[k])
	for block := range slices.Chunk(t.Entries, stride*size) {
		for i, e := range block[stride:] {
			if e != block[i] && !p.same(p.Values[e], p.Values[block[i]]) {
				return false
			}
		}
	}
	return true
}

// dropUnsupported drops the states for which a table has only zeros.
func (p *pruner) dropUnsupported(t *Table) {
	if !slices.Contains(t.Entries, Zero) {
		return
	}
	for k, x := range t.Scope {
		stride, supported := p.stride(t.Scope, k), make([]bool, p.Size(x))
		for run := range len(t.Entries) / stride {
			state := run % len(supported)
			supported[state] = supported[state] || slices.ContainsFunc(t.Entries[run*stride:][:stride], func(e Entry) bool { return e != Zero })
		}
		p.keep(x, func(state int) bool { return supported[state] })
		if p.refuted {
			return
		}
	}
}

func (p *pruner) dropWeightless(x int32) {
	weights := p.Variables[x].Weights
	p.keep(x, func(state int) bool { return !weights[state].IsZero() })
}

// keep leaves a variable only some of its states.
func (p *pruner) keep(x int32, wanted func(state int) bool) {
	before := p.Variables[x]
	after := Variable{ID: before.ID, Asked: before.Asked}
	for state := range before.States {
		if wanted(state) {
			after.States, after.Weights = append(after.States, before.States[state]), append(after.Weights, before.Weights[state])
		}
	}
	p.refuted = p.refuted || after.States == nil
	if p.refuted || len(after.States) == len(before.States) {
		return
	}
	for _, i := range p.having[x] {
		t := &p.Tables[i]
		t.Entries = p.where(t, slices.Index(t.Scope, x), wanted)
		p.revisit(i)
	}
	p.Variables[x] = after
}

// sumOut sums the variable at place k out of its only table. It leaves a constraint alone if that would get
// weights, since clauses are simplified further without.
func (p *pruner) sumOut(i int32, k int) {
	t := &p.Tables[i]
	x := &p.Variables[t.Scope[k]]
	stride, known := p.stride(t.Scope, k), len(p.Values)
	var summed Table
	var sum, term number.Number
	for block := range slices.Chunk(t.Entries, stride*len(x.States)) {
		for at := range stride {
			sum = append(sum[:0], 0)
			for state, weight := range x.Weights {
				term = p.calculator.Product(term, weight, p.Values[block[state*stride+at]])
				sum = p.calculator.Sum(sum, sum, term)
			}
			if last := len(p.Values) - 1; p.same(sum, p.Values[last]) {
				summed.Entries = append(summed.Entries, Entry(last))
			} else {
				summed.Entries = append(summed.Entries, p.EntryOf(slices.Clone(sum)))
			}
		}
	}
	if _, uniform := p.uniform(summed); t.Hard() && !uniform && len(t.Scope) > 2 {
		p.Values = p.Values[:known]
		return
	}
	p.detach(i, k, summed.Entries)
	x.States, x.Weights = x.States[:1], []number.Number{p.Values[One]}
	p.revisit(i)
}

// uniform returns the one value that a table has beside 0, if there is no other.
func (p *pruner) uniform(t Table) (only Entry, ok bool) {
	for _, e := range t.Entries {
		if only == Zero {
			only = e
		} else if e != Zero && e != only && !p.same(p.Values[e], p.Values[only]) {
			return Zero, false
		}
	}
	return only, true
}

// harden makes a constraint of a table with only one value beside 0, which becomes a factor.
func (p *pruner) harden(t *Table) {
	only, uniform := p.uniform(*t)
	if !uniform || t.Hard() {
		return
	}
	p.factors, t.Entries = append(p.factors, p.Values[only]), slices.Clone(t.Entries)
	for i, e := range t.Entries {
		t.Entries[i] = min(e, One)
	}
}
