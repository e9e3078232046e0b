package model

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// A blif parses the Berkeley Logic Interchange Format. The first model of the file that is no black box is
// the circuit, and the others are its subcircuits.
type blif struct {
	*netlist
	modules   map[string]*module
	latches   []latch
	cells     []cell
	instances int
}

type module struct {
	statements      []statement
	inputs, outputs []port
	ports           map[string]bool // true for an input
	expanding       bool
	blackBox        bool
}

// A statement is a command, or a row of the cover of the .names before it.
type statement struct {
	words []string
	line  int
}

type port struct {
	name string
	line int
}

type latch struct {
	state, next diagram.Lit
	line        int
}

// annotations are the commands about timing and tools, which do not change the function.
var annotations = strings.Fields(`.area .delay .wire_load_slope .wire .input_arrival .default_input_arrival .output_required
	.default_output_required .input_drive .default_input_drive .max_input_load .default_max_input_load .output_load
	.default_output_load .cycle .clock_event .attr .param .cname`)

func readBLIF(s *source) *Model {
	p := &blif{netlist: newNetlist(s, "signal"), modules: map[string]*module{}}
	top := p.parse()
	for _, input := range top.inputs {
		p.line = input.line
		p.variable(p.signal(input.name))
	}
	for _, output := range top.outputs {
		p.line = output.line
		p.output(output.name, p.signal(output.name))
	}
	p.expand(top, "", 0)
	for _, l := range p.latches {
		p.line = l.line
		p.output(p.signals[p.variable(l.state)].name+nextSuffix, l.next)
	}
	p.cutCells()
	return p.finishCircuit(len(p.latches))
}

