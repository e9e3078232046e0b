// Package simulate has the constructions that start from an ordered branching program.
package simulate

import (
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// Simulation1 returns an SDD of f, given ∨₁-OBDDs of f and of its negation on one order.
func Simulation1(j *column.Job, f, notF *graph.Graph) *graph.Graph { return unbuilt(j) }

// Structured returns a structured DNNF of a ∨-OBDD, which is deterministic if that is unambiguous.
func Structured(j *column.Job, g *graph.Graph) *graph.Graph { return unbuilt(j) }

// Guess returns a ∨₁-OBDD of a k-OBDD, with at most one ∨-node, which is its root.
func Guess(j *column.Job, g *graph.Graph) *graph.Graph { return unbuilt(j) }

// SwapSinks returns the negation of a branching program that has only decision nodes.
func SwapSinks(j *column.Job, g *graph.Graph) *graph.Graph { return unbuilt(j) }

// OBDDToSDD returns the canonical SDD of an OBDD, on the right-linear vtree of its order.
func OBDDToSDD(j *column.Job, g *graph.Graph) *graph.Graph { return unbuilt(j) }

// SDDToOBDD returns the reduced OBDD of an SDD on a right-linear vtree.
func SDDToOBDD(j *column.Job, g *graph.Graph) *graph.Graph { return unbuilt(j) }

func unbuilt(j *column.Job) *graph.Graph {
	j.Failf("this construction is not built yet")
	return nil
}
