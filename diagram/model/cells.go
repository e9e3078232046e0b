package model

import (
	"regexp"
	"strings"

	"github.com/strata-dd/strata/diagram"
)

// A cell is an instance whose function the file does not give.
type cell struct {
	prefix string  // of the outputs that its inputs become
	box    *module // its black box, or nil if the file has no model of it
	pins   []pin
	line   int
}

// unconnected is the signal by which VPR leaves a pin open.
const unconnected = "unconn"

type pin struct {
	name   string
	signal diagram.Lit
}

// cutCells makes a variable of each signal that a cell drives, and an output of each that it takes. A cell
// without a model does not say which is which, so it is taken to drive those that nothing else does.
func (p *blif) cutCells() {
	drives := map[*pin]bool{}
	cut := func(driven func(c cell, end pin) bool) {
		for _, c := range p.cells {
			p.line = c.line
			for i, end := range c.pins {
				if driven(c, end) {
					drives[&c.pins[i]] = true
					p.variable(end.signal)
				}
			}
		}
	}
	cut(func(c cell, end pin) bool { return c.box != nil && !c.box.ports[end.name] })
	cut(func(c cell, end pin) bool { return c.box == nil && p.undriven(end.signal) })
	for _, c := range p.cells {
		for i, end := range c.pins {
			if !drives[&c.pins[i]] && !p.undriven(end.signal) {
				p.output(c.prefix+end.name, end.signal)
			}
		}
	}
	if len(p.cells) > 0 {
		p.note("the black boxes and undefined cells (%d) are cut: what they drive are inputs (%d), and what they take are outputs named like %sPIN",
			len(p.cells), len(drives), p.cells[0].prefix)
	}
}

// yosysCell matches the names of Yosys's own cells of one bit: a family, and for a flip-flop a letter or digit for
// each of its settings.
var yosysCell = regexp.MustCompile(`^\$_([A-Z0-9]+)_(?:([NP01]+)_)?$`)

// yosysGates has the pins of each gate, and the cover of its output Y as rows of .names.
var yosysGates = map[string]struct{ pins, ones string }{
	"BUF": {"A", "1"}, "NOT": {"A", "0"},
	"AND": {"AB", "11"}, "NAND": {"AB", "0- -0"}, "ANDNOT": {"AB", "10"},
	"OR": {"AB", "1- -1"}, "NOR": {"AB", "00"}, "ORNOT": {"AB", "1- -0"},
	"XOR": {"AB", "10 01"}, "XNOR": {"AB", "00 11"},
	"MUX": {"ABS", "1-0 -11"}, "NMUX": {"ABS", "0-0 -01"},
	"AOI3": {"ABC", "0-0 -00"}, "OAI3": {"ABC", "00- --0"},
	"AOI4": {"ABCD", "0-0- 0--0 -00- -0-0"}, "OAI4": {"ABCD", "00-- --00"},
}

// yosysFlipFlops has, for each family, the pins to which the settings in a name may refer. V is the value that R
// resets to, and C is the clock, or the gate of a latch.
var yosysFlipFlops = map[string][]string{
	"FF": {""}, "DFF": {"C", "CRV"}, "DFFE": {"CE", "CRVE"},
	"SDFF": {"CRV"}, "SDFFE": {"CRVE"}, "SDFFCE": {"CRVE"},
	"DFFSR": {"CSR"}, "DFFSRE": {"CSRE"}, "ALDFF": {"CL"}, "ALDFFE": {"CLE"},
	"DLATCH": {"C", "CRV"}, "DLATCHSR": {"CSR"}, "SR": {"SR"},
}

// builtIn adds one of Yosys's gates or flip-flops, and reports whether the name is such a one.
func (p *blif) builtIn(name string, pins []pin) bool {
	parts := yosysCell.FindStringSubmatch(name)
	if parts == nil {
		return false
	}
	family, settings := parts[1], parts[2]
	signal := func(wanted string) diagram.Lit {
		for _, end := range pins {
			if end.name == wanted {
				return end.signal
			}
		}
		p.fail("the cell %s lacks its pin %s", name, wanted)
		return 0
	}
	if gate, known := yosysGates[family]; known {
		var inputs, cubes []diagram.Lit
		for _, letter := range gate.pins {
			inputs = append(inputs, signal(string(letter)))
		}
		for row := range strings.FieldsSeq(gate.ones) {
			cubes = append(cubes, p.cube(inputs, row))
		}
		p.connect(signal("Y"), p.or(cubes...))
		return true
	}
	for _, letters := range yosysFlipFlops[family] {
		if len(letters) == len(settings) {
			p.latch(signal("Q"), p.nextState(family, letters, settings, signal))
			return true
		}
	}
	return false
}

// nextState returns what a flip-flop holds after its clock has ticked. As in Yosys, a reset comes before a set, and
// both and a load come before the enable, except in the family SDFFCE.
func (p *blif) nextState(family, letters, settings string, signal func(pin string) diagram.Lit) diagram.Lit {
	setting := func(letter string) byte { return settings[strings.Index(letters, letter)] }
	active := func(letter string) diagram.Lit { return signed(signal(letter), setting(letter) == 'P') }
	choose := func(condition, then, otherwise diagram.Lit) diagram.Lit {
		return p.or(p.and(condition, then), p.and(-condition, otherwise))
	}
	next := signal("Q")
	controls := "ELSR" // enable, load, set and reset: a later one overrides an earlier
	if family != "SR" {
		next = signal("D")
	}
	if family == "SDFFCE" {
		controls = "RE"
	}
	for letter := range strings.SplitSeq(controls, "") {
		switch {
		case !strings.Contains(letters, letter):
		case letter == "E":
			next = choose(active(letter), next, signal("Q"))
		case letter == "L":
			next = choose(active(letter), signal("AD"), next)
		case letter == "S" || strings.Contains(letters, "V") && setting("V") == '1':
			next = p.or(active(letter), next)
		default:
			next = p.and(-active(letter), next)
		}
	}
	return next
}
