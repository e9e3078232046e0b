// Package query answers questions about stored diagrams, in scans that keep the memory budget.
//
// A reference is a diagram's name or hash, or a node's address. Answers range over all the diagram's
// variables, used or not, or over those that occur below the node. docs/queries.md says which kinds
// of diagram can answer what.
//
// Some queries yield their answers as they find them. The store does not change until the loop over
// those ends, so its body must not call the store.
package query
