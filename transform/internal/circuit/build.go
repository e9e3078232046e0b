package circuit

import (
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

// An OBDD is the function of a circuit, in a manager.
type OBDD struct {
	*memapply.Manager
	Root memapply.Node
	// Variables has the circuit's variable for each of the manager's, from its 1 on.
	Variables []int32
}

// Build returns the first output of an and-inverter graph, or nil if that takes more than some memory or work. It keeps
// to the order of a walk: sifting makes smaller diagrams, but takes many times as long as building one does.
//
// It also returns the share of the gates that it has built.
func Build(j *column.Job, m *model.Model, bytes, work int64) (_ *OBDD, built float64) {
	cone, order := walk(m, m.Outputs[:1])
	t := trial{job: j, Model: cone, bytes: bytes, work: work}
	if t.run(order); !t.finished() {
		return nil, float64(t.built) / float64(len(cone.Gates)+1)
	}
	output := cone.Outputs[0].Lit
	o := &OBDD{t.manager, t.values[output.Var()], order}
	if output < 0 {
		o.Root = o.Root.Not()
	}
	return o, 1
}
