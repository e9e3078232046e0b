package dimacs

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// A variableSet gives a line on which each variable is listed. It is nil until a line lists some,
// or none.
type variableSet map[int]int

func (set *variableSet) read(s *text.Scanner) {
	if *set == nil {
		*set = variableSet{}
	}
	for s.Data() {
		v := int(s.Int("a variable", 0, diagram.MaxVariables))
		if v == 0 {
			if s.Data() {
				s.Fail("variables count from 1, and 0 only ends a list")
			}
			return
		}
		(*set)[v] = s.LineNumber()
	}
}

func (set variableSet) resolve(s *text.Scanner, variables int) ([]int, error) {
	if set == nil {
		return nil, nil
	}
	list := slices.AppendSeq(make([]int, 0, len(set)), maps.Keys(set))
	slices.Sort(list)
	if i, _ := slices.BinarySearch(list, variables+1); i < len(list) {
		return nil, s.Fault(set[list[i]], "the projection lists variable %d, but the formula has %d variables", list[i], variables)
	}
	return list, nil
}

// names collects the comments of the form "c 12 NAME". Prose takes that form too, as in
// "c  7 inputs", so a doubtful name counts only in a file that names all its variables.
type names struct {
	sure, doubtful map[int]string
	table          bool // one number begins two different comments
}

var countedThings = []string{"variables", "vars", "clauses", "literals", "terms", "inputs", "outputs", "gates", "models", "solutions"}

// read takes a comment whose number stands gap blanks after the c.
func (n *names) read(s *text.Scanner, gap int) {
	// Some tools mark their help variables with a $.
	number, ok := text.ParseInt(bytes.TrimSuffix(s.Word(), []byte("$")))
	if !ok || number < 1 || number > diagram.MaxVariables {
		return
	}
	v, name := int(number), s.Rest()
	if name == "" {
		return
	}
	if n.sure == nil {
		n.sure, n.doubtful = map[int]string{}, map[int]string{}
	}
	first, _, _ := strings.Cut(name, " ")
	if gap > 1 || slices.Contains(countedThings, strings.TrimRight(first, ",.;:")) {
		n.doubtful[v] = name
		return
	}
	n.table = n.table || n.sure[v] != "" && n.sure[v] != name
	n.sure[v] = name
}

func (n *names) resolve(variables int) map[int]string {
	above := func(v int, _ string) bool { return v > variables }
	maps.DeleteFunc(n.sure, above)
	maps.DeleteFunc(n.doubtful, above)
	maps.DeleteFunc(n.doubtful, func(v int, _ string) bool { return n.sure[v] != "" })
	if len(n.sure)+len(n.doubtful) == variables {
		maps.Copy(n.sure, n.doubtful)
	}
	if n.table || len(n.sure) == 0 {
		return nil
	}
	return n.sure
}
