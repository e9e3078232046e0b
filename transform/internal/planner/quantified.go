package planner

import (
	"errors"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/cnf/simplify"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

// countQuantified compiles a candidate whole, quantifies each hidden variable at its vtree node, and counts
// the result. That can be exponentially larger, so it is only tried, in memory and with work in proportion
// to the limit on the requests. The count is nil if that does not suffice.
func countQuantified(j *column.Job, c *candidate, limit int) number.Number {
	defer j.Scope()()
	g := topdown.Options{Limit: limit}.SDD(j, &c.Core, c.Vtree)
	if g == nil {
		return nil
	}
	j.Report("projecting", 0, 0, 0)
	count := j.Remember(func() (count []uint64) {
		limits, release := memapply.Lease(j)
		defer release()
		const requestWork = 8 // a manager's units, for each request of the limit
		limits.Work = requestWork * int64(limit)
		limits.Bytes /= 2 // the other half is for the numbers
		m, err := memapply.New(c.Vtree, limits)
		var root memapply.Node
		if err == nil {
			root, err = m.Load(g)
		}
		if err == nil {
			root, err = m.Exists(root, withRole(&c.Core, c.Roles, simplify.Hidden))
		}
		if err == nil {
			count, err = evaluate(m, root, c.weights, occurring(&c.Core), limits.Bytes)
		}
		if !errors.Is(err, memapply.ErrFull) && !errors.Is(err, memapply.ErrWork) {
			j.Fail(err)
		}
		return count
	})
	if len(count) == 0 {
		return nil
	}
	return append(number.Number{}, count...)
}
