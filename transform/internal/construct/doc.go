// Package construct makes branching programs from circuits and from richer branching programs, after
// Bollig and Buttkus, "On the Relative Succinctness of Sentential Decision Diagrams".
//
// Every construction believes the traits and the frame of its input, which it neither frees nor
// changes. Its result has a column of its own and no two equal nodes.
package construct