// words reads a line, with those that a backslash joins to it, and without comments.
func (p *blif) words() (words []string) {
	for joined := true; (joined || len(words) == 0) && p.Line(); {
		if len(words) == 0 {
			p.line = p.LineNumber()
		}
		for comment := false; !comment && p.More(); {
			var word []byte
			word, _, comment = bytes.Cut(p.Word(), []byte("#"))
			if word, joined = bytes.CutSuffix(word, []byte(`\`)); len(word) > text.MaxName {
				p.fail("a name or a row has over %d bytes", text.MaxName)
			}
			for part := range strings.SplitSeq(text.String(word), "\u00a0") { // as in text that is copied from a page
				if part != "" {
					words = append(words, part)
					p.charge(2*literalBytes + len(part))
				}
			}
		}
	}
	return words
}

// parse sorts the statements into modules, and returns the circuit.
func (p *blif) parse() (top *module) {
	var m *module
	dontCare := false
	for words := p.words(); len(words) > 0; words = p.words() {
		if m == nil || words[0] == ".model" {
			m, dontCare = &module{ports: map[string]bool{}}, false
			if p.charge(signalBytes); top == nil {
				top = m
			}
		}
		switch command := words[0]; {
		case command == ".model" && len(words) > 1:
			if p.modules[words[1]] != nil {
				p.fail("the model %q is defined twice", words[1])
			}
			p.modules[words[1]] = m
		case command == ".end":
			m = nil
		case command == ".model" || dontCare || slices.Contains(annotations, command):
		case command == ".blackbox":
			if m.blackBox = true; top == m {
				top = nil
			}
		case command == ".exdc":
			dontCare = true
			p.note("the don't-care network of .exdc is not used")
		case command == ".inputs" || command == ".clock":
			for _, name := range words[1:] {
				if !m.ports[name] {
					m.inputs, m.ports[name] = append(m.inputs, port{name, p.line}), true
				}
			}
		case command == ".outputs":
			for _, name := range words[1:] {
				if m.outputs = append(m.outputs, port{name, p.line}); !m.ports[name] {
					m.ports[name] = false
				}
			}
		default:
			m.statements = append(m.statements, statement{words, p.line})
		}
	}
	if top == nil {
		return &module{}
	}
	return top
}

// expand adds the gates of a module, with a prefix to its names.
func (p *blif) expand(m *module, prefix string, depth int) {
	local := func(name string) diagram.Lit { return p.signal(prefix + name) }
	m.expanding = true
	for rest := m.statements; len(rest) > 0 && p.ok(); {
		command, args, rows := rest[0].words[0], rest[0].words[1:], 0
		for rows+1 < len(rest) && command == ".names" && rest[rows+1].words[0][0] != '.' {
			rows++
		}
		switch p.line = rest[0].line; {
		case command == ".names" && len(args) > 0:
			signals := make([]diagram.Lit, len(args))
			for i, name := range args {
				signals[i] = local(name)
			}
			p.connect(signals[len(args)-1], p.cover(signals[:len(args)-1], rest[1:1+rows]))
		case command == ".conn" && len(args) == 2:
			p.connect(local(args[1]), local(args[0]))
		case command == ".latch" && len(args) >= 2 && len(args) <= 5:
			p.latch(local(args[1]), local(args[0]))
		case (command == ".subckt" || command == ".gate") && len(args) > 0:
			p.instantiate(command, args[0], p.pins(args[0], args[1:], local), depth)
		case slices.Contains([]string{".names", ".conn", ".latch", ".subckt", ".gate"}, command):
			p.fail("%s cannot have %d arguments", command, len(args))
		case command[0] == '.':
			p.fail("%.40s is not read; write the circuit with .names, .latch and .subckt alone, in one file", command)
		default:
			p.fail("expected a command, found %s", text.Quote([]byte(command)))
		}
		rest = rest[1+rows:]
	}
	for _, name := range []string{"$false", "$true", "$undef"} { // which Yosys may leave undefined
		if l := p.named[prefix+name]; l != 0 && p.undriven(l) {
			p.connect(l, signed(p.truth(), name == "$true"))
		}
	}
	m.expanding = false
}

func (p *blif) latch(state, next diagram.Lit) {
	p.charge(literalBytes)
	p.latches = append(p.latches, latch{state, next, p.line})
}

// cover returns the function whose rows list where it is 1, or else where it is 0.
func (p *blif) cover(inputs []diagram.Lit, rows []statement) diagram.Lit {
	cubes, value := make([]diagram.Lit, len(rows)), "1"
	for i, row := range rows {
		last := len(row.words) - 1
		plane, out := strings.Join(row.words[:last], ""), row.words[last]
		if len(plane) != len(inputs) || strings.Trim(plane, "01-") != "" || out != "0" && out != "1" {
			p.FailAt(row.line, "expected a row of %d characters 0, 1 or -, and then 0 or 1", len(inputs))
			return 0
		} else if i > 0 && out != value {
			p.FailAt(row.line, "the rows of one .names must all end in 1, or all in 0")
		}
		cubes[i], value = p.cube(inputs, plane), out
	}
	return signed(p.or(cubes...), value == "1")
}

func (p *blif) cube(inputs []diagram.Lit, plane string) diagram.Lit {
	var cube []diagram.Lit
	for k, c := range []byte(plane) {
		if c != '-' {
			cube = append(cube, signed(inputs[k], c == '1'))
		}
	}
	return p.and(cube...)
}

// pins reads the connections of an instance, each of the form PORT=SIGNAL.
func (p *blif) pins(name string, connections []string, local func(string) diagram.Lit) []pin {
	pins, m := make([]pin, len(connections)), p.modules[name]
	for i, connection := range connections {
		formal, actual, _ := strings.Cut(connection, "=")
		known := formal != ""
		if m != nil {
			_, known = m.ports[formal]
		}
		if !known || actual == "" {
			p.fail("%q does not connect a port of the model %q to a signal", connection, name)
		}
		pins[i] = pin{formal, local(actual)}
	}
	return pins
}

func (p *blif) instantiate(command, name string, pins []pin, depth int) {
	m := p.modules[name]
	if (m == nil || m.blackBox) && p.builtIn(name, pins) {
		return
	}
	p.charge(signalBytes)
	p.instances++
	prefix := name + "#" + strconv.Itoa(p.instances) + "." // no name in the file has a #
	switch {
	case m == nil && command == ".gate":
		p.fail(".gate is not read without a model of %q, since its function is in a library; have ABC unmap the circuit", name)
	case m == nil || m.blackBox:
		p.charge(2 * literalBytes * len(pins))
		pins = slices.DeleteFunc(pins, func(end pin) bool { return p.signals[end.signal].name == unconnected })
		p.cells = append(p.cells, cell{prefix, m, pins, p.line})
	case m.expanding || depth == maxNesting:
		p.fail("the model %q contains itself, or is nested more than %d deep", name, maxNesting)
	default:
		for _, end := range pins {
			if formal := p.signal(prefix + end.name); m.ports[end.name] {
				p.connect(formal, end.signal)
			} else {
				p.connect(end.signal, formal)
			}
		}
		p.expand(m, prefix, depth+1)
	}
}
