package model

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// maxAIGER bounds each number of the header.
const maxAIGER = 1<<30 - 1

// An aiger parses AIGER 1.9, ASCII or binary. A signal is named by its literal.
type aiger struct {
	*netlist
	binary  bool
	largest int64 // literal
	// inputs has the signals of the inputs and latches, and outputs the indices of the outputs, by the
	// letter of their kind in the symbol table.
	inputs  map[byte][]diagram.Lit
	outputs map[byte][]int
	rest    [][]byte // the words of the line that are not read yet
}

func readAIGER(s *source) *Model {
	p := &aiger{netlist: newNetlist(s, "literal"), inputs: map[byte][]diagram.Lit{}, outputs: map[byte][]int{}}
	p.binary = p.at("aig")
	for p.ok() && len(p.rest) == 0 {
		p.nextLine()
	}
	if !p.ok() {
		return nil
	} else if first := string(p.rest[0]); first != "aag" && !p.binary {
		p.fail(`expected the header, which begins with "aag", or with "aig" at the first byte; found %s`, text.Quote(p.rest[0]))
	}
	p.rest = p.rest[1:]
	var header [9]int
	for i, what := range []string{"variables", "inputs", "latches", "outputs", "AND gates", "bad states", "constraints", "justice properties", "fairness constraints"} {
		if i < 5 || len(p.rest) > 0 {
			header[i] = int(p.integer("the number of "+what, maxAIGER))
		}
	}
	variables, inputs, latches, gates := header[0], header[1], header[2], header[4]
	if sum := int64(inputs) + int64(latches) + int64(gates); sum > int64(variables) || p.binary && sum != int64(variables) {
		p.fail("the header has %d variables, but %d inputs, latches and AND gates", variables, sum)
	}
	p.largest = 2*int64(variables) + 1
	p.connect(p.literal(0), p.or())
	p.repeat(inputs, !p.binary, func(i int) { p.input('i', i, i) })
	var next []diagram.Lit
	p.repeat(latches, true, func(i int) {
		p.input('l', i, inputs+i)
		if next = append(next, p.literal(p.integer("the next state", p.largest))); len(p.rest) > 0 {
			p.integer("the initial value", p.largest)
		}
	})
	p.properties(header[3], header[5], header[6], header[7], header[8])
	p.repeat(gates, !p.binary, func(i int) { p.andGate(inputs + latches + i) })
	p.symbols()
	if !p.ok() {
		return nil
	}
	var outputs []string
	for _, o := range p.model.Outputs {
		outputs = append(outputs, o.Name)
	}
	for i, l := range next {
		name := p.signals[p.inputs['l'][i]].name
		p.output(name+nextSuffix, l)
		outputs = append(outputs, strings.ReplaceAll(name, " ", nextSuffix+" ")+nextSuffix)
	}
	m := p.finishCircuit(latches)
	if p.ok() {
		p.addAliases(m, outputs)
	}
	return m
}

// addAliases takes the symbols of the outputs.
func (p *aiger) addAliases(m *Model, outputs []string) {
	variables := make([]string, m.Variables)
	for i := range variables {
		variables[i] = m.Names[i+1]
	}
	for i, names := range p.severalNames(variables) {
		if m.Legend == nil {
			m.Legend = &diagram.Legend{Aliases: map[int][]string{}}
		}
		m.Legend.Aliases[i+1] = names
	}
	for i, names := range p.severalNames(outputs) {
		if m.outputAliases == nil {
			m.outputAliases = map[string]string{}
		}
		for _, name := range names {
			m.outputAliases[name] = m.Outputs[i].Name
		}
	}
}

// severalNames returns the names in the symbols that have several, which Yosys separates by blanks. Other tools
// have blanks within one name, so a word is no name if it is a number or is in another symbol too.
func (p *aiger) severalNames(symbols []string) map[int][]string {
	if !slices.ContainsFunc(symbols, func(symbol string) bool { return strings.Contains(symbol, " ") }) {
		return nil
	}
	uses, several := map[string]int{}, map[int][]string{}
	for _, symbol := range symbols {
		for word := range strings.FieldsSeq(symbol) {
			if !p.Hold(int64(stateBytes + len(word))) {
				return nil
			}
			uses[word]++
		}
	}
	for i, symbol := range symbols {
		for word := range strings.FieldsSeq(symbol) {
			if _, isNumber := text.ParseInt([]byte(word)); word != symbol && uses[word] == 1 && !isNumber {
				several[i] = append(several[i], word)
			}
		}
	}
	return several
}

// rawLine reads a line without its end. In the binary format a carriage return alone is none.
func (p *aiger) rawLine() (line []byte, found bool) {
	const longest = text.MaxName + 16
	ahead := p.Ahead(longest + len("\n"))
	line, ends := ahead[:min(len(ahead), longest)], "\r\n"
	if p.binary {
		ends = "\n"
	}
	if p.line++; bytes.ContainsAny(line, ends) {
		line = line[:bytes.IndexAny(line, ends)]
	} else if len(line) == longest {
		p.fail("the line has over %d bytes", text.MaxName)
	}
	if p.Advance(len(line) + 1); bytes.HasPrefix(ahead[len(line):], []byte("\r\n")) {
		p.Advance(1)
	}
	return bytes.TrimSuffix(line, []byte("\r")), len(ahead) > 0 && p.ok()
}

