package diagram

import "fmt"

// An Op says what a node computes. Its value is part of the node's address.
type Op uint8

// The ops. An SDD has constants, literals and partitions; a branching program has constants,
// decisions, ∨-nodes and ∧-nodes; an NNF has constants, literals, ∨-nodes and ∧-nodes.
const (
	False     Op = iota // no children
	True                // no children
	Literal             // no children; labelled with a literal
	Decision            // children low and high; labelled with a variable
	Or                  // one child or more, in no order
	And                 // one child or more, in no order
	Partition           // an SDD decision node: prime, sub, prime, sub, ...; labelled with [Vtree.Split]
)

// String returns the op's name in lower case.
func (op Op) String() string {
	names := [...]string{"false", "true", "literal", "decision", "or", "and", "partition"}
	if int(op) < len(names) {
		return names[op]
	}
	return fmt.Sprintf("op(%d)", uint8(op))
}

// A Node is a stored node, as fetched by its address.
type Node struct {
	Address  Address
	Op       Op
	Label    Lit // see the ops; 0 where there is none
	Children []Address
}

// A Record is a node as a file gives it, under an id of the file's choosing.
type Record struct {
	ID       uint64
	Op       Op
	Label    Lit // see the ops; 0 where there is none
	Children []uint64
	Line     int // where the file defines it
}

// A Family is a way to write diagrams down. Its value is part of a diagram's hash.
type Family uint8

// The families.
const (
	SDD              Family = iota + 1 // sentential decision diagrams
	BranchingProgram                   // OBDDs, FBDDs and their relatives
	NNF                                // circuits in negation normal form
)

// String returns the family's name.
func (f Family) String() string {
	switch f {
	case SDD:
		return "SDD"
	case BranchingProgram:
		return "branching program"
	case NNF:
		return "NNF"
	}
	return fmt.Sprintf("family(%d)", uint8(f))
}

// A Frame is all that a diagram's hash covers beside its root.
type Frame struct {
	Family    Family
	Variables int
	// Vtree structures an SDD or a structured NNF. Leaves above Variables are help variables, which
	// no literal mentions and no count includes.
	Vtree *Vtree
	// Order is that of an ordered branching program, or of each layer of a k-OBDD; else nil.
	Order Order
	// Projection is nil if the diagram ranges over all its variables.
	Projection *Projection
	// Digest is the [Legend.Digest] of the model's names and numbers, or nil if those are not hashed.
	Digest *Hash `msgpack:",omitempty"`
}
