package dense

import (
	"slices"
	"testing"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/internal/tables"
)

func TestPlanningEndsWhereThereIsOnlyOneTree(t *testing.T) {
	const variables = 22
	of := tables.New(true)
	one := of.Values[tables.One]
	large := tables.Table{Entries: slices.Repeat([]tables.Entry{tables.One}, 1<<variables)}
	for range variables {
		large.Scope = append(large.Scope, of.AddVariable([]number.Number{one, one}, true))
	}
	for range 2 {
		of.Tables = append(of.Tables, large)
		n := New(of, Marginals, Usual)
		oracle.Run(t, oracle.Ample, func(j *column.Job) {
			if p := n.Improve(j, Plan{}); !n.Settled(p) {
				t.Errorf("the plan for %d tables is not settled, though no round can change it: %+v", len(of.Tables), p)
			}
		})
	}
}
