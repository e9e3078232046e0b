package planner

import (
	"fmt"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/ragged"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

// Each pair of causes has a symptom, so contracting all at once would take an array with an entry for each set of causes.
func TestMarginalsOfAWideNetworkWithFewAncestors(t *testing.T) {
	const causes = 32
	scopes, entries, variables := "", "", 0
	for ; variables < causes; variables++ {
		scopes, entries = scopes+fmt.Sprintln(1, variables), entries+"2 0.75 0.25\n"
	}
	for a := range causes {
		for b := range a {
			scopes, entries = scopes+fmt.Sprintln(3, a, b, variables), entries+"8 0.875 0.125 0.5 0.5 0.5 0.5 0.25 0.75\n"
			variables++
		}
	}
	text := fmt.Sprintln("BAYES", variables, strings.Repeat("2 ", variables), variables) + scopes + entries
	m := oracle.Must(model.Read(strings.NewReader(text), "symptoms.uai", model.Options{}))
	q, seen := &Question{Network: NetworkOf(m, m.Legend.Weights.Of), Goal: dense.Marginals, Rounded: true}, tally{}
	q.Network.Asked = ragged.Identity(variables)
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		for x, masses := range q.Answer(j, seen.settings("")).Masses {
			want := 0.25
			if x >= causes {
				want = 0.75*0.75*0.125 + 2*0.75*0.25*0.5 + 0.25*0.25*0.75
			}
			if odds := oracle.Float(0).Quo(floatOf(masses[1]), floatOf(masses[0])); !oracle.Near(odds, oracle.Float(want/(1-want)), 1e-13) {
				t.Fatalf("variable %d has the odds %g, and should have the probability %g", x, odds, want)
			}
		}
	})
	seen.require(t, 1, "chosen: halves")
}
