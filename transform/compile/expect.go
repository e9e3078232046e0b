package compile

import (
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/internal/cnf/decompose"
	"github.com/strata-dd/strata/transform/internal/cnf/topdown"
)

// surveyRoom is what a survey may take for its formula beyond the job's spare memory. It has that, and room
// for its states, from the share of the store's writer, which is idle until the job publishes.
const surveyRoom = 8 << 20

// expect tells the job how to forecast the compilation of a formula, unless that is bottom-up or hides variables.
func (p *params) expect(w *storage.Work, f *diagram.Formula, o topdown.Options) (end func()) {
	if o.Hidden != nil || int64(32*len(f.Literals)+192*f.Variables) > surveyRoom+w.Spare()/8 {
		return func() {}
	}
	vtree := p.vtree(w)
	if !p.OBDD && !topdown.Fits(f, vtree) {
		return func() {}
	}
	return w.Expect(func(work int64) storage.Outlook {
		if outlook, ok := topdown.Outlook(w.Context(), f, vtree, work); ok {
			return outlook
		}
		requests := decompose.Bound(f, vtree)
		nodes := requests
		if !p.OBDD { // with the joins and the negations
			nodes *= 4
		}
		return storage.Outlook{Nodes: nodes, Requests: requests, Bound: true, Done: func(at storage.Progress) float64 {
			return min(float64(at.Nodes)/requests, 1) / 2
		}}
	})
}
