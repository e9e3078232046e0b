package circuit

import (
	"errors"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/internal/memapply"
)

const (
	firstSift  = 1 << 11 // live nodes
	costlySift = 1 << 14
	gateWork   = 16 // for each node that may be live, before a gate counts as having blown up
)

// A trial builds a circuit in a manager, whose variables are the places in the first order.
type trial struct {
	*model.Model
	job          *column.Job
	manager      *memapply.Manager
	bytes, work  int64
	ceiling      int // the live nodes at which to sift; 0 for never
	built, nodes int // the gates that are done, and the nodes that were live at the end

	values  []memapply.Node // by variable of the circuit
	waiting []int32         // the uses of each that are still to come
	live    []int           // the gates that may have any
}

func (t *trial) run(first []int32) (order []int32) {
	vtree, err := diagram.RightLinearVtree(diagram.NaturalOrder(len(first)))
	t.job.Fail(err)
	if t.manager, err = memapply.New(vtree, t.limits(t.work)); err != nil {
		return first
	}
	t.values, t.waiting = make([]memapply.Node, t.Variables+1+len(t.Gates)), make([]int32, t.Variables+1+len(t.Gates))
	for i, v := range first {
		t.values[v], _ = t.manager.Literal(diagram.Lit(i + 1))
	}
	for _, g := range t.Gates {
		for _, l := range g.Inputs {
			t.waiting[l.Var()]++
		}
	}
	for _, o := range t.Outputs {
		t.waiting[o.Lit.Var()]++
	}
	if t.ceiling == 0 {
		err = t.buildPlainly()
	} else {
		err = t.build()
	}
	if !errors.Is(err, memapply.ErrFull) && !errors.Is(err, memapply.ErrWork) {
		t.job.Fail(err)
	}
	for _, place := range t.manager.Vtree().Order() {
		order = append(order, first[place-1])
	}
	return order
}

func (t *trial) finished() bool { return t.manager != nil && t.built == len(t.Gates) }

func (t *trial) limits(work int64) memapply.Limits {
	return memapply.Limits{Bytes: t.bytes, Work: min(work, t.work), Poll: func() error { t.job.Poll(); return nil }}
}

func (t *trial) buildPlainly() (err error) {
	for t.built < len(t.Gates) && err == nil {
		if err = t.gate(); errors.Is(err, memapply.ErrFull) {
			t.job.Fail(t.manager.Collect(t.roots()...))
			err = t.gate()
		}
	}
	t.job.Fail(t.manager.Collect(t.roots()...))
	t.nodes = t.manager.Held()
	return err
}

func (t *trial) build() error {
	fruitless := 0 // sweeps in a row
	for t.built < len(t.Gates) {
		t.manager.SetLimits(t.limits(t.manager.Work() + gateWork*int64(t.ceiling+len(t.Gates[t.built].Inputs))))
		err := t.gate()
		if err == nil {
			if t.manager.Held() < 2*t.ceiling {
				continue
			}
		} else if !errors.Is(err, memapply.ErrWork) || t.manager.Work() >= t.work {
			return err
		}
		blownUp := err != nil
		if err := t.manager.Collect(t.roots()...); err != nil {
			return err
		} else if !blownUp && t.manager.Held() < t.ceiling {
			continue
		}
		before := t.manager.Held()
		if err := t.sift(); err != nil {
			return err
		}
		if t.ceiling = max(t.ceiling, 2*t.manager.Held()); blownUp {
			t.ceiling += t.ceiling / 2
		}
		// Where costly sweeps gain little, the next waits for far more nodes.
		if fruitless++; before < costlySift || t.manager.Held() < before-before/8 {
			fruitless = 0
		} else if fruitless > 1 {
			t.ceiling *= 4
		}
	}
	if fruitless > 1 {
		return nil
	}
	return t.sift()
}

// sift leaves alone what has hardly more nodes than variables.
func (t *trial) sift() error {
	t.manager.SetLimits(t.limits(0))
	if err := t.manager.Collect(t.roots()...); err != nil || t.manager.Held() < t.manager.Vtree().Variables() {
		return err
	}
	return t.manager.Sift(t.roots(), t.work)
}

func (t *trial) gate() (err error) {
	i := t.built
	inputs := make([]memapply.Node, len(t.Gates[i].Inputs))
	for k, l := range t.Gates[i].Inputs {
		if inputs[k] = t.values[l.Var()]; l < 0 {
			inputs[k] = inputs[k].Not()
		}
	}
	v := t.Variables + 1 + i
	if t.values[v], err = t.manager.Build(diagram.And, 0, inputs); err != nil {
		return err
	}
	for _, l := range t.Gates[i].Inputs {
		t.waiting[l.Var()]--
	}
	t.live, t.built = append(t.live, v), i+1
	return nil
}

func (t *trial) roots() (roots []memapply.Node) {
	t.live = slices.DeleteFunc(t.live, func(v int) bool { return t.waiting[v] == 0 })
	for _, v := range t.live {
		roots = append(roots, t.values[v])
	}
	return roots
}
