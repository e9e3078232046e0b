package windows

import (
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/batchapply"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/internal/oracle/specimen"
)

func TestDiagramsKeepTheirFunctionAndStayCanonical(t *testing.T) {
	shrunk := map[string]int{}
	for round := range 240 {
		rng, n, kind := oracle.Rand(round), 1+round%11, []string{"obdd", "sdd", "decision-sdnnf"}[round%3]
		input := specimen.New(rng, kind, n)
		search := Search{Effort: 200, Length: 2 + rng.IntN(7)}
		var frames [2]diagram.Frame
		for run := range frames {
			oracle.Run(t, oracle.Budget(run), func(j *column.Job) {
				g := specimen.Graph(j, input)
				if g.Family == diagram.NNF {
					g = batchapply.ToVtree(j, g, g.Vtree)
				}
				before, result := batchapply.Onto(j, g, g.Frame), search.Shrink(j, g)
				d, canonical := oracle.Copy(result), batchapply.Onto(j, g, result.Frame)
				if !slices.Equal(d.Table(), input.Table()) || result.Size() != canonical.Size() || result.Nodes.Len() < canonical.Nodes.Len() {
					t.Fatalf("round %d: another function, or of size %d where %d is canonical", round, result.Size(), canonical.Size())
				}
				if frames[run] = result.Frame; result.Size() < before.Size() {
					shrunk[kind]++
				}
			})
		}
		if !batchapply.Aligned(frames[0], frames[1]) {
			t.Fatalf("round %d: the result depends on the budget", round)
		}
	}
	if len(shrunk) < 3 || shrunk["obdd"] < 20 {
		t.Errorf("only these shrank: %v", shrunk)
	}
}
