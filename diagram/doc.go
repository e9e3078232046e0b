// Package diagram says what a decision diagram is: its nodes and their addresses, the vtrees and
// orders that structure it, and the formulas it is compiled from. It knows nothing of storage.
// The file formats are in its sub-packages.
//
// Variables count from 1, and literals are signed, as in DIMACS.
package diagram
