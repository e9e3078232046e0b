package format

import (
	"io"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// ReadOrder reads a list of the variables 1..n, each once, separated by blanks, commas or lines.
// The word "order" may precede it and a 0 may end it. The caller checks that n is the right number.
func ReadOrder(r io.Reader, name string) (diagram.Order, error) {
	s := text.NewScanner(r, name, text.MaxLoaded)
	s.Separate(",;[]")
	var list orderList
	for s.DataLine() {
		if list.order == nil {
			s.Accept("order")
		}
		list.read(s, diagram.MaxVariables)
	}
	if list.order == nil && !list.ended {
		s.FailAt(0, `the file lists no variables; an order looks like "3 1 2"`)
	}
	if order := list.finish(s, len(list.order), 0); s.Err() == nil {
		return order, nil
	}
	return nil, s.Err()
}

// An orderList collects an order from one line or several.
type orderList struct {
	order diagram.Order
	seen  marks
	ended bool
}

func (l *orderList) read(s *text.Scanner, variables int) {
	for s.Data() {
		if l.ended {
			s.Fail("variables count from 1, and 0 only ends the order")
		}
		v := int(s.Int("a variable", 0, int64(variables)))
		if l.ended = v == 0; l.ended {
			continue
		}
		if l.seen.mark(v) {
			s.Fail("variable %d occurs twice in the order", v)
		}
		l.order = append(l.order, int32(v))
	}
}

// finish returns the order, never nil, and fails at the given line if it lacks a variable.
func (l *orderList) finish(s *text.Scanner, variables, line int) diagram.Order {
	for v := 1; v <= variables; v++ {
		if v >= len(l.seen) || !l.seen[v] {
			s.FailAt(line, "the order lacks variable %d; it must list every variable once", v)
			break
		}
	}
	if l.order == nil {
		return diagram.Order{}
	}
	return l.order
}

// marks is a set of small numbers that grows as they come.
type marks []bool

// mark adds i and reports whether it was there before.
func (m *marks) mark(i int) bool {
	if i >= len(*m) {
		*m = append(*m, make([]bool, i+1-len(*m))...)
	}
	before := (*m)[i]
	(*m)[i] = true
	return before
}
