package narrow

import (
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/internal/oracle/specimen"
)

func TestEveryKindBecomesCanonicalOnAnyStructure(t *testing.T) {
	for _, kind := range specimen.Kinds {
		finished := 0
		for round := range 63 {
			rng, n := oracle.Rand(round), 2+round%7
			input := specimen.New(rng, kind, n)
			frame := diagram.Frame{Family: diagram.SDD, Variables: n, Vtree: oracle.RandomVtree(rng, n+rng.IntN(2))}
			vtree := frame.Vtree
			if round%3 == 0 {
				frame = diagram.Frame{Family: diagram.BranchingProgram, Variables: n, Order: oracle.RandomOrder(rng, n)}
				vtree = oracle.Must(diagram.RightLinearVtree(frame.Order))
			}
			oracle.Run(t, oracle.Budget(round), func(j *column.Job) {
				g := specimen.Graph(j, input)
				if round%5 == 0 && g.Family == diagram.SDD { // as where its own vtree fails
					g = convert(j, g, newTree(oracle.Must(diagram.LeftLinearVtree(bottomUp(j, g)))), newTree(vtree), frame)
				} else {
					g = Onto(j, g, frame, vtree)
				}
				if g != nil {
					finished++
					d := oracle.Copy(g)
					if err := d.Canonical(); err != nil || !slices.Equal(d.Table(), input.Table()) {
						t.Errorf("%s, round %d: another function, or not canonical: %v", kind, round, err)
					}
				}
			})
		}
		if finished < 15 && kind != "2-obdd" { // whose second tests come too late
			t.Errorf("%s: only %d were converted", kind, finished)
		}
	}
}
