package exchange

import (
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/storage/column"
)

// link returns a node for each record, with its origin and with rows for ids, and the root's row.
// Except in d4's format, children must come first, which rules out cycles.
func (im *importer) link(rootID uint64, dense bool) (nodes *column.Column, root uint64) {
	im.Report("linking", 0, 0, im.records.Len())
	const rootRecord = ownID | 2 // a last record, whose one child is the root
	count := uint64(im.records.Len())
	im.Add(im.records, column.Row{rootRecord, 0, arcLabel, rootID})
	var rows *column.Column
	if dense {
		rows = im.subtractFirstID(count)
	} else {
		rows = im.findIDs()
	}
	defer im.Free(rows)
	nodes = im.Map(column.Over(func(t *column.Task) {
		for t.Next() {
			record, children, own := t.Row(0), t.Row(1), uint64(t.Index())
			for i, child := range children {
				switch id := record[childWords+i]; {
				case child == column.Missing && record[idWord] == rootRecord:
					im.refuse(record, "the root, %s, is not defined", im.describe(id))
				case child == column.Missing:
					im.refuse(record, "%s leads to %s, which is not defined", im.describe(record[idWord]), im.describe(id))
				case child >= own && im.Format != format.D4:
					im.refuse(record, "%s leads to %s, which is defined only later; children must come first, and form no cycle",
						im.describe(record[idWord]), im.describe(id))
				}
			}
			t.Out.Put(own<<originShift | record[labelWord])
			t.Out.Add(children...)
		}
	}, im.records, rows))
	return nodes, im.Row(nodes, count)[1]
}

// subtractFirstID returns the rows of each record's children, where the ids are consecutive.
func (im *importer) subtractFirstID(count uint64) *column.Column {
	first := im.Row(im.records, 2)[idWord]
	return im.Map(column.Over(func(t *column.Task) {
		for t.Next() {
			for _, id := range t.Row(0)[childWords:] {
				if id-first < count-2 {
					t.Out.Put(id - first + 2)
				} else {
					t.Out.Put(column.Missing)
				}
			}
			t.Out.End()
		}
	}, im.records))
}

// findIDs is subtractFirstID for any ids.
func (im *importer) findIDs() *column.Column {
	ids := im.Map(column.Over(func(t *column.Task) {
		for t.Next() {
			t.Out.Add(t.Row(0)[idWord])
		}
	}, im.records))
	defer im.Free(ids)
	if im.Format != format.D4 { // whose records have been grouped by id
		im.checkDistinct()
	}
	return im.Find(column.Over(func(t *column.Task) {
		for t.Next() {
			for _, id := range t.Row(0)[childWords:] {
				t.Out.Key(id)
			}
			t.Out.End()
		}
	}, im.records), ids)
}

func (im *importer) checkDistinct() {
	sorted := sortedBy(im.Job, column.Over(func(t *column.Task) {
		for t.Next() {
			t.Out.Add(t.Row(0)[:labelWord]...)
		}
	}, im.records))
	defer im.Free(sorted)
	last := []uint64{ownID, 0}
	im.Drain(column.Pass{In: []*column.Column{sorted}, Serial: true, State: &last, Kernel: func(t *column.Task) {
		for t.Next() {
			if record := t.Row(0); record[idWord] == last[idWord] {
				im.refuseTwin(record, last)
			}
			copy(last, t.Row(0))
		}
	}}, func(*column.Task) {})
}

func (im *importer) refuseTwin(record, first column.Row) {
	im.refuse(record, "%s is defined twice: here, and in line %d", im.describe(record[idWord]), first[lineWord])
}

// sortedBy returns the rows that a pass writes, sorted.
func sortedBy(j *column.Job, p column.Pass) *column.Column {
	rows := j.Map(p)
	defer j.Free(rows)
	return j.Sort(rows)
}