func (p *aiger) nextLine() {
	p.endLine()
	line, found := p.rawLine()
	if p.rest = bytes.Fields(line); !found {
		p.fail("the file ends before all that its header announces")
	}
}

func (p *aiger) endLine() {
	if len(p.rest) > 0 {
		p.fail("expected the end of the line, found %s", text.Quote(p.rest[0]))
	}
}

func (p *aiger) repeat(n int, lines bool, item func(i int)) {
	for i := 0; i < n && p.ok(); i++ {
		if p.endLine(); lines {
			p.nextLine()
		}
		item(i)
	}
	p.endLine()
}

func (p *aiger) integer(what string, most int64) int64 {
	var word []byte
	if len(p.rest) > 0 {
		word, p.rest = p.rest[0], p.rest[1:]
	}
	n, ok := text.ParseInt(word)
	if !ok || n < 0 || n > most {
		p.fail("expected %s, in 0..%d, found %s", what, most, text.Quote(word))
		return 0
	}
	return n
}

func (p *aiger) literal(l int64) diagram.Lit {
	return signed(p.signal(strconv.FormatInt(l&^1, 10)), l&1 == 0)
}

// subject returns the literal that is being defined. The binary format leaves it out, as they are in order.
func (p *aiger) subject(place int) int64 {
	if p.binary {
		return 2 * int64(place+1)
	}
	l := p.integer("a literal", p.largest)
	if l < 2 || l&1 != 0 {
		p.fail("%d is a constant or a negated literal, and cannot be defined", l)
	}
	return l &^ 1
}

func (p *aiger) input(kind byte, i, place int) {
	l := p.variable(p.literal(p.subject(place)))
	p.inputs[kind], p.signals[l].name = append(p.inputs[kind], l), string(kind)+strconv.Itoa(i)
}

// properties reads the outputs, and makes further ones of the properties of model checking.
func (p *aiger) properties(outputs, bad, constraints, justice, fairness int) {
	read := func(n int, name func(i int) string) {
		p.repeat(n, true, func(i int) { p.output(name(i), p.literal(p.integer("a literal", p.largest))) })
	}
	kind := func(kind byte, n int) {
		read(n, func(i int) string {
			p.outputs[kind] = append(p.outputs[kind], len(p.model.Outputs))
			if kind == 'o' {
				return ""
			}
			return string(kind) + strconv.Itoa(i)
		})
	}
	kind('o', outputs)
	kind('b', bad)
	kind('c', constraints)
	var sizes []int
	p.repeat(justice, true, func(int) {
		p.charge(literalBytes)
		sizes = append(sizes, int(p.integer("the size of a justice property", maxAIGER)))
	})
	for i, size := range sizes {
		p.outputs['j'] = append(p.outputs['j'], -1)
		read(size, func(k int) string { return "j" + strconv.Itoa(i) + "_" + strconv.Itoa(k) })
	}
	if kind('f', fairness); bad > 0 || constraints > 0 || justice > 0 || fairness > 0 {
		p.note("each bad state, constraint, and literal of justice or fairness is a further output, and restricts no other")
	}
}

func (p *aiger) andGate(place int) {
	literals := [3]int64{p.subject(place)}
	for i := 1; i < len(literals); i++ {
		if !p.binary {
			literals[i] = p.integer("a literal", p.largest)
			continue
		}
		delta, n := binary.Uvarint(p.Ahead(binary.MaxVarintLen32))
		if p.Advance(max(n, 0)); n == 0 {
			p.FailAt(0, "the file ends within the AND gate %d", literals[0])
		} else if n < 0 || delta > uint64(literals[i-1]) || i == 1 && delta == 0 {
			p.FailAt(0, "an input of the AND gate %d is not a literal below it", literals[0])
		} else {
			literals[i] = literals[i-1] - int64(delta)
		}
	}
	p.define(p.literal(literals[0]), Gate{Op: And, Inputs: []diagram.Lit{p.literal(literals[1]), p.literal(literals[2])}})
}

// symbols reads the names, up to the comments.
func (p *aiger) symbols() {
	for p.ok() {
		// ABC writes binary data right after the c that begins the comments.
		if ahead := p.Ahead(2); len(ahead) == 0 || ahead[0] == 'c' && (len(ahead) == 1 || ahead[1]-'0' > 9) {
			return
		}
		line, _ := p.rawLine()
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		position, name, _ := bytes.Cut(line[1:], []byte(" "))
		inputs, outputs := p.inputs[line[0]], p.outputs[line[0]]
		p.charge(len(name))
		switch i, ok := text.ParseInt(position); {
		case !ok || i < 0 || i >= int64(len(inputs)+len(outputs)) || len(name) == 0:
			p.fail(`expected a symbol like "i0 name" for something that the header announces, found %s`, text.Quote(line))
		case len(inputs) > 0:
			p.signals[inputs[i]].name = text.String(name)
		case outputs[i] >= 0:
			p.model.Outputs[outputs[i]].Name = text.String(name)
		}
	}
}
