package compile

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// bottomUp compiles on a vtree that is no decision vtree for the formula.
func bottomUp(j *column.Job, _ *diagram.Formula, _ *diagram.Vtree) *graph.Graph {
	j.Failf("the vtree is no decision vtree for this formula")
	return nil
}
