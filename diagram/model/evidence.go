package model

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// evidence returns the path of the evidence for a UAI network, or "".
func (o Options) evidence(network string) string {
	if o.Evidence != "" || o.NoEvidence {
		return o.Evidence
	}
	for _, path := range []string{network + ".evid", text.Uncompressed(network) + ".evid"} {
		if exists(path) {
			return path
		}
	}
	return ""
}

// unusedEvidence warns of the files beside a network that are named like its evidence, unless the options have chosen.
func (o Options) unusedEvidence(network string, isUAI bool) (warnings []string) {
	if o.Evidence != "" || o.NoEvidence {
		return nil
	}
	plain := text.Uncompressed(network)
	for _, stem := range slices.Compact([]string{network, plain, strings.TrimSuffix(plain, filepath.Ext(plain))}) {
		for _, suffix := range []string{".evid", ".evidence"} {
			for _, compression := range append([]string{""}, text.CompressionSuffixes...) {
				switch path := stem + suffix + compression; {
				case !exists(path):
				case !isUAI:
					warnings = append(warnings, fmt.Sprintf("%s%s is not used, since evidence files go with UAI networks alone; give its states with --given", warning, path))
				case path != o.evidence(network):
					warnings = append(warnings, fmt.Sprintf("%s%s is not used; to restrict the network to it, give Options.Evidence = %[2]s", warning, path))
				}
			}
		}
	}
	return warnings
}

// observe reads evidence: a count, and so many pairs of a variable and its state. An older form has the number
// of such samples first.
func (n *network) observe(s *source) {
	m := &n.model
	var numbers, lines []int
	for s.Line(); s.word() && len(numbers) <= 2*len(m.States)+2; {
		numbers, lines = append(numbers, s.integer("a number", 0, diagram.MaxVariables)), append(lines, s.line)
	}
	if len(numbers)%2 == 0 && len(numbers) > 0 && numbers[0] == 1 {
		numbers, lines = numbers[1:], lines[1:]
	}
	if len(numbers) == 0 || len(numbers) != 1+2*numbers[0] || s.word() {
		s.fail("expected one sample of evidence: a count, and so many pairs of a variable and its state")
		return
	}
	for i := 1; i < len(numbers); i += 2 {
		x, state := numbers[i], numbers[i+1]
		if x >= len(m.States) || state >= m.States[x] {
			s.FailAt(lines[i], "the network has no variable %d with a state %d; both count from 0", x, state)
			return
		}
		s.charge(signalBytes + entryBytes*m.States[x])
		if !s.ok() {
			return
		}
		entries := slices.Repeat([]diagram.Lit{Zero}, m.States[x])
		entries[state] = One
		m.Tables = append(m.Tables, Table{[]int{x}, entries})
	}
	m.Notes = append(m.Notes, fmt.Sprintf("%s: the network is restricted to this evidence, on %d of its variables", s.name, numbers[0]))
}
