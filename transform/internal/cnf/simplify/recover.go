package simplify

import (
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/sat"
)

// A Definition is the clauses of a CNF that give a variable exactly one value, whatever their others are.
type Definition struct {
	Variable int32
	Clauses  []int32 // their numbers
}

// A recoverer works from the inputs of a circuit up. Its database has only the clauses that lack one known variable,
// and lists them under that alone.
type recoverer struct {
	database
	having      ragged.Lists // by variable: its clauses
	unknown     []int32      // by clause: its variables that are not known
	known       []bool       // by variable
	ready       []int32      // the variables that have got a clause in the database
	definable   func(v int32) bool
	definitions []Definition
}

// Recover finds the gates in a CNF, each after those that it depends on. Only a counted variable can be defined. It
// returns nil if the gates do not make up some share of the clauses, or if finding them takes long.
func Recover(f *diagram.Formula, roles []Role, share float64) []Definition {
	const workPerLiteral = 256
	r := recoverer{known: make([]bool, f.Variables+1), definable: func(v int32) bool { return roles[v] == Counted }}
	r.occurs = make([][]int32, 2*f.Variables+2)
	var variables ragged.Lists
	codes := make([]sat.Lit, 0, len(f.Literals))
	for clause := range f.Clauses() {
		start := len(codes)
		for _, l := range clause {
			codes = append(codes, ragged.Code(l))
		}
		slices.Sort(codes[start:])
		sorted := slices.Compact(codes[start:])
		if len(sorted) < 2 || tautology(sorted) { // a unit is a constraint
			sorted = nil
		}
		for _, l := range sorted {
			variables.Items = append(variables.Items, l>>1)
			r.occurs[l] = append(r.occurs[l], int32(len(r.clauses)))
		}
		variables.Add()
		r.clauses, r.unknown = append(r.clauses, sorted), append(r.unknown, int32(len(sorted)))
	}
	r.having = variables.Transpose(f.Variables + 1)
	// The inputs are the variables that no gate defines, and then as many of the first others as it takes.
	var inputs, others []int32
	mostWork := workPerLiteral * int64(len(f.Literals))
	for v := int32(1); int(v) <= f.Variables && r.work < mostWork; v++ {
		if r.gateOf(v) == nil {
			inputs = append(inputs, v)
		} else {
			others = append(others, v)
		}
	}
	clear(r.occurs)
	for _, v := range inputs {
		r.know(v)
	}
	for _, v := range others {
		r.define()
		if r.work >= 2*mostWork {
			return nil
		}
		r.know(v)
	}
	used := 0
	for _, d := range r.definitions {
		used += len(d.Clauses)
	}
	if float64(used) < share*float64(len(r.clauses)) {
		return nil
	}
	return r.definitions
}

// gateOf returns clauses of the database that define a variable which is not yet known, or nil.
func (r *recoverer) gateOf(v int32) []int32 {
	if r.known[v] || !r.definable(v) || len(r.occurs[2*v]) == 0 || len(r.occurs[2*v+1]) == 0 {
		return nil
	}
	r.work += int64(len(r.occurs[2*v]) + len(r.occurs[2*v+1]))
	return r.gate(v)
}

// know marks a variable as known, and gives the database the clauses that then lack only one.
func (r *recoverer) know(v int32) {
	if r.known[v] {
		return
	}
	r.known[v] = true
	for _, c := range r.having.At(v) {
		r.unknown[c]--
		if r.unknown[c] == 1 {
			l := r.clauses[c][slices.IndexFunc(r.clauses[c], func(l sat.Lit) bool { return !r.known[l>>1] })]
			r.occurs[l], r.ready = append(r.occurs[l], c), append(r.ready, l>>1)
		}
	}
}

// define takes in all gates whose inputs are known. One that also constrains those becomes an input.
func (r *recoverer) define() {
	for len(r.ready) > 0 {
		wave := r.ready
		r.ready = nil
		slices.Sort(wave)
		for _, v := range slices.Compact(wave) {
			gate := r.gateOf(v)
			if gate == nil {
				continue
			} else if r.total(v, gate) {
				r.definitions = append(r.definitions, Definition{v, gate})
			}
			r.know(v)
		}
	}
}

// total reports whether the clauses of a gate always leave its variable a value.
func (r *recoverer) total(v int32, gate []int32) bool {
	var buffer []sat.Lit
	for _, a := range gate {
		if !slices.Contains(r.clauses[a], 2*v) {
			continue
		}
		for _, b := range gate {
			if !slices.Contains(r.clauses[b], 2*v+1) {
				continue
			}
			var constrains bool
			if buffer, constrains = resolvent(buffer, r.clauses[a], r.clauses[b], v); constrains {
				return false
			}
		}
	}
	return true
}
