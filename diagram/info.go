package diagram

import (
	"fmt"
	"time"
)

// Traits are what is known to hold of a diagram. False means "not known". They are not hashed.
type Traits struct {
	// Decomposable: the children of each ∧-node share no variable, and no path tests one twice.
	Decomposable bool
	// Deterministic: no assignment satisfies two children of a ∨-node. Of a branching program one
	// says unambiguous.
	Deterministic bool
	// Decision: each ∨-node of an NNF is a choice between a literal and its negation.
	Decision bool
	// Canonical: the diagram is a reduced OBDD, or a compressed and trimmed SDD.
	Canonical bool
	// Layers is the k of a k-OBDD: 1 if a branching program follows its order once, 0 if it has none.
	Layers int
}

// Countable reports whether a scan counts the models of a diagram with these traits.
func (t Traits) Countable() bool { return t.Decomposable && t.Deterministic }

// A Census counts the nodes of a diagram, the constants apart.
type Census struct {
	Literals, Decisions, Ors, Ands, Partitions int64
	Edges                                      int64
}

// Nodes returns the number of inner nodes.
func (c Census) Nodes() int64 { return c.Decisions + c.Ors + c.Ands + c.Partitions }

// Size returns the number of elements of an SDD, and of edges of anything else.
func (c Census) Size() int64 {
	if c.Partitions > 0 {
		return c.Edges / 2
	}
	return c.Edges
}

// Info describes a stored diagram.
type Info struct {
	Hash Hash
	Root Address
	Frame
	Traits
	Census
	Names   []string // in alphabetical order
	Created time.Time
}

// Kind returns the narrowest kind that is known to hold: sdd; obdd, 2-obdd, 3-obdd, ..., fbdd,
// or-obdd, or-fbdd, and-obdd or bp; decision-sdnnf, d-sdnnf, sdnnf, decision-dnnf, d-dnnf, dnnf or nnf.
func (i Info) Kind() string {
	switch i.Family {
	case SDD:
		return "sdd"
	case BranchingProgram:
		return i.programKind()
	}
	kind := "dnnf"
	if i.Vtree != nil {
		kind = "sdnnf"
	}
	switch {
	case !i.Decomposable:
		return "nnf"
	case i.Decision:
		return "decision-" + kind
	case i.Deterministic:
		return "d-" + kind
	}
	return kind
}

func (i Info) programKind() string {
	kind := "fbdd"
	if i.Layers == 1 {
		kind = "obdd"
	}
	switch {
	case i.Layers > 1 && i.Ors+i.Ands == 0:
		return fmt.Sprintf("%d-obdd", i.Layers)
	case !i.Decomposable || i.Layers > 1 || i.Ands > 0 && (i.Ors > 0 || i.Layers == 0):
		return "bp"
	case i.Ors > 0:
		return "or-" + kind
	case i.Ands > 0:
		return "and-" + kind
	}
	return kind
}
