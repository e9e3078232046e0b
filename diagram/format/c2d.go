package format

import "github.com/strata-dd/strata/diagram"

func (r *Reader) openC2D(options Options) {
	s := r.s
	declared, header := uint64(s.Count("nodes", maxID)), s.LineNumber()
	s.Count("edges", maxID) // compilers disagree on what to count
	variables := int(s.Count("variables", diagram.MaxVariables))
	s.End()
	if options.Variables != 0 && options.Variables < variables {
		s.Fail("the file has %d variables, and --vars %d cannot lower that", variables, options.Variables)
	}
	r.startStructured(C2D, diagram.NNF, max(variables, options.Variables), options.Vtree)
	r.parse = func(record *diagram.Record) bool {
		if s.DataLine() {
			r.c2dNode(record)
			s.End()
			return true
		}
		if r.records < declared {
			r.warn(header, "the header says %d nodes, but the file has only %d; is it cut short?", declared, r.records)
		} else if r.records > declared {
			r.warn(header, "the header says %d nodes, but the file has %d; the last is taken for the root", declared, r.records)
		}
		return false
	}
}

func (r *Reader) c2dNode(record *diagram.Record) {
	s := r.s
	record.ID = r.records
	switch r.keyword("LAO") {
	case 'l':
		record.Op, record.Label = diagram.Literal, r.literal()
		return
	case 'a':
		record.Op = diagram.And
	case 'o':
		record.Op = diagram.Or
		// The variable decided on is a claim, and not part of the function.
		s.Int("the decision variable", -diagram.MaxVariables, diagram.MaxVariables)
	}
	r.children(record, s.Int("the number of children", 0, MaxChildren))
	for _, child := range record.Children {
		if child > record.ID {
			s.Fail("node %d has the child %d, which is not defined before it", record.ID, child)
			break
		}
	}
	foldEmpty(record)
}

func (w *Writer) c2dNode(record *diagram.Record) error {
	if record.ID != w.nodes {
		return w.refuse(record, "ids must be 0, 1, 2, ... in order")
	}
	if err := w.checkBelow(record, record.ID); err != nil {
		return err
	}
	switch record.Op {
	case diagram.Literal:
		w.words("L", int64(record.Label))
	case diagram.True, diagram.And:
		w.words("A", int64(len(record.Children)))
	case diagram.False, diagram.Or:
		w.words("O", int64(record.Label.Var()), int64(len(record.Children)))
	default:
		return w.refuse(record, noSuchNodes)
	}
	w.endLine(record.Children)
	return nil
}
