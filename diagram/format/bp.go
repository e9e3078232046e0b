package format

import "github.com/strata-dd/strata/diagram"

func (r *Reader) openBP(options Options) {
	s := r.s
	r.startProgram(BP, int(s.Count("variables", diagram.MaxVariables)), options)
	s.End()
	more := s.DataLine()
	if s.Accept("order") {
		var list orderList
		list.read(s, r.Frame.Variables)
		r.Frame.Order = list.finish(s, r.Frame.Variables, s.LineNumber())
		more = s.DataLine()
	}
	r.parse = func(record *diagram.Record) bool {
		if r.records > 0 {
			more = s.DataLine()
		}
		if more {
			r.bpNode(record)
			s.End()
		}
		return more
	}
}

func (r *Reader) bpNode(record *diagram.Record) {
	s := r.s
	if s.Peek() == 'o' && s.Accept("order") {
		s.Fail("the order must come once, right after the header")
	}
	keyword := r.keyword("FTDOA")
	record.ID = r.id()
	switch keyword {
	case 'f':
		record.Op = diagram.False
	case 't':
		record.Op = diagram.True
	case 'd':
		record.Op, record.Label = diagram.Decision, diagram.Lit(s.Int("a variable", 1, int64(r.Frame.Variables)))
		r.children(record, 2)
	case 'o', 'a':
		if record.Op = diagram.Or; keyword == 'a' {
			record.Op = diagram.And
		}
		for s.Data() {
			r.addChild(record, r.id())
		}
		foldEmpty(record)
	}
}

func (w *Writer) startBP() {
	frame := w.header.Frame
	w.line("bp", int64(frame.Variables))
	if frame.Order != nil {
		w.words("order")
		for _, v := range frame.Order {
			w.words("", int64(v))
		}
		w.endLine(nil)
	}
}

func (w *Writer) bpNode(record *diagram.Record) error {
	if err := w.checkBelow(record, maxID+1); err != nil {
		return err
	}
	if record.ID > maxID {
		return w.refuse(record, "its id is too large")
	}
	switch id := int64(record.ID); record.Op {
	case diagram.False:
		w.words("F", id)
	case diagram.True:
		w.words("T", id)
	case diagram.Decision:
		w.words("D", id, int64(record.Label))
	case diagram.Or:
		w.words("O", id)
	case diagram.And:
		w.words("A", id)
	default:
		return w.refuse(record, noSuchNodes)
	}
	w.endLine(record.Children)
	return nil
}
